"""Markers: made from a trigger channel, and handed to the blocks that they fall in."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from edgeeeg.arrays import Floats
from edgeeeg.results import Event
from edgeeeg.samples import Block


def marker(t: float, text: str, duration_s: float = 0.0) -> Event:
    """A marker's event."""
    return Event(t, "marker", {"text": text} | ({"duration_s": duration_s} if duration_s else {}))


def with_markers(
    blocks: Iterable[Block], markers: Iterable[Event], rate_hz: float, samples: int
) -> Iterator[Block]:
    """Give each block the markers before its end, and the last block all that remain."""
    waiting = deque(sorted(markers, key=lambda event: event.t))
    for block in blocks:
        due = []
        while waiting and (waiting[0].t * rate_hz < block.stop or block.stop >= samples):
            due.append(waiting.popleft())
        yield _adding(block, due)


def with_triggers(blocks: Iterable[Block], row: int, rate_hz: float) -> Iterator[Block]:
    """Add a marker wherever the codes in this row change to anything but zero."""
    last: Floats | None = None
    for block in blocks:
        codes = np.rint(np.nan_to_num(block.volts[row]))
        changed = np.diff(codes, prepend=codes[:1] if last is None else last) != 0
        onsets = np.flatnonzero(changed & (codes != 0)).tolist()
        last = codes[-1:]
        yield _adding(
            block, [marker((block.start + i) / rate_hz, f"{codes[i]:.0f}") for i in onsets]
        )


def _adding(block: Block, events: list[Event]) -> Block:
    if not events:
        return block
    return replace(block, events=tuple(sorted([*block.events, *events], key=lambda e: e.t)))
