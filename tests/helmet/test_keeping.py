"""What the helmet has acknowledged is kept, whatever the card or the configuration does next."""

import errno
import json
import shutil
from dataclasses import replace

import pytest

from edgeeeg.formats.baseline import load_baseline, save_baseline
from edgeeeg.formats.log.layout import read_manifest, recordings
from edgeeeg.helmet.supervisor import identity
from edgeeeg.helmet.supervisor.requests import answer
from edgeeeg.helmet.system.control import Request
from tests.helmet.helmets import EIGHT, rows, summary
from tools.simulated_helmet import FaultyCard

PANEL = {"accelerometer": True}
PAGE_BYTES = 4096


@pytest.fixture
def small_card(monkeypatch, tmp_path):
    """Two megabytes in whole pages, as a tmpfs has. Gives what fills it to the last byte."""
    log = tmp_path / "log"
    write = FaultyCard.write

    def pages(size):
        return -(-size // PAGE_BYTES)

    def free_bytes(card=None, path=None):
        used = sum(pages(file.stat().st_size) for file in log.rglob("*") if file.is_file())
        return (512 - used) * PAGE_BYTES

    def limited(card, path, offset, data):
        more = pages(offset + len(data)) - pages(path.stat().st_size)
        if more * PAGE_BYTES > free_bytes():
            raise OSError(errno.ENOSPC, "No space left on device")
        write(card, path, offset, data)

    monkeypatch.setattr(FaultyCard, "write", limited)
    monkeypatch.setattr(FaultyCard, "free_bytes", free_bytes)
    return lambda: (log / "filler").write_bytes(bytes(free_bytes()))


def test_a_full_card_keeps_the_wearer_their_baseline_and_an_impact(helmet, small_card, tmp_path):
    worn = helmet(panel=PANEL)
    worn.ask("wearer", "p01")
    worn.run(3)
    small_card()
    worn.run(2)
    assert "unsaved" not in worn.ask("wearer", "p02")
    worn.run(7)
    worn.ask("rehearse", "impact", peak_g=70)
    worn.run(2)
    assert "log" in worn.ask("status")["faults"]
    struck = worn.stop()
    for still_full in (True, False):
        worn = helmet(panel=PANEL)
        worn.run(3)
        found = worn.ask("status")
        assert (found["wearer"], found["wearers"]) == ("p02", ["p01", "p02"])
        assert [notice["kind"] for notice in found["notices"]] == ["impact"]
        assert ("log" in found["faults"]) == still_full
        worn.stop()
        (tmp_path / "log" / "filler").unlink(missing_ok=True)
    assert read_manifest(struck).wearer == "p02" and len(rows(struck, kind="impact")) == 1


@pytest.mark.parametrize(
    "asked", [Request("wearer", "p02"), Request("new-baseline"), Request("ack")]
)
def test_the_answer_waits_for_the_card(helmet, tmp_path, asked):
    def state():
        return [path.read_bytes() for path in sorted((tmp_path / "log").glob("*.json"))]

    worn = helmet(panel=PANEL)
    worn.ask("wearer", "p01")
    worn.run(1)
    worn.ask("rehearse", "impact")
    worn.run(2)
    before = state()
    worn.card_stalled_until_s = worn.clock.monotonic() + 2
    waited_s = 0
    for _ in answer(worn.supervisor, worn.clock.monotonic(), asked):
        assert state() == before
        worn.run(0.01)
        waited_s += 0.05
    assert waited_s > 1 and state() != before
    worn.stop()


def test_an_answer_says_if_the_card_did_not_take_it(helmet):
    worn = helmet()
    worn.run(2)
    worn.card.error = errno.EROFS
    assert worn.ask("wearer", "p02")["unsaved"] == "the card has failed"
    worn.card.error = None
    worn.card_stalled_until_s = worn.clock.monotonic() + 6
    assert worn.ask("wearer", "p03")["unsaved"] == "the card does not answer"
    worn.run(4)
    assert "unsaved" not in worn.ask("wearer", "p03")
    worn.stop()


@pytest.mark.parametrize(
    "changed", [("cyton", [*EIGHT[:7], "Oz"]), ("pieeg-8", EIGHT), ("cyton", EIGHT[::-1])]
)
def test_the_wearer_outlasts_a_change_of_cap_or_board(helmet, changed):
    worn = helmet()
    worn.ask("wearer", "p01")
    worn.stop()
    worn = helmet(*changed)
    assert worn.ask("status")["wearer"] == "p01"
    worn.stop()


def test_a_baseline_that_is_moved_away_is_enrolled_anew(helmet, tmp_path):
    worn = helmet()
    worn.ask("wearer", "p01")
    worn.run(8)
    worn.ask("new-baseline")
    worn.run(7)
    worn.stop()
    home = tmp_path / "log/baselines/p01.npz"
    moved = home.rename(tmp_path / "away.npz")
    worn = helmet()
    assert worn.ask("status")["wearers"] == []
    worn.run(8)
    assert not rows(worn.stop(), "journal", "baseline")[0].get("stored")
    assert home.is_file() and home.read_bytes() != moved.read_bytes()


def test_a_newer_baseline_that_an_earlier_release_kept_apart_is_brought_home(helmet, tmp_path):
    worn = helmet()
    worn.ask("wearer", "p01")
    worn.run(8)
    worn.stop()
    log = tmp_path / "log"
    older = load_baseline(log / "baselines/p01.npz")
    save_baseline(replace(older, saved_unix_s=1.7e9), log / "baselines/p01.npz")
    save_baseline(replace(older, saved_unix_s=1.75e9), log / "baseline-p01.npz")
    choice = json.loads((log / "baseline.json").read_text())
    del choice["relearn"]
    (log / "baseline.json").write_text(json.dumps(choice | {"relearnt": ["p01"]}))
    worn = helmet()
    worn.run(3)
    assert worn.ask("status")["baselines"] == {"p01": 1.75e9}
    assert load_baseline(worn.stop() / "baseline-1.npz").saved_unix_s == 1.75e9
    assert load_baseline(log / "baselines/replaced/p01.1.npz").saved_unix_s == 1.7e9


def test_each_recording_has_its_own_id_and_the_helmets(helmet, tmp_path):
    for wearer in ("p01", "p02"):
        worn = helmet(helmet={"name": "Blue"})
        worn.ask("wearer", wearer)
        worn.run(2)
        found = worn.ask("status")
        assert found["recording"] == summary(worn.stop())["recording_id"]
    manifests = [read_manifest(folder) for folder in recordings(tmp_path / "log")]
    assert len({manifest.id for manifest in manifests}) == 4
    helmets = {(manifest.helmet_id, manifest.helmet_name) for manifest in manifests}
    assert helmets == {(found["helmet"]["id"], "Blue")}


def test_a_cards_copy_in_another_pi_is_another_helmet(helmet, tmp_path, monkeypatch):
    monkeypatch.setattr(identity, "_SERIAL_NUMBER", serial := tmp_path / "serial")
    ids = []
    for number in ("1000a\0", "1000a\0", "1000b\0"):
        serial.write_text(number)
        ids.append(read_manifest(helmet().stop()).helmet_id)
    shutil.rmtree(tmp_path / "log")
    ids.append(read_manifest(helmet().stop()).helmet_id)
    assert ids[0] == ids[1] and len(set(ids)) == 3


def test_an_acknowledgement_names_its_notice_and_happens_once(helmet):
    worn = helmet(panel=PANEL)
    worn.run(1)
    for peak_g in (90, 50):
        worn.ask("rehearse", "impact", peak_g=peak_g)
        worn.run(1)
    struck = worn.ask("status")
    worn.ask("wearer", "p02")
    worn.run(3)
    lighter, harder = struck["notices"]
    for _ in range(2):
        worn.ask("ack", id=lighter["id"])
    assert [notice["id"] for notice in worn.ask("status")["notices"]] == [harder["id"]]
    folder = worn.stop()
    (ack,) = rows(folder, kind="ack")
    impact = rows(folder.with_name("000001"), kind="impact")[1]
    assert (ack["recording"], ack["raised_t"]) == (struck["recording"], impact["t"])
