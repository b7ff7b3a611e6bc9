"""Markers: those that stand for a gap, a break or an impact, and those in a trigger channel."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.events import Impact, Marker
from edgeeeg.core.results import Event
from edgeeeg.core.samples import Block
from edgeeeg.formats.marker_text import FILLING, JOINS, unquoted
from edgeeeg.formats.spans import Span, lost_before, without


def marker(t: float, text: str, duration_s: float = 0.0) -> Event:
    """A marker's event."""
    return Marker(text=text, duration_s=duration_s if duration_s > 0 else None).at(t)


def is_join(event: Event) -> bool:
    """Whether a marker says that two pieces of recording meet there."""
    return bool(JOINS.fullmatch(event.details.get("text", "")))


def after_gaps(markers: Iterable[Event], spans: Sequence[Span], rate_hz: float) -> list[Event]:
    """Move markers that were timed by the stored samples alone past the time that was lost."""
    return [
        replace(event, t=event.t + lost_before(spans, event.t * rate_hz + 0.25) / rate_hz)
        for event in markers
    ]


def interpreted(
    spans: Sequence[Span], markers: Iterable[Event], rate_hz: float
) -> tuple[list[Span], list[Event]]:
    """Make filling a gap, a join a break, and a helmet's note of an impact that impact again."""
    holes = []
    events = []
    for event in sorted(markers, key=lambda event: event.t):
        text = event.details["text"]
        if text == FILLING:
            end_s = event.t + event.details.get("duration_s", 0)
            holes.append((round(event.t * rate_hz), round(end_s * rate_hz)))
            continue
        if is_join(event):
            first = math.floor(event.t * rate_hz + 0.75)  # EEGLAB's lie half a sample before it
            holes.append((first, first))
        if impact := Impact.from_annotation(text):
            events.append(impact.at(event.t))
        else:
            events.append(replace(event, details={**event.details, "text": unquoted(text)}))
    return without(spans, holes), events


def with_triggers(blocks: Iterable[Block], row: int, rate_hz: float) -> Iterator[Block]:
    """Add a marker wherever the codes in this row change to anything but zero."""
    last: Floats | None = None
    for block in blocks:
        codes = np.rint(np.nan_to_num(block.volts[row]))
        if last is None:
            last = codes[:2][-1:]  # a first code is the line at rest, unless it is a single pulse
        onsets = np.flatnonzero((np.diff(codes, prepend=last) != 0) & (codes != 0)).tolist()
        last = codes[-1:]
        found = [marker((block.start + i) / rate_hz, f"{codes[i]:.0f}") for i in onsets]
        events = sorted([*block.events, *found], key=lambda event: event.t)
        yield replace(block, events=tuple(events)) if found else block
