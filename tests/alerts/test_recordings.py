"""Real people: blinks, clenching, closed eyes and seizures."""

from dataclasses import replace

import numpy as np
import pytest

from edgeeeg.formats.hints import Hints
from edgeeeg.reference.vetting import doubt
from tests.alerts.wearer import add
from tools.alerts import additions as a
from tools.alerts.trials import CAP_8, CAP_19, Eeg


@pytest.fixture(scope="module")
def blinking(data):
    return Eeg.load(data / "formats/openbci/gui-v4-blinks.txt", CAP_8, Hints(names=CAP_8))


def test_real_blinks_and_clenching_make_no_alert(blinking):
    assert not blinking.alerts(blinking.cut(28, 75).baseline())


@pytest.mark.parametrize("stretch_s", [(4, 7.5), (8, 15), (15, 18.5)])
def test_nor_do_they_when_they_go_on_for_a_minute(blinking, stretch_s):
    once = blinking.cut(*stretch_s).volts
    again = np.tile(np.hstack([once, once[:, ::-1]]), 9)[:, : 60 * 250]  # mirrored, to have no step
    assert not replace(blinking, volts=again).alerts(blinking.cut(28, 75).baseline())


@pytest.mark.parametrize(
    "cap", [CAP_8, CAP_19, pytest.param((), marks=pytest.mark.slow)], ids=["8", "19", "64"]
)
@pytest.mark.parametrize("person", ["S001", "S002", "S003"])
def test_closing_the_eyes_makes_no_alert(data, person, cap):
    opened, closed = (Eeg.load(data / f"healthy/{person}R0{run}.edf", cap) for run in (1, 2))
    assert not closed.alerts(opened.baseline())


@pytest.mark.parametrize("addition", a.ABNORMAL, ids=lambda addition: addition.__name__)
def test_each_abnormality_is_found_in_real_eeg(data, addition):
    eeg = Eeg.load(data / "healthy/Subject00_1.edf", CAP_19)
    alerts = add(eeg.cut(60, 90), addition).alerts(eeg.cut(0, 60).baseline())
    assert [alert.details["type"] for alert in alerts] == [a.ABNORMAL[addition]]


@pytest.mark.parametrize("seed", [2, 4, 6])
def test_no_chance_rhythm_in_generalised_slowing_is_taken_for_a_seizure(data, seed):
    eeg = Eeg.load(data / "healthy/Subject00_1.edf", CAP_19)
    slowed = add(eeg.cut(60, 90), a.generalised_slowing, seed=seed)
    (alert,) = slowed.trial(eeg.cut(0, 60).baseline()).alerts
    assert (alert.type, alert.side) == ("slowing", "bilateral")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("clip", "side"),
    [("siena/PN00-1", "right"), ("siena/PN05-2", "left"), ("formats/edf/chb01_03", "right")],
)
def test_a_real_seizure_is_caught_on_its_side(data, clip, side):
    seizure, usual = (Eeg.load(data / f"{clip}_{part}.edf") for part in ("ictal", "baseline"))
    assert {alert.details["side"] for alert in seizure.alerts(usual.baseline())} == {side}
    assert not usual.cut(20).alerts(usual.cut(0, 20).baseline())


def test_a_steady_real_seizure_is_rhythmic_at_once(data):
    seizure, usual = (
        Eeg.load(data / f"siena/PN12-1.2_{part}.edf") for part in ("ictal", "baseline")
    )
    assert seizure.alerts(usual.baseline())[0].details["type"] == "rhythmic"


def test_the_minutes_before_a_seizure_are_not_called_one(data):
    events = Eeg.load(data / "lead-in/michigan.edf").cut(0, 385).trial(baseline_s=60).events
    rhythmic = [event for event in events if event.details.get("type") == "rhythmic"]
    assert 350 < rhythmic[0].details["onset_t"] < rhythmic[0].t < 380


@pytest.mark.parametrize("clip", ["PN00-1", "PN05-2", "PN12-3"])
def test_a_real_seizure_taken_as_the_baseline_is_doubted(data, clip):
    seizure = Eeg.load(data / f"siena/{clip}_ictal.edf")
    usual = Eeg.load(data / f"siena/{clip}_baseline.edf")
    first_half = seizure.cut(0, seizure.seconds / 2)
    assert "seizure-like" in doubt(seizure.head, first_half.baseline())
    assert doubt(usual.head, usual.baseline()) is None
