"""What the helmet says, on the display's pixels and in its status, after things have gone wrong."""

import errno
import json
import os
import shutil
import signal
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from msgspec import structs

from edgeeeg.core.events import typed
from edgeeeg.core.results import Event, Update
from edgeeeg.formats.baseline import load_baseline, save_baseline
from edgeeeg.helmet.supervisor.status import status
from edgeeeg.helmet.system.processes import apart
from edgeeeg.helmet.worker.overload import BUSY_WINDOWS, WINDOW_S, Governor
from edgeeeg.helmet.worker.run import Run
from edgeeeg.pages.batch_index import outcome_of, write_index
from tests.helmet.helmets import rows
from tests.helmet.panel.reading import shows

PANEL = {"display": "ssd1306", "button_pin": 17, "accelerometer": True}
SLOWING = {"type": "slowing", "side": "left", "region": "left temporal", "radius95_mm": 14}


def on_screen(worn, *texts):
    return all(shows(worn.rig.display.image(), text) for text in texts)


def press(worn, times=1):
    worn.rig.button.press(times=times)
    worn.run(2)


@pytest.fixture
def raise_alert(monkeypatch):
    """Have the next update carry an alert, which lasts until its analysis finishes."""
    wanted = []
    ends = []
    push = Run.push

    def alerting(run, block):
        updates = push(run, block)
        if updates and wanted:
            alert = Event(updates[0].t, "alert", {"id": wanted.pop(), "pos_mm": None, **SLOWING})
            ends.append(Event(alert.t, "alert-end", {"id": 1, "last_seen_t": alert.t}))
            updates[0] = replace(updates[0], events=(*updates[0].events, alert))
        return updates

    monkeypatch.setattr(Run, "push", alerting)
    monkeypatch.setattr(Run, "finish", lambda run: (ends.pop(),) if ends else ())
    return lambda: wanted.append(1)


@pytest.fixture
def two_enrolled(helmet, tmp_path):
    worn = helmet(cleaning={"baseline_s": 8})
    worn.run(12)
    worn.stop()
    learnt = load_baseline(tmp_path / "log" / "baseline.npz")
    (tmp_path / "log" / "baselines").mkdir()
    for wearer in ("p07", "p09"):
        save_baseline(replace(learnt, wearer=wearer), tmp_path / f"log/baselines/{wearer}.npz")
    return {"panel": PANEL, "cleaning": {"baseline_s": 8}, "baseline": {"wearer": "p07"}}


def test_an_alert_that_goes_on_does_not_pass_to_the_next_wearer(helmet, two_enrolled, raise_alert):
    worn = helmet(**two_enrolled)
    worn.run(4)
    raise_alert()
    worn.run(1)
    press(worn)
    assert on_screen(worn, "ALERT ON", "p07")
    press(worn, times=2)
    worn.run(2)
    assert on_screen(worn, "NO ALERT", "p09")
    worn.stop()


def test_a_notice_says_whose_it_is_even_after_a_restart(helmet, two_enrolled):
    worn = helmet(**two_enrolled)
    worn.run(3)
    worn.rig.accelerometer.hit(63)
    worn.run(1)
    assert on_screen(worn, "IMPACT", "p07")
    worn.stop()
    worn = helmet(**two_enrolled | {"baseline": {"wearer": "p09"}})
    worn.run(3)
    assert on_screen(worn, "IMPACT", "p07", "before restart")
    worn.stop()


def test_alerts_come_on_again_with_a_baseline_that_is_long_enough(helmet):
    worn = helmet()
    worn.run(7)
    worn.stop()
    worn = helmet(panel=PANEL, cleaning={"baseline_s": 8})
    worn.run(3)
    assert on_screen(worn, "ALERTS OFF")
    press(worn, times=3)
    worn.run(11)
    assert status(worn.supervisor)["state"] == "tracking" and not on_screen(worn, "ALERTS OFF")
    worn.stop()


