"""Simulated motor imagery: a mu rhythm under each hand area, which fades while it is imagined."""

from dataclasses import replace

import numpy as np

from edgeeeg.core.results import Event
from edgeeeg.formats.head_inputs import build_head
from edgeeeg.lab.interop import from_array
from edgeeeg.simulation.scene import simulate

RATE_HZ = 125
NAMES = ("F3", "F4", "C3", "Cz", "C4", "P3", "P4", "Oz")
HEAD = build_head(NAMES, model="sphere")
QUIETED = {"left": [1], "right": [0], "forward": [0, 1], "stop": []}
_HAND_AREAS_M = np.array([[-0.045, 0.015, 0.09], [0.045, 0.015, 0.09]])
PATTERNS = np.transpose([[np.sign(at[0]), 0, 1] @ HEAD.lead_field(at) for at in _HAND_AREAS_M])


def onsets_s(commands):
    return [12.0 + 8 * number for number in range(len(commands))]


def imagined(commands, seed=0):
    """Volts: 12 s of rest, then for each command 4 s of it and 4 s of rest."""
    rng, seconds = np.random.default_rng(seed), 12 + 8 * len(commands)
    blocks = simulate(HEAD, RATE_HZ, [], rng, background_uv=4)
    volts = np.hstack([next(blocks) for _ in range(5 * seconds)])
    times_s = np.arange(volts.shape[1]) / RATE_HZ
    size = np.ones((2, len(times_s)))
    for onset_s, command in zip(onsets_s(commands), commands, strict=True):
        size[QUIETED[command], round(onset_s * RATE_HZ) : round((onset_s + 4) * RATE_HZ)] = 0.2
    mu = size * np.sin(2 * np.pi * np.array([[10.3], [11.1]]) * times_s + rng.uniform(0, 7, (2, 1)))
    return volts + 80e-9 * PATTERNS @ mu


def cued(volts, labels, names=NAMES):
    """A recording with a marker at each onset."""
    plain = from_array(volts, RATE_HZ, names)
    markers = [
        Event(t, "marker", {"text": label, "duration_s": 4.0})
        for t, label in zip(onsets_s(labels), labels, strict=True)
    ]

    def blocks():
        for block in plain.blocks():
            events = tuple(m for m in markers if block.start <= m.t * RATE_HZ < block.stop)
            yield replace(block, events=events)

    return replace(plain, blocks=blocks)
