"""From the emulated chips to the card, whatever goes wrong in between."""

import errno
import math

import numpy as np
import pytest

from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.formats.log.layout import raw_files, recordings
from edgeeeg.formats.log.reader import open_log
from edgeeeg.formats.log.writer import MOST_WAITING_S
from edgeeeg.helmet.acquisition.acquirer import Acquirer
from edgeeeg.helmet.messages import Acquire
from edgeeeg.helmet.rerun import rerun
from edgeeeg.helmet.supervisor import board_keeper
from edgeeeg.helmet.supervisor.status import status
from edgeeeg.helmet.supervisor.timeline import Timeline
from tests.formats.log.logs import (
    VOLTS_PER_COUNT,
    all_counts,
    annotations,
    known_counts,
    write_log,
)
from tests.helmet.helmets import SIXTEEN, config, known_frames, rows, summary
from tools.simulated_helmet import Process

BOARDS = {
    "pieeg-8": (8, {}),
    "pieeg-16": (16, {"rate_hz": 500}),
    "ads1299": (16, {"select_pins": [5, 6], "rate_hz": 1000}),
    "cyton": (8, {}),
    "cyton-daisy": (16, {}),
}


def assert_each_sample_is_in_its_place(folder, slack=0):
    """Within `slack` samples, where only the clock could measure a gap."""
    recording, kept = open_log(folder), 0
    for block in recording.blocks():
        counts = np.rint(block.volts / VOLTS_PER_COUNT)
        shifted = (
            known_counts(block.start + shift, block.stop + shift, len(counts))
            for shift in range(-slack, slack + 1)
        )
        assert any(np.array_equal(counts, expected) for expected in shifted), block.start
        kept += counts.shape[1]
    totals = summary(folder)
    assert kept == totals["samples_kept"] - totals["samples_unlogged"]
    assert recording.samples == totals["samples_kept"] + totals["samples_lost"]
    assert sum(gap["samples"] for gap in rows(folder, kind="gap")) == totals["samples_lost"]


@pytest.mark.parametrize("kind", BOARDS)
def test_known_counts_come_out_of_the_log_exactly(helmet, kind):
    channels, board = BOARDS[kind]
    worn = helmet(kind, SIXTEEN[:channels], board, frames=known_frames(channels))
    worn.run(4)
    folder = worn.stop()
    kept = summary(folder)["samples_kept"]
    assert kept > 2 * worn.supervisor.timeline.rate_hz and not summary(folder)["samples_lost"]
    np.testing.assert_array_equal(all_counts(folder)[:, :kept], known_counts(0, kept, channels))


def test_the_first_record_is_on_the_card_before_the_analysis_starts_to_load(helmet):
    worn = helmet()
    while "analysis" not in worn.children:
        worn.run(0.01)
    assert raw_files(worn.folder)
    worn.run(1)
    assert rows(worn.stop(), "journal", "analysis-start")[0]["sample"] == 0


def test_a_board_that_is_absent_at_boot_is_tried_until_it_comes(helmet):
    worn = helmet(frames=known_frames(8))
    worn.rig.dongle.plugged = False
    worn.run(100)
    assert "unplugged" in status(worn.supervisor)["faults"]["board"] and worn.supervisor.alive
    assert not raw_files(worn.folder)
    worn.rig.dongle.plugged = True
    worn.run(5)
    folder = worn.stop()
    assert [row["kind"] for row in rows(folder)][:2] == ["fault", "fault-end"]
    assert rows(folder, kind="fault-end")[0]["seconds"] == pytest.approx(101, abs=2)
    assert_each_sample_is_in_its_place(folder)


@pytest.mark.parametrize(("away_s", "files"), [(3, 1), (30, 2)])
@pytest.mark.parametrize("fault", ["plugged", "board_on"])
def test_time_goes_on_while_the_board_is_away(helmet, fault, away_s, files):
    worn = helmet(frames=known_frames(8))
    worn.run(4)
    setattr(worn.rig.dongle, fault, False)
    worn.run(away_s)
    setattr(worn.rig.dongle, fault, True)
    worn.run(5)
    folder = worn.stop()
    (gap,) = rows(folder, kind="gap")
    assert away_s <= gap["seconds"] < away_s + 5 and gap["estimated"]
    assert len(raw_files(folder)) == files
    assert_each_sample_is_in_its_place(folder, slack=4)


@pytest.mark.parametrize(("hangs", "silent_s"), [(False, 15), (True, 15), (True, 35)])
def test_acquisition_is_replaced_and_the_watchdog_is_fed_meanwhile(
    helmet, monkeypatch, hangs, silent_s
):
    monkeypatch.setattr(board_keeper, "silent_s", lambda config: silent_s)  # 35 s for Bluetooth
    worn = helmet(frames=known_frames(8))
    worn.run(4)
    worn.children["acquisition"].frozen = True
    if not hangs:
        worn.children["acquisition"].kill()
    for _ in range(silent_s + 5):
        worn.run(1)
        assert worn.supervisor.alive
    assert not status(worn.supervisor)["faults"]
    assert_each_sample_is_in_its_place(worn.stop(), slack=4)


def test_what_a_deaf_supervisor_misses_is_counted(helmet, tmp_path):
    worn = helmet(frames=known_frames(8))

    def acquirer(link):
        link.most_waiting_bytes = 1000
        return Acquirer(link, lambda _: worn.rig, lambda work: work())

    child, timeline = Process(acquirer), Timeline(250)
    child.send(Acquire(config(tmp_path)))
    for turn in range(240):
        child.turn()
        for taken in child.receive() if turn > 220 else ():
            start = timeline.place(taken.batch, reopened=False)
            assert taken.batch.channel(0)[0] == known_counts(start, start + 1)[0, 0]
    assert timeline.lost > 0 and timeline.head == pytest.approx(240 * 62.5, abs=70)
    child.close()
    worn.stop()


