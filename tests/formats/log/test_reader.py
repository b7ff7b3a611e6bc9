import json
import shutil
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.core.events import ChannelStates, Marker, Motion
from edgeeeg.formats.log.journal import Entry, read_provenance
from edgeeeg.formats.log.reader import open_log
from edgeeeg.formats.log.repair import repair, verify
from edgeeeg.formats.reading import open_recording
from edgeeeg.helmet.rerun import rerun
from tests.formats.log.logs import VOLTS_PER_COUNT, QuickCard, all_counts, stretches_read, write_log

# Written by the first release's daemon, on an emulator. Every later release must open it as it is.
VERSION_1 = Path(__file__).with_name("version-1")


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(VERSION_1, tmp_path / "000001")


def test_a_log_of_version_1_opens(folder):
    recording = open_recording(folder)
    blocks = list(recording.blocks())
    assert (recording.rate_hz, recording.samples, recording.names[-1]) == (125, 808, "F3")
    assert [(e.t, e.details["text"]) for b in blocks for e in b.events] == [(3.88, "button")]
    measured = np.r_[0:614, 625:808]
    assert np.array_equal(np.hstack([np.arange(b.start, b.stop) for b in blocks]), measured)
    counts = np.hstack([block.volts for block in blocks]) / VOLTS_PER_COUNT
    np.testing.assert_allclose(counts, all_counts(folder)[:, measured], atol=1e-6)
    assert not any(repair(folder, QuickCard())) and not list(verify(folder))


def test_a_log_of_version_1_replays_to_the_same_source(folder, tmp_path, edgeeeg):
    assert edgeeeg("replay", folder, "--out", tmp_path / "out", "--no-report")[0] == 0
    rows = map(json.loads, (tmp_path / "out" / "sources.jsonl").read_text().splitlines())
    places_mm = [source["pos_mm"] for row in rows for source in row["sources"]]
    assert np.linalg.norm(np.median(places_mm, axis=0) - (-20, -40, 60)) < 20


@pytest.mark.parametrize(
    ("manifest", "message"), [('{"version": 2}', "upgrade edgeeeg"), ("{\xff", "is damaged")]
)
def test_a_newer_or_damaged_log_is_refused_and_left_alone(folder, edgeeeg, manifest, message):
    (folder / "recording.json").write_text(manifest, "latin-1")
    QuickCard().write(folder / "00003.bdf", 5355, b"new")
    with pytest.raises(InputError, match=message):
        open_log(folder)
    assert edgeeeg("repair", folder)[0] == 2
    assert (folder / "00003.bdf").read_bytes().endswith(b"new")


def test_the_logs_own_folder_points_to_the_newest_recording(folder):
    with pytest.raises(InputError, match=r"such as the newest, .*000001"):
        open_log(folder.parent)


def test_a_file_with_a_damaged_header_is_a_gap(tmp_path):
    write_log(tmp_path, [(0, 2250)], file_s=3)
    QuickCard().write(tmp_path / "00002.bdf", 0, bytes(512))
    with pytest.warns(InputWarning, match="00002.bdf is damaged"):
        assert stretches_read(tmp_path) == [(0, 750), (1500, 2250)]
    assert list(verify(tmp_path)) == ["00002.bdf: its header is damaged"]


def test_a_start_without_samples_is_refused(tmp_path):
    write_log(tmp_path, [])
    with pytest.raises(InputError, match="holds no samples"):
        open_log(tmp_path)


@given(
    st.sampled_from(["00001.bdf", "00003.bdf", "00002.crc", "journal.jsonl", "recording.json"]),
    st.integers(0, 2200),
    st.one_of(st.binary(min_size=1, max_size=3), st.sampled_from([b"9", b"-", b"x", b"99999999"])),
)
def test_a_damaged_log_is_read_or_refused(tmp_path_factory, name, at, damage):
    folder = shutil.copytree(VERSION_1, tmp_path_factory.mktemp("damaged") / "log")
    QuickCard().write(folder / name, at % (folder / name).stat().st_size, damage)
    with suppress(InputError), warnings.catch_warnings(action="ignore", category=InputWarning):
        list(repair(folder, QuickCard()))
        assert sum(block.volts.shape[1] for block in open_log(folder).blocks()) <= 875
        rerun(folder, folder.with_name("out"))


def test_a_log_has_a_date_only_if_its_clock_had_been_set(folder):
    assert open_log(folder).started is None
    assert read_provenance(folder).clock_trusted is False
    clock = json.loads(next(line for line in journal_lines(folder) if '"clock"' in line))
    with (folder / "journal.jsonl").open("a") as journal:
        print(json.dumps(clock | {"trusted": True}), file=journal)
    assert abs(open_log(folder).started.timestamp() - (clock["unix_s"] - clock["t"])) <= 0.5
    assert read_provenance(folder).wearer is None


def journal_lines(folder):
    return (folder / "journal.jsonl").read_text().splitlines()


def test_reading_from_any_sample_gives_the_same_blocks_and_skips_the_earlier_records(tmp_path):
    writer = write_log(tmp_path, [(0, 1100), (1200, 2000), (6000, 6600)], file_s=3)
    loose = ChannelStates(off=[], loose=["Cz"])
    for sample, what in [(10, Marker(text="a")), (900, loose), (1700, Motion(rms_g=0.2))]:
        writer.journal.add(Entry(sample, what.at(sample / 250)).encode())
    writer.flush(QuickCard(), tmp_path)

    def told(blocks):
        return [(b.start, b.volts.tobytes(), b.valid.tolist(), b.events) for b in blocks]

    whole = list(open_log(tmp_path).blocks())
    assert [event.kind for block in whole for event in block.events] == ["marker", "motion"]
    assert {block.start >= 900 for block in whole if not block.valid[1]} == {True}
    for sample in (0, 249, 250, 899, 950, 1150, 1720, 3000, 6599, 7000):
        expected = [block for block in whole if block.stop > sample]
        assert told(open_log(tmp_path).blocks_from(sample)) == told(expected)
    QuickCard().write(tmp_path / "00002.bdf", 2000, b"which would be warned of, if it were read")
    assert next(open_log(tmp_path).blocks_from(1300)).start == 1250
