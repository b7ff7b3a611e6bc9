"""The analysis may stall, die or be overloaded, and the log still replays exactly."""

import errno
import shutil
from itertools import pairwise

import numpy as np
import pytest

from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.formats.head_inputs import build_head
from edgeeeg.formats.log.layout import raw_files
from edgeeeg.formats.log.reader import open_log
from edgeeeg.helmet.rerun import rerun
from edgeeeg.helmet.supervisor.analysis_keeper import BACKLOG_S, STALLED_S
from edgeeeg.helmet.supervisor.status import status
from edgeeeg.simulation.scene import Dipole, simulate
from tests.formats.log.logs import annotations
from tests.helmet.helmets import EIGHT, SIXTEEN, assert_replays_exactly, rows, summary
from tools.simulated_helmet import TURN_S

PANEL = {"button_pin": 17, "accelerometer": True, "gauge": True}


def test_a_troubled_recording_replays_exactly(helmet):
    worn = helmet(panel=PANEL)
    worn.run(3)
    worn.children["analysis"].kill()  # while it learns
    worn.run(9)
    worn.rig.dongle.drop = 30
    worn.rig.accelerometer.hit(25)
    worn.run(2)
    worn.children["analysis"].kill()
    worn.rig.button.press()
    worn.load = 1.5
    worn.run(12)
    worn.rig.dongle.plugged = False
    worn.rig.button.press()
    worn.run(11)
    worn.rig.dongle.plugged = True
    worn.card.error = errno.EIO
    worn.run(5)
    worn.card.error = None
    folder = worn.stop()
    kinds = summary(folder)["events"]
    assert (kinds["gap"], kinds["impact"], kinds["marker"]) == (2, 1, 2) and kinds["overload"] > 1
    lives = rows(folder, "journal", "analysis-start")
    assert [life["baseline"] for life in lives] == [None, None, "baseline-1.npz"]
    assert_replays_exactly(folder)


def test_a_crash_costs_no_sample_and_no_identity_is_used_twice(helmet):
    worn = helmet()
    worn.run(12)
    worn.children["analysis"].kill()
    worn.run(5)
    assert status(worn.supervisor)["analysis_restarts"] == 1
    folder = worn.stop()
    restart_s = rows(folder, "journal", "analysis-start")[1]["t"]
    ids = [
        {
            s["id"]
            for row in rows(folder, "sources")
            if (row["t"] > restart_s) == after
            for s in row["sources"]
        }
        for after in (False, True)
    ]
    assert max(ids[0]) < min(ids[1])
    in_flight = summary(folder)["samples_kept"] - summary(folder)["samples_analysed"]
    assert in_flight <= 3 * TURN_S * 250
    assert summary(folder)["samples_lost"] == 0


def test_a_crash_ends_an_open_alert_and_the_next_has_a_new_number(helmet):
    slow = Dipole((-55, 5, 50), (0.2, 1, 0.3), 900, (1.5, 3.5), on_s=23)
    worn = helmet("pieeg-16", SIXTEEN, frames=scene([slow]), cleaning={"baseline_s": 20})
    worn.run(36)
    worn.children["analysis"].kill()
    worn.run(16)
    folder = worn.stop()
    told = [(row["kind"], row["id"]) for row in rows(folder) if row["kind"].startswith("alert")]
    assert told == [("alert", 1), ("alert-end", 1), ("alert", 2), ("alert-end", 2)]
    assert rows(folder, kind="alert-end")[0]["last_seen_t"] is None
    assert_replays_exactly(folder)


def test_the_status_is_not_tracking_while_the_analysis_hangs(helmet):
    worn = helmet()
    while not status(worn.supervisor)["sources"]:
        assert worn.supervisor.timeline.head < 60 * 250
        worn.run(1)
    worn.children["analysis"].frozen = True
    worn.run(5)
    found = status(worn.supervisor)
    assert (found["state"], found["why"], found["sources"]) == ("poor", "no results", [])
    worn.children["analysis"].frozen = False
    worn.run(3)
    assert status(worn.supervisor)["state"] == "tracking"


def test_an_impact_is_reported_while_the_analysis_hangs(helmet):
    worn = helmet(panel=PANEL)
    worn.run(10)
    worn.children["analysis"].frozen = True
    worn.run(2)
    struck_s = worn.supervisor.timeline.head / 250
    worn.rig.accelerometer.hit(60)
    worn.run(2)
    (impact,) = rows(worn.folder, kind="impact")
    assert impact["peak_g"] == pytest.approx(60, abs=3)
    assert impact["t"] == pytest.approx(struck_s, abs=0.1)
    assert status(worn.supervisor)["latest"] == [impact] and worn.supervisor.alive
    worn.run(STALLED_S)
    worn.rig.button.press()
    worn.run(3)
    folder = worn.stop()
    assert "hung" in rows(folder, kind="fault")[0]["text"] and rows(folder, kind="ack")
    assert summary(folder)["impacts"][0]["before"] and summary(folder)["impacts"][0]["after"]
    assert any(text.startswith("impact") for *_, text in annotations(raw_files(folder)[0]))
    assert_replays_exactly(folder)


