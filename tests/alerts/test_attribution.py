"""An alert is about the source that has the finding, and not one into whose filter it leaks."""

import math

import numpy as np

from tests.alerts.wearer import add, known, resting
from tools.alerts.trials import CAP_8

OCCIPITAL = (-20.0, -45.0, 60.0)
CENTRAL = (-45.0, 20.0, 85.0)


def alpha(eeg):
    eeg.add_source(0.8 * eeg.noise(8, 12))


def theta(eeg):
    eeg.add_source(0.6 * np.sin(2 * np.pi * 5.5 * eeg.times_s))


def test_a_rhythm_is_not_put_down_to_alpha_that_is_better_placed():
    alerts = []
    for seed in range(30):
        eeg = add(resting(14, CAP_8), alpha, at_mm=OCCIPITAL, seed=100 + seed)
        alerts += add(eeg, theta, 6, at_mm=CENTRAL, seed=seed).trial(known(CAP_8)).alerts
    placed = [alert for alert in alerts if alert.pos_mm and alert.figures["frequency_hz"] < 6]
    assert len(placed) >= 15
    for alert in placed:
        assert math.dist(alert.pos_mm, CENTRAL) < math.dist(alert.pos_mm, OCCIPITAL)
        assert alert.band_hz[0] <= 5.5 <= alert.band_hz[1]