def test_lost_packets_and_slips_are_journalled(helmet):
    worn = helmet(frames=known_frames(8))
    worn.run(3)
    worn.rig.dongle.drop = 3
    worn.run(2)
    folder = worn.stop()
    (gap,) = rows(folder, kind="gap")
    assert gap["samples"] in (3, 4) and not gap["estimated"]  # the driver may doubt a neighbour
    assert (gap["t"], gap["seconds"], "BAD_ACQ_SKIP") in annotations(raw_files(folder)[0])
    assert_each_sample_is_in_its_place(folder)

    worn = helmet("pieeg-16", SIXTEEN)
    worn.rig.chips[1].speed = 1.01
    worn.run(3)
    assert {slip["chip"] for slip in rows(worn.stop(), "journal", "slip")} == {2}


def test_a_loose_electrode_is_invalid_in_the_log(helmet):
    worn = helmet("pieeg-8")
    worn.run(2)
    worn.rig.scalp.ohms[2] = math.inf
    worn.run(1)
    assert status(worn.supervisor)["loose"] == ["C3"]
    first, *_, last = open_log(worn.stop()).blocks()
    assert first.valid.all() and np.flatnonzero(~last.valid).tolist() == [2]


def test_card_stalls_lose_nothing_and_a_dead_card_starves_the_watchdog(helmet):
    worn = helmet(frames=known_frames(8))
    for stall_s in (3, 3, 3, 12):
        worn.run(0.5)
        worn.card_stalled_until_s = worn.clock.monotonic() + stall_s
        worn.run(stall_s - 0.2)
        assert worn.supervisor.alive == (stall_s == 3)
    worn.run(1)
    folder = worn.stop()
    assert summary(folder)["samples_lost"] == summary(folder)["samples_unlogged"] == 0
    assert_each_sample_is_in_its_place(folder)


def test_no_more_than_two_seconds_are_ever_off_the_card(helmet):
    worn = helmet(frames=known_frames(8))
    worn.run(3)
    for _ in range(50):
        worn.run(0.07)
        assert worn.supervisor.timeline.head - open_log(worn.folder).samples <= 1.1 * 250
    worn.stop()


@pytest.mark.slow
def test_a_full_card_is_a_fault_while_tracking_goes_on(helmet, tmp_path):
    worn = helmet(tracking={"hop_s": 0.5})
    worn.run(8)
    worn.card.error = errno.ENOSPC
    worn.run(MOST_WAITING_S + 5)
    found = status(worn.supervisor)
    assert "nothing is being logged" in found["faults"]["log"] and found["samples_unlogged"]
    assert found["state"] == "tracking" and worn.supervisor.alive
    worn.card.error = None
    worn.run(3)
    folder = worn.stop()
    assert [row["source"] for row in rows(folder, kind="fault-end")] == ["log"]
    assert set(np.diff([row["t"] for row in rows(folder, "sources")])) == {0.5}
    with pytest.warns(InputWarning, match="samples that the helmet analysed are not in the log"):
        rerun(folder, tmp_path / "out")


def test_a_card_that_cannot_be_written_at_boot_is_tried_again(helmet, tmp_path):
    (tmp_path / "log").touch()
    worn = helmet()
    worn.run(12)
    assert set(status(worn.supervisor)["faults"]) == {"log"}
    assert status(worn.supervisor)["state"] == "tracking"
    (tmp_path / "log").unlink()
    worn.run(2)
    assert next(open_log(worn.stop()).blocks()).start == 0


def test_each_start_takes_the_next_number_and_repairs_the_earlier_ones(helmet, tmp_path):
    write_log(old := tmp_path / "log" / "000041", [(0, 500)])
    for name in ("00001.bdf", "00001.crc", "events.jsonl"):
        with (old / name).open("ab") as file:
            file.write(b'{"torn')
    worn = helmet()
    worn.run(2)
    assert worn.stop().name == "000042"
    assert all_counts(old).shape == (3, 500) and rows(old) == []


@pytest.mark.parametrize(("below_mb", "left"), [(0, 3), (100, 1)])
def test_old_recordings_are_deleted_only_on_request(helmet, tmp_path, below_mb, left):
    for name in ("000001", "000002"):
        write_log(tmp_path / "log" / name, [(0, 250)])
    (theirs := tmp_path / "log" / "000000").mkdir()
    worn = helmet(log={"delete_oldest_below_mb": below_mb})
    worn.card.free = 1000
    worn.run(5)
    assert raw_files(worn.stop()) and theirs.exists()
    assert len(recordings(tmp_path / "log")) == left + 1


def test_a_second_daemon_on_one_folder_is_refused(helmet):
    first, second = helmet(), helmet()
    first.run(1)
    with pytest.raises(InputError, match="another edgeeeg"):
        second.recorder.work()
    first.stop()


@pytest.mark.slow
def test_the_wall_clock_is_anchored_to_samples(helmet):
    worn = helmet(tracking={"hop_s": 1}, log={"file_minutes": 0.5})
    worn.clock_trusted = True
    worn.run(63)
    folder = worn.stop()
    first, second = rows(folder, "journal", "clock")
    assert second["unix_s"] - first["unix_s"] == pytest.approx(second["t"] - first["t"], abs=0.02)
    assert first["source"] == "network"
    starts = [path.read_bytes()[176:184] for path in raw_files(folder)]
    assert starts == [b"08.00.00", b"08.00.30", b"08.01.00"]