@pytest.mark.slow
def test_a_slow_load_keeps_a_bounded_backlog(helmet):
    worn = helmet(frames=iter(lambda: [0.0] * 8, None), tracking={"hop_s": 1})
    while "analysis" not in worn.children:
        worn.run(0.01)
    worn.children["analysis"].frozen = True
    worn.run(BACKLOG_S + 10)
    worn.children["analysis"].frozen = False
    worn.run(2)
    (life,) = rows(worn.stop(), "journal", "analysis-start")
    assert life["t"] == pytest.approx(11, abs=1)


@pytest.mark.slow
def test_overload_lengthens_the_stride_first_and_recovers(helmet):
    worn = helmet(tracking={"hop_s": 0.5})
    worn.load = 1.5
    worn.run(11)
    worn.load = 0.1
    worn.run(65)
    folder = worn.stop()
    shed = [(row["particles"], row["stride"]) for row in rows(folder, kind="overload")]
    full = summary(folder)["settings"]["tracking"]["particles"]
    assert shed == [(full, 2), (full, 4), (full, 2), (full, 1)]
    assert summary(folder)["samples_analysed"] == summary(folder)["samples_kept"]


def test_an_analysis_that_cannot_load_is_a_fault_and_is_retried_ever_less(helmet):
    worn = helmet("cyton", [f"E{number}" for number in range(8)])
    worn.run(40)
    fault = status(worn.supervisor)["faults"]["analysis"]
    assert "known position" in fault and "[board] electrodes" in fault and "--" not in fault
    assert 3 <= status(worn.supervisor)["analysis_restarts"] <= 5
    folder = worn.stop()
    assert len(rows(folder, kind="fault")) == 1 and open_log(folder).seconds > 35


def test_an_input_that_is_not_eeg_is_logged_but_not_analysed(helmet):
    with pytest.warns(InputWarning, match="ECG"):
        worn = helmet("cyton-daisy", ["ECG", "t3", *EIGHT], schedule={"channel_mw": [4] * 9})
        worn.run(12)
    folder = worn.stop()
    assert summary(folder)["channels"] == ["T7", *EIGHT] and len(open_log(folder).names) == 10
    assert_replays_exactly(folder)


def test_the_live_decoder_gives_commands_that_replay(helmet):
    worn = helmet(bci={"enabled": True})
    worn.run(12)
    folder = worn.stop()
    assert rows(folder, kind="command")[0]["command"] == "stop"
    assert_replays_exactly(folder)


def test_after_a_power_cut_the_replay_gives_the_rows_that_the_card_has(helmet, tmp_path, edgeeeg):
    worn = helmet()
    worn.run(12.5)
    cut = shutil.copytree(worn.folder, tmp_path / "cut")
    worn.stop()
    assert edgeeeg("replay", cut, "--out", tmp_path / "out", "--no-report")[0] == 0
    lived, replayed = rows(cut, "sources"), rows(tmp_path / "out", "sources")
    shared = min(len(lived), len(replayed))
    assert shared > 60 and replayed[:shared] == lived[:shared]
    (cut / "head.npz").unlink()
    with pytest.raises(InputError, match=r"head\.npz is missing"):
        rerun(cut, tmp_path / "again")


def scene(dipoles, rate_hz=250):
    head = build_head(SIXTEEN, model="sphere")
    for block in simulate(head, rate_hz, dipoles, np.random.default_rng(1)):
        yield from block.T.tolist()


SWITCHED = {
    "pieeg-16": {},
    "ads1299": {"select_pins": [5, 6], "switch_expanders": [0x20]},
    "cyton-daisy": {},
}


