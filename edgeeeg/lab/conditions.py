"""A recording's markers: which of them a user means, and which mark a stretch as bad."""

import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import accumulate
from operator import and_
from typing import NamedTuple, Self

from edgeeeg.core.errors import InputError
from edgeeeg.core.events import Marker
from edgeeeg.core.results import Event
from edgeeeg.core.samples import Recording
from edgeeeg.formats.damage import warn
from edgeeeg.formats.markers import is_join, marker_in
from edgeeeg.formats.triggers import SENT_BITS

_BAD = re.compile(r"(Comment/)?(?i:bad)(?![a-z])")  # as MNE and BrainVision write it
_CODE = re.compile(r"s?0*(\d+)(\.0*)?")  # "11", "11.0" and BrainVision's "S 11"
_MOST_LISTED = 12


class Mark(NamedTuple):
    """A marker, in samples."""

    sample: int
    length: int
    text: str
    name: str  # the text, with the value that a BIDS table gives it: "stimulus/11"


@dataclass(frozen=True)
class Marks:
    """All that is marked in a recording, in order of time."""

    marks: tuple[Mark, ...]
    runs: tuple[tuple[int, int], ...]  # where each unbroken run of samples starts and stops
    joins: frozenset[str]  # the names of the markers that part two runs

    @classmethod
    def of(cls, recording: Recording) -> Self:
        """Read the recording through."""
        events: list[Event] = []
        runs: list[tuple[int, int]] = []
        for block in recording.blocks():
            events += [event for event in block.events if event.kind == Marker.kind]
            continues = runs and runs[-1][1] == block.start and not block.after_break
            runs.append((runs.pop()[0] if continues else block.start, block.stop))
        marks = sorted(_mark(event, recording.rate_hz) for event in events)
        joins = frozenset(marker_in(event).text for event in events if is_join(event))
        return cls(tuple(marks), tuple(runs), joins)

    @cached_property
    def counts(self) -> Counter[str]:
        """How often each name occurs."""
        return Counter(mark.name for mark in self.marks)

    @property
    def conditions(self) -> list[str]:
        """The names that could be an experiment's."""
        return [name for name in self.counts if name not in self.joins and not _BAD.match(name)]

    def run_of(self, sample: int) -> tuple[int, int]:
        """The run in which a sample lies, or else the one before it."""
        return self.runs[max(bisect_right(self.runs, sample, key=lambda run: run[0]) - 1, 0)]

    def named(self, wanted: str) -> list[str]:
        """The names that a user means: as spelt, or by their parts as MNE selects conditions."""
        exact = {mark.name for mark in self.marks if wanted in (mark.name, mark.text)}
        alike = {name for name in self.counts if _parts(name) == _parts(wanted)}
        tagged = {name for name in self.counts if set(_parts(wanted)) <= set(_parts(name))}
        names = exact or alike or tagged
        if passed_over := Counter({name: self.counts[name] for name in tagged - names}):
            warn(f"{wanted!r} is taken as it is spelt, and leaves out {listed(passed_over)}")
        return sorted(names or _under_stuck_bits(wanted, self.counts))

    def bad_spans(self, but: Collection[str] = ()) -> "BadSpans":
        """What is marked bad, by any marker but these."""
        bad = [m for m in self.marks if _BAD.match(m.name) and m.name not in {*but, *self.joins}]
        return BadSpans((mark.sample, mark.sample + mark.length) for mark in bad)


class BadSpans:
    """Stretches of samples, of which one without length still spoils whatever is around it."""

    def __init__(self, spans: Iterable[tuple[int, int]]) -> None:
        ordered = sorted(spans)
        self._starts = [start for start, _ in ordered]
        self._reaches = list(accumulate((stop for _, stop in ordered), max))

    def touch(self, start: int, stop: int) -> bool:
        """Whether any of them overlaps these samples."""
        begun = bisect_left(self._starts, stop)
        return begun > 0 and self._reaches[begun - 1] > start


def chosen_names(recordings: Sequence[Marks], wanted: str) -> list[str]:
    """What `wanted` means in any of these runs. It is an error if it means nothing."""
    names = sorted({name for marks in recordings for name in marks.named(wanted)})
    if not names:
        counts = sum((marks.counts for marks in recordings), Counter[str]())
        remedy = f"choose from {listed(counts)}" if counts else "the recording has no markers"
        raise InputError(f"no marker is {wanted!r}: {remedy}")
    return names


def listed(counts: Counter[str]) -> str:
    """The commonest names, for a message."""
    return ", ".join(f"{name!r} ({count})" for name, count in counts.most_common(_MOST_LISTED))


def _mark(event: Event, rate_hz: float) -> Mark:
    marker = marker_in(event)
    length = round((marker.duration_s or 0) * rate_hz)
    name = f"{marker.text}/{marker.value}" if marker.value else marker.text
    return Mark(round(event.t * rate_hz), length, marker.text, name)


def _parts(name: str) -> list[str]:
    """So that "stimulus/s1" and "1" find BrainVision's "Stimulus/S  1"."""
    plain = "".join(unicodedata.normalize("NFKC", name).casefold().split())
    parts = [part.rstrip(".") for part in plain.split("/")]
    return [code[1] if (code := _CODE.fullmatch(part)) else part for part in parts]


def _under_stuck_bits(wanted: str, names: Iterable[str]) -> list[str]:
    """A trigger port's unused lines may stay high, which adds the same to every code."""
    codes = {name: int(name) for name in names if name.isdecimal() and len(name) < 10}
    if not codes or not wanted.isdecimal():
        return []
    stuck = reduce(and_, codes.values()) & ~SENT_BITS
    return [name for name, code in codes.items() if str(code & ~stuck) == wanted]
