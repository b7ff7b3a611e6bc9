"""The patterns of intensive care, simulated over many seeds and in real patients."""

from dataclasses import replace

import numpy as np
import pytest

from tests.alerts.wearer import add, known, resting
from tools.alerts import additions as a
from tools.alerts.trials import CAP_8, CAP_19, Eeg


@pytest.mark.parametrize(
    ("addition", "alert_type", "side", "words"),
    [
        (a.periodic_discharges, "spikes", "left", "One-sided periodic discharges"),
        (a.rhythmic_delta, "slowing", "left", "One-sided rhythmic delta"),
        (a.generalised_discharges, "spikes", "bilateral", "Generalised periodic discharges"),
        (a.generalised_delta, "slowing", "bilateral", "Generalised rhythmic delta"),
    ],
)
def test_a_pattern_raises_one_alert_that_names_it(addition, alert_type, side, words):
    for seed in range(8):
        (alert,) = add(resting(20), addition, 2, seed=seed).trial(known()).alerts
        assert (alert.type, alert.side) == (alert_type, side), seed
        assert alert.reason.startswith(words), seed


@pytest.mark.parametrize("cap", [CAP_8, CAP_19], ids=len)
def test_suppression_of_both_sides_is_an_alert(cap):
    eeg = resting(25, cap)
    eeg.volts[:, 1000:] *= 0.2
    (alert,) = eeg.trial(known(cap)).alerts
    assert (alert.type, alert.side, alert.pos_mm) == ("attenuation", "bilateral", None)
    assert "suppressed" in alert.reason


@pytest.mark.parametrize("cap", [CAP_8, CAP_19], ids=len)
@pytest.mark.parametrize("noise_v", [0.5e-6, 2e-6, 3e-6, 6e-6])
def test_an_amplifiers_noise_is_off_the_head_and_no_suppression(noise_v, cap):
    eeg = resting(25, cap)
    trial = replace(eeg, volts=np.random.default_rng(0).normal(0, noise_v, eeg.volts.shape))
    for judged in (trial.trial(known(cap)), trial.as_a_stranger()):
        assert not judged.alerts
        assert judged.updates[-1].why == "off the head"


@pytest.mark.parametrize(
    ("clip", "words"),
    [
        ("GPD-09", "Generalised periodic discharges"),
        ("GRDA-17", "Generalised rhythmic delta"),
        ("LPD-05", "One-sided periodic discharges"),
        ("LRDA-13", "One-sided rhythmic delta"),
        ("seizure-01", "rhythm of"),
        ("other-23", "suppressed"),
    ],
)
def test_a_real_patient_with_no_baseline_has_their_pattern_named(data, clip, words):
    first, *_ = Eeg.load(data / f"ward/{clip}.edf").as_a_stranger().alerts
    assert first.against == "population"
    assert words in first.reason
