"""Each wearer has recordings and baselines of their own."""

import errno
import json
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from edgeeeg.core.errors import InputError
from edgeeeg.core.events import ClockReading
from edgeeeg.formats.baseline import load_baseline, save_baseline
from edgeeeg.formats.log.journal import read_provenance
from edgeeeg.formats.log.layout import recordings
from edgeeeg.formats.log.reader import open_log
from edgeeeg.formats.provenance import Provenance
from edgeeeg.helmet.rerun import rerun
from tests.formats.log.logs import VOLTS_PER_COUNT, known_counts
from tests.helmet.helmets import assert_replays_exactly, known_frames, rows, summary


def test_a_change_of_wearer_starts_a_recording_and_costs_no_sample(helmet, tmp_path):
    worn = helmet(frames=known_frames(8))
    worn.run(3)
    worn.card.error = errno.ENOSPC  # so that three recordings wait for the card at once
    for wearer in ("p07", None):
        worn.ask("wearer", wearer or "")
        worn.run(3)
    worn.card.error = None
    worn.stop()
    folders = recordings(tmp_path / "log")
    assert [summary(folder)["wearer"] for folder in folders] == [None, "p07", None]
    volts = np.hstack([block.volts for folder in folders for block in open_log(folder).blocks()])
    assert volts.shape[1] > 7 * 250
    np.testing.assert_array_equal(volts, known_counts(0, volts.shape[1], 8) * VOLTS_PER_COUNT)
    assert rows(folders[1])[0] == {"t": 0, "kind": "wearer", "wearer": "p07"}
    told = [row["kind"] for row in rows(folders[2]) if row.get("source") == "log"]
    assert told[0] == "fault"


def test_a_new_wearer_is_enrolled_and_each_result_says_who_and_when(helmet, tmp_path):
    worn = helmet()
    worn.unix_s = datetime(2026, 3, 1, 18, tzinfo=UTC).timestamp()
    worn.clock_trusted = True
    worn.run(3)
    assert not worn.ask("wearer", "p07")["has_baseline"]
    worn.run(14)
    found = worn.ask("status")
    assert (found["wearer"], found["wearers"]) == ("p07", ["p07"])
    folder = worn.stop()
    assert load_baseline(tmp_path / "log/baselines/p07.npz").wearer == "p07"
    assert not (tmp_path / "log" / "baseline.npz").exists()
    expected = ["p07", "2026-03-01T18:00:03+00:00", True]
    logged = read_provenance(folder)
    assert [logged.wearer, logged.started, logged.clock_trusted] == expected
    assert_replays_exactly(folder)
    for result in (folder, tmp_path / "replay-000002"):
        keys = [summary(result)[key] for key in ("wearer", "started", "clock_trusted")]
        assert keys == expected
    rerun(folder, tmp_path / "renamed", provenance=Provenance("p08"))
    assert summary(tmp_path / "renamed")["wearer"] == "p08"


def test_a_new_baseline_serves_from_then_on_and_the_old_one_is_put_aside(helmet, tmp_path):
    worn = helmet()
    worn.ask("wearer", "p07")
    worn.run(8)
    enrolled = (tmp_path / "log/baselines/p07.npz").read_bytes()
    worn.ask("new-baseline")
    worn.run(7)
    newer = (worn.stop() / "baseline-2.npz").read_bytes()
    worn = helmet()
    worn.ask("wearer", "p08")
    assert worn.ask("wearer", "P07")["wearer"] == "p07"
    worn.run(3)
    worn.stop()
    worn = helmet()
    worn.run(3)
    folder = worn.stop()
    assert summary(folder)["wearer"] == "p07"
    assert (folder / "baseline-1.npz").read_bytes() == newer != enrolled
    assert (tmp_path / "log/baselines/p07.npz").read_bytes() == newer
    assert (tmp_path / "log/baselines/replaced/p07.1.npz").read_bytes() == enrolled


@pytest.mark.parametrize("restarts", [False, True])
def test_the_next_wearer_with_no_name_does_not_inherit_the_last_ones_baseline(helmet, restarts):
    worn = helmet()
    worn.run(8)
    first = (worn.folder / "baseline-1.npz").read_bytes()
    worn.ask("wearer", "p07")
    worn.run(1)
    assert not worn.ask("wearer", "")["has_baseline"]
    if restarts:
        worn.stop()
        worn = helmet()
    worn.run(3)
    assert not list(worn.folder.glob("baseline-*.npz"))
    worn.run(6)
    own = (worn.stop() / "baseline-1.npz").read_bytes()
    worn = helmet()
    worn.run(3)
    assert (worn.stop() / "baseline-1.npz").read_bytes() == own
    assert restarts or own != first  # a restart plays the same made-up EEG again


def test_a_configured_file_and_a_choice_of_version_1_both_name_the_wearer(helmet, tmp_path):
    worn = helmet()
    worn.run(7)
    worn.stop()
    choice = tmp_path / "log" / "baseline.json"
    fingerprint = json.loads(choice.read_text())["helmet"]
    path = tmp_path / "log/baselines/p07.npz"
    path.parent.mkdir()
    save_baseline(replace(load_baseline(tmp_path / "log/baseline.npz"), wearer="p07"), path)
    old = {"helmet": fingerprint, "file": str(path), "learnt": True, "version": 1}
    choice.write_text(json.dumps(old))
    worn = helmet()
    assert worn.ask("status")["wearer"] == "p07"
    worn.stop()
    worn = helmet(baseline={"file": str(path.rename(tmp_path / "elsewhere.npz"))})
    worn.run(4)
    assert read_provenance(worn.stop()).wearer == summary(worn.folder)["wearer"] == "p07"


@pytest.mark.parametrize("name", ["../p07", "a b", "   ", "é", "p" * 33])
def test_only_a_pseudonym_can_be_chosen(helmet, name):
    worn = helmet()
    with pytest.raises(InputError, match="no pseudonym"):
        worn.ask("wearer", name)
    assert worn.stop().name == "000001"


def test_a_clock_that_is_set_during_a_recording_dates_it_anew():
    readings = [(5e8, False, 0), (5e8 + 70, False, 60), (1.8e9, True, 120), (1.9e9, True, 180)]
    known = [Provenance()]
    for unix_s, trusted, t in readings:
        known.append(known[-1].dated_by(ClockReading(unix_s=unix_s, trusted=trusted), t))
    assert known[1] == known[2] == Provenance(None, "1985-11-05T00:53:20+00:00", False)
    assert known[3] == known[4] == Provenance(None, "2027-01-15T07:58:00+00:00", True)