def test_a_notice_is_saved_once_the_card_has_room_again(helmet, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    worn = helmet(panel=PANEL)
    worn.run(2)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", full)
        worn.rig.accelerometer.hit(63)
        worn.run(2)
        during = dict(status(worn.supervisor)["faults"])
    worn.run(2)
    after = status(worn.supervisor)["faults"]
    worn.stop()
    worn = helmet(panel=PANEL)
    worn.run(1)
    assert on_screen(worn, "IMPACT", "63 g")
    assert "would not outlast a restart" in during["latch"] and not after
    worn.stop()


def test_a_stalled_card_holds_no_notice_back_and_loses_none(helmet):
    worn = helmet(panel=PANEL)
    worn.run(2)
    worn.card_stalled_until_s = worn.clock.monotonic() + 5
    for _ in range(2):
        worn.rig.accelerometer.hit(63)
        worn.run(1)
    assert on_screen(worn, "IMPACT +1")
    saved = worn.stop().parent / "alert.json"
    assert len(json.loads(saved.read_text())["notices"]) == 2


def test_each_notice_needs_its_own_press_and_jabbing_keeps_the_baseline(helmet):
    worn = helmet(panel=PANEL)
    worn.run(7)
    for peak_g in (63, 90):
        worn.rig.accelerometer.hit(peak_g)
        worn.run(1)
    press(worn, times=3)
    assert on_screen(worn, "IMPACT", "63 g")
    assert len(rows(worn.stop(), "journal", "analysis-start")) == 1


def test_status_lists_old_notices_and_electrodes_that_only_the_analysis_rejects(
    helmet, edgeeeg, monkeypatch
):
    worn = helmet(panel=PANEL)
    worn.run(1)
    worn.rig.accelerometer.hit(63)
    worn.run(1)
    worn.stop()
    rng = np.random.default_rng(0)
    scale_v = np.array([10, 10, 900, 10, 10, 10, 10, 10]) * 1e-6
    worn = helmet(panel=PANEL, frames=iter(lambda: (rng.normal(size=8) * scale_v).tolist(), None))
    worn.run(6)
    found = status(worn.supervisor)
    monkeypatch.setattr("edgeeeg.cli.status.ask_daemon", lambda *_: found)
    lines = edgeeeg("status")[1].splitlines()
    assert any(line.startswith("IMPACT") and "before restart" in line for line in lines)
    assert any(line.startswith("bad") and "C3" in line for line in lines) and not found["loose"]
    worn.stop()


@pytest.mark.parametrize("fits", [True, False])
def test_a_damaged_choice_is_a_fault_and_costs_no_baseline(helmet, tmp_path, fits):
    worn = helmet()
    worn.run(7)
    worn.stop()
    path = tmp_path / "log" / "baseline.npz"
    if not fits:
        save_baseline(replace(load_baseline(path), rate_hz=100), path)
    saved = path.read_bytes()
    path.with_suffix(".json").write_text("{")
    worn = helmet(panel=PANEL)
    worn.run(8)
    assert path.read_bytes() == saved and "baseline" in status(worn.supervisor)["faults"]
    assert (rows(worn.folder, "sources")[0]["t"] < 1) == fits
    press(worn, times=3)
    worn.run(7)
    assert path.read_bytes() != saved and not status(worn.supervisor)["faults"]
    worn.stop()


@pytest.mark.parametrize(("impact_g", "peak_g", "blow"), [(40, 12, False), (20, 25, True)])
def test_the_analysis_is_told_which_impacts_are_blows(helmet, impact_g, peak_g, blow):
    worn = helmet(panel=PANEL | {"impact_g": impact_g})
    worn.run(2)
    worn.rig.accelerometer.hit(peak_g)
    worn.run(1)
    assert on_screen(worn, "IMPACT") == blow
    (row,) = rows(worn.stop(), "journal", "impact")
    assert typed(Event.from_row(row)).is_blow == blow


def test_markers_from_before_the_first_sample_say_how_early_they_came(helmet):
    worn = helmet(panel=PANEL)
    worn.rig.dongle.plugged = False
    pressed_s = []
    for _ in range(3):
        pressed_s.append(worn.clock.monotonic())
        worn.supervisor.report(Event(pressed_s[-1], "press", {"times": 1, "long": False}))
        worn.run(5)
    worn.rig.dongle.plugged = True
    worn.run(5)
    first_s = worn.clock.monotonic() - worn.supervisor.timeline.head / 250
    markers = rows(worn.stop(), kind="marker")
    early_s = [marker.get("early_s") for marker in markers]
    assert early_s == pytest.approx(first_s - np.array(pressed_s), abs=0.1)
    assert {marker["t"] for marker in markers} == {0}


def test_a_marker_is_logged_though_no_sample_ever_comes(helmet):
    worn = helmet()
    worn.rig.dongle.plugged = False
    assert worn.ask("marker", "cap on")["early"]
    assert [row["text"] for row in rows(worn.stop(), kind="marker")] == ["cap on"]


def test_a_model_that_cannot_be_read_is_named(helmet, tmp_path):
    worn = helmet(bci={"enabled": True, "model": str(tmp_path)})
    worn.run(4)
    assert "[bci] model: Is a directory" in status(worn.supervisor)["faults"]["analysis"]
    worn.stop()


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(
    ("work", "named", "memory"),
    [
        (lambda: Path("/").read_bytes(), "Is a directory", False),
        (lambda: 1 / 0, "ZeroDivisionError", False),
        (lambda: os.kill(os.getpid(), signal.SIGUSR1), "SIGUSR1", False),
        (lambda: os.kill(os.getpid(), signal.SIGKILL), "SIGKILL", True),
        (lambda: bytes(2**60), "MemoryError", True),
    ],
)
def test_memory_is_suspected_only_where_it_may_be_the_cause(work, named, memory):
    with pytest.raises(OSError, match=named) as raised:
        apart(work)
    assert ("is the memory full?" in str(raised.value)) == memory


def test_the_first_step_of_overload_lengthens_the_stride():
    governor = Governor(particles=64)
    governor.spent(WINDOW_S * 0.9, WINDOW_S)
    assert governor.change(0) is None
    for _ in range(BUSY_WINDOWS - 1):
        governor.spent(WINDOW_S * 0.9, WINDOW_S)
    assert governor.change(0).details == {"particles": 64, "stride": 2}


def test_with_too_few_electrodes_it_logs_and_says_that_it_does_not_track(helmet):
    worn = helmet("cyton", ["Fp1", "Fp2", "T7", "T8"], panel=PANEL)
    worn.run(8)
    found = status(worn.supervisor)
    assert on_screen(worn, "LOGGING ONLY") and found["state"] == "logging" and found["alerts_off"]
    assert not found["faults"] and not found["analysis_restarts"] and found["samples_kept"] > 1000
    assert found["why"] == "only 4 of 4 channels have a known position, and 6 are needed"
    assert len(rows(worn.stop(), kind="logging-only")) == 1


def test_a_malformed_event_costs_the_analysis_and_not_the_log(helmet, monkeypatch):
    def malformed(run, block):
        return [Update(0, "tracking", (), (Event(0, "alert"),), (), (), 1)]

    monkeypatch.setattr(Run, "push", malformed)
    worn = helmet()
    worn.run(4)
    found = status(worn.supervisor)
    assert "alert event" in found["faults"]["analysis"] and found["samples_kept"] > 500
    worn.stop()


def test_a_batch_says_that_a_recording_was_emulated(helmet, tmp_path):
    worn = helmet()
    worn.run(8)
    outcome = outcome_of(folder := worn.stop(), str(folder), folder.name, [])
    for emulated in (True, False):
        (out := tmp_path / f"batch-{emulated}").mkdir()
        shutil.copytree(folder, out / folder.name)
        write_index(out, [outcome if emulated else structs.replace(outcome, emulated=False)])
        for page in ("index.html", "wearers/_unknown.html"):
            assert ("Simulated" in (out / page).read_text()) == emulated
