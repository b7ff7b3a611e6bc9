"""Markers, and those among them that stand for a gap, a break or an impact."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from msgspec import structs

from edgeeeg.core.events import Impact, Marker, typed
from edgeeeg.core.results import Event
from edgeeeg.formats.marker_text import FILLING, JOINS, unquoted
from edgeeeg.formats.spans import Span, lost_before, without


def marker(t: float, text: str, duration_s: float = 0.0) -> Event:
    """A marker's event."""
    return Marker(text=text, duration_s=duration_s if duration_s > 0 else None).at(t)


def marker_in(event: Event) -> Marker:
    """What a marker's event says."""
    said = typed(event)
    assert isinstance(said, Marker), event.kind
    return said


def is_join(event: Event) -> bool:
    """Whether a marker says that two pieces of recording meet there."""
    return event.kind == Marker.kind and bool(JOINS.fullmatch(marker_in(event).text))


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
        said = marker_in(event)
        if said.text == FILLING:
            end_s = event.t + (said.duration_s or 0)
            holes.append((round(event.t * rate_hz), round(end_s * rate_hz)))
            continue
        if is_join(event):
            first = math.floor(event.t * rate_hz + 0.75)  # EEGLAB's lie half a sample before it
            holes.append((first, first))
        if impact := Impact.from_annotation(said.text):
            events.append(impact.at(event.t))
        else:
            events.append(structs.replace(said, text=unquoted(said.text)).at(event.t))
    return without(spans, holes), events
