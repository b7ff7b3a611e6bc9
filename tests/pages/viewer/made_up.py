"""Twenty seconds with two alerts, for the `results` fixture."""

import numpy as np

from edgeeeg.core.results import Event
from edgeeeg.core.samples import Block, Channel, Recording
from edgeeeg.formats.bdf_writer import write_bdf

HOSTILE = "<script>alert(1)</script><img src=x onerror=alert(2)>"
PLACE = {"side": "left", "region": "left temporal", "pos_mm": [-50, 10, 20], "radius95_mm": 18}
EVENTS = [
    Event(8, "marker", {"text": HOSTILE}),
    Event(9, "alert", {"id": 1, "type": "slowing", "onset_t": 6, "reason": "It slowed.", **PLACE}),
    Event(11, "alert-end", {"id": 1}),
    Event(16, "alert", {"id": 2, "type": "spikes", **PLACE}),
    Event(17, "quality", {"poor": True, "bad": {"C4": "flat"}, "why": "movement"}),
]


def write_noise(path, events=()):
    volts = np.random.default_rng(0).normal(0, 1e-5, (2, 2000))
    blocks = [Block(0, volts[:, :300], events=tuple(events)), Block(400, volts[:, 400:])]
    write_bdf(path, Recording(100, (Channel("C3"), Channel("C4")), 2000, lambda: iter(blocks)))
