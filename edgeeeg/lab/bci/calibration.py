"""A calibration: cues in random order, the EEG that came with them, and what it is worth."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edgeeeg.core.errors import InputWarning
from edgeeeg.core.samples import Block, Channel, Recording
from edgeeeg.formats.markers import marker
from edgeeeg.head.model import Head
from edgeeeg.lab.bci.train import Training, train_bci

CUE_S = 4.0
CLASSES = {"cue left": "left", "cue right": "right", "cue rest": "stop"}  # by the marker's text
LEVEL = 0.01  # stricter than usual, since people try again until it works

_READY_S = 3.0
_PAUSE_S = 1.0, 2.0  # it varies, so that no one starts before the cue


class Step(NamedTuple):
    """What the wearer is shown next."""

    text: str | None  # one of CLASSES, or None for a pause
    seconds: float


def steps(trials: int, rng: np.random.Generator) -> list[Step]:
    """So many cues of each kind, in any order, so that the test against chance is exact."""
    planned = [Step(None, _READY_S)]
    for text in rng.permutation(list(CLASSES) * trials).tolist():
        planned += [Step(text, CUE_S), Step(None, float(rng.uniform(*_PAUSE_S)))]
    return planned


def train_on(
    blocks: Sequence[Block],
    cues: Sequence[tuple[float, str]],
    channels: tuple[Channel, ...],
    rate_hz: float,
    head: Head,
    wearer: str,
) -> Training:
    """`cues` are the times and the texts of those that were shown."""
    first = blocks[0].start
    events = tuple(marker(t - first / rate_hz, text, CUE_S) for t, text in cues)
    from_zero = [replace(block, start=block.start - first) for block in blocks]
    from_zero[0] = replace(from_zero[0], events=events)
    recording = Recording(rate_hz, channels, from_zero[-1].stop, lambda: iter(from_zero))
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the result says it all
        return train_bci([(recording, head)], CLASSES, wearer=wearer)
