"""Channels from electrodes: a channel is one electrode, or the difference of two ("F7-T7")."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from edgeeeg.head.model import Head

Wires: TypeAlias = Mapping[str, tuple[str, ...]]  # for each channel, its one or two electrodes


def electrodes_of(channels: Sequence[str]) -> list[str]:
    """Every name that might be an electrode of these channels."""
    parts = (part for channel in channels for part in (channel, *channel.split("-")))
    return list(dict.fromkeys(parts))


def wiring(channels: Sequence[str], electrodes: Iterable[str]) -> Wires:
    """The channels that these electrodes can make."""
    known = {name.lower(): name for name in electrodes}
    wires = {}
    for channel in channels:
        ends = [channel.lower()] if channel.lower() in known else channel.lower().split("-")
        if len(set(ends)) == len(ends) <= 2 and all(end in known for end in ends):
            wires[channel] = tuple(known[end] for end in ends)
    return wires


def derive(head: Head, wires: Wires) -> Head:
    """The head of the channels, from that of the electrodes. A pair sits at its midpoint."""
    first = head.pick([head.names.index(ends[0]) for ends in wires.values()])
    bipolar = np.array([len(ends) == 2 for ends in wires.values()])
    if not bipolar.any():
        return replace(first, names=tuple(wires))
    second = head.pick([head.names.index(ends[-1]) for ends in wires.values()])
    lead_field = (first.table - second.table * bipolar.astype(float)) * head.scale[:, None, None]
    midpoints_m = (first.electrodes_m + second.electrodes_m) / 2
    return Head.from_lead_field(
        list(wires), midpoints_m, head.points_m, lead_field, head.to_mni, head.error_mm
    )