@pytest.mark.parametrize(
    "kind", ["pieeg-16", *(pytest.param(k, marks=pytest.mark.slow) for k in list(SWITCHED)[1:])]
)
def test_the_power_budget_always_holds_and_switching_makes_no_source(helmet, kind):
    left = Dipole((-45, 10, 80), (-0.7, 0, 0.7), 120, on_s=23, off_s=31)
    right = Dipole((40, -45, 65), (0.6, -0.6, 0.5), 120, on_s=37, off_s=45)
    worn = helmet(
        kind,
        SIXTEEN,
        SWITCHED[kind],
        frames=scene([left, right], 125 if kind == "cyton-daisy" else 250),
        rig={"offset_v": 0.02, "wake_v": 0.005},
        cleaning={"baseline_s": 15},
        schedule={"policy": "nearest", "channels": 10, "hard": True},  # it switches most
    )
    worn.run(18)
    worn.rig.reset_peak()
    worn.run(30)
    worn.children["analysis"].kill()
    worn.run(3)
    assert worn.rig.peak_powered == 10
    worn.children["acquisition"].kill()  # a chip's reset wakes every channel until it is set up
    worn.run(8)
    folder = worn.stop()
    changes = rows(folder, "journal", "channels")
    assert {len(change["off"]) for change in changes} == {6}
    assert len({tuple(change["off"]) for change in changes}) >= 3
    assert not rows(folder, kind="alert")
    assert not any(row["bad"] for row in rows(folder, kind="quality"))
    for dipole in (left, right):
        during = [
            row for row in rows(folder, "sources") if dipole.on_s + 2 < row["t"] < dipole.off_s
        ]
        assert np.mean([len(row["sources"]) == 1 for row in during]) > 0.6
    for row in rows(folder, "sources"):
        assert not row["sources"] or any(d.on_s < row["t"] < d.off_s + 3 for d in (left, right))
    blocks = list(open_log(folder).blocks())
    for change, following in pairwise(changes):
        within = [b for b in blocks if change["sample"] <= b.start < following["sample"]]
        assert {tuple(np.array(SIXTEEN)[~b.valid]) for b in within} == {tuple(change["off"])}
    assert_replays_exactly(folder)


@pytest.mark.parametrize("budget", [{"channels": 7}, {"budget_mw": 30}])
def test_a_hard_budget_holds_from_the_first_sample_after_a_reboot(helmet, budget):
    for _ in range(2):
        worn = helmet("pieeg-16", SIXTEEN, schedule={"hard": True, **budget})
        worn.run(6)
        folder = worn.stop()
    assert {int(block.valid.sum()) for block in open_log(folder).blocks()} == {7}


def test_a_falling_battery_tightens_the_budget_and_then_stops_the_helmet(helmet):
    schedule = {"channels": 12, "low_battery_percent": 20, "empty_share": 0.5}
    worn = helmet("pieeg-16", SIXTEEN, panel=PANEL, schedule=schedule, tracking={"hop_s": 0.5})
    worn.run(8)
    assert len(status(worn.supervisor)["off"]) == 4
    worn.rig.gauge.percent = 2
    worn.run(15)
    assert len(status(worn.supervisor)["off"]) == 10 and not worn.supervisor.done
    worn.run(20)
    assert worn.supervisor.done and worn.supervisor.switch_off
    assert "battery" in rows(worn.stop(), "journal", "stop")[0]["reason"]


def test_a_long_press_stops_the_helmet_cleanly(helmet):
    worn = helmet(panel=PANEL)
    worn.run(7)
    worn.rig.button.press(4)
    worn.run(5)
    assert worn.supervisor.done and worn.supervisor.switch_off
    assert rows(worn.stop(), "journal", "analysis-end")[0]["finished"]


@pytest.mark.parametrize(("kind", "panel"), [("cyton", {}), ("pieeg-8", PANEL)])
def test_a_run_is_journalled_as_motion_and_replays_exactly(helmet, kind, panel):
    worn = helmet(kind, panel=panel, tracking={"hop_s": 0.5})
    worn.run(10)
    began_s = worn.ask("rehearse", "run", seconds=8)["t"]
    worn.run(7)
    assert worn.ask("status")["why"] == "movement"
    worn.run(4)
    folder = worn.stop()
    times_s = [row["t"] - began_s for row in rows(folder, "journal", "motion")]
    assert 7 <= len(times_s) <= 10 and 0 < min(times_s) < max(times_s) < 10
    assert rows(folder, "sources")[-1]["t"] > 18 and summary(folder)["poor_seconds_by_why"]
    assert_replays_exactly(folder)


@pytest.mark.parametrize(("electrode", "side"), [("C4", "right"), ("", "left")])
def test_a_rehearsed_focus_raises_an_alert_on_its_side(helmet, electrode, side):
    worn = helmet(cleaning={"baseline_s": 20})
    worn.run(26)
    assert worn.ask("status")["headline"] == "NO ALERT"
    worn.ask("rehearse", "focus", electrode=electrode)
    worn.run(10)
    assert worn.ask("status")["headline"] == "ALERT"
    assert [alert["side"] for alert in rows(worn.stop(), kind="alert")] == [side]
