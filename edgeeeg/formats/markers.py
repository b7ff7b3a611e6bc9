"""Markers, and those among them that stand for a gap, a break or an impact."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from edgeeeg.core.events import Impact, Marker
from edgeeeg.core.results import Event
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
