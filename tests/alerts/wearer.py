"""A simulated wearer, and shorthand for what happens to them."""

from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np

from edgeeeg.formats.head_inputs import build_head
from edgeeeg.simulation.scene import simulate
from tools.alerts.additions import Canvas
from tools.alerts.trials import CAP_19, Eeg

RATE_HZ = 200
LEFT_TEMPORAL = (-55.0, 15.0, 30.0)
RIGHT_PARIETAL = (35.0, -25.0, 95.0)


@cache
def _resting(cap):
    head = build_head(cap)
    blocks = simulate(head, RATE_HZ, [], np.random.default_rng(1))
    return Eeg(head, np.hstack(list(islice(blocks, 5 * 180))), RATE_HZ)


def before(cap=CAP_19):
    """The stretch that the baseline is made of."""
    return _resting(cap).cut(0, 40)


@cache
def usual(cap=CAP_19):
    return before(cap).baseline()


@cache
def known(cap=CAP_19):
    """Accepted, so that no trial spends time on vetting it again."""
    return replace(usual(cap), accepted=True)


def resting(seconds, cap=CAP_19):
    return _resting(cap).cut(40, 40 + seconds)


def add(eeg, addition, from_s=0, to_s=None, at_mm=LEFT_TEMPORAL, seed=0):
    first, last = (round(s * eeg.rate_hz) for s in (from_s, to_s or eeg.seconds))
    rng = np.random.default_rng(seed)
    addition(Canvas(eeg.head, eeg.volts[:, first:last], eeg.rate_hz, rng, at_mm))
    return eeg


def of_kind(events, kind):
    return [event for event in events if event.kind == kind]
