"""Generalised spikes and waves under eight electrodes, where they look most like the eyes."""

import numpy as np
import pytest

from tests.alerts.wearer import add, known, resting
from tools.alerts import additions as a
from tools.alerts.trials import CAP_8, CAP_16


def trials(eeg, cap):
    return eeg.trial(known(cap)), eeg.as_a_stranger()


@pytest.mark.parametrize("cap", [CAP_8, CAP_16], ids=len)
def test_an_absence_is_one_generalised_alert_against_either_reference(cap):
    for seed in range(10):
        for trial in trials(add(resting(25, cap), a.absence, 6, seed=seed), cap):
            (alert,) = trial.alerts
            assert (alert.type, alert.side, alert.pos_mm) == ("rhythmic", "bilateral", None), seed
            assert alert.figures["frequency_hz"] == pytest.approx(3, abs=0.2), seed
            assert 4 <= alert.onset_t <= 8, seed


@pytest.mark.parametrize("hz", [2.6, 3.0, 4.0])
def test_eyelids_that_flutter_as_fast_and_as_steadily_raise_no_alert(hz):
    def flutter(canvas):
        reach_mm = canvas.rng.uniform(35, 55)
        eyes = canvas.near((-33, 65, -30), reach_mm) + canvas.near((33, 65, -30), reach_mm)
        lids = np.sin(2 * np.pi * hz * canvas.times_s).clip(min=0)
        canvas.volts += canvas.rng.uniform(40e-6, 120e-6) * eyes * lids

    for seed in range(6):
        for trial in trials(add(resting(25, CAP_8), flutter, 6, seed=seed), CAP_8):
            assert not trial.alerts, seed


def test_a_burst_of_three_seconds_is_too_brief():
    for seed in range(6):
        assert not add(resting(20, CAP_8), a.absence, 6, 9, seed=seed).alerts(known(CAP_8)), seed
