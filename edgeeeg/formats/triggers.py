"""Markers from a trigger channel, whose lines are seldom tidy.

The bits of one code may rise a sample apart, a key's bit may come and go over a stimulus's code,
some bits may be stuck, and a line may hold each code until the next.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from itertools import chain, pairwise
from operator import and_
from typing import Self

import numpy as np

from edgeeeg.core.arrays import Floats, Ints
from edgeeeg.core.samples import Block
from edgeeeg.formats.markers import marker

SURVEY_S = 300.0  # at most, to learn how a line is used
SENT_BITS = 0xFF  # an experiment's computer sends one byte, and the port's other lines may stick

_SURVEYED_CODES = 40
_SKEW_S = 0.002  # between the bits of one code
_RESTING_SHARE = 0.8  # of the time


@dataclass(frozen=True)
class TriggerLine:
    """How a line is used."""

    rest: int | None  # the code between pulses; None if each code stays until the next
    alone: frozenset[int]  # the codes that rise from rest
    skew: int  # in samples

    @classmethod
    def survey(cls, pieces: Iterable[Floats], rate_hz: float) -> Self:
        """From the first codes in these pieces of the channel."""
        codes: list[int] = []
        samples = Counter[int]()
        for piece in pieces:
            for _, code, length in _runs(_codes(piece)):
                samples[code] += length
                if codes[-1:] != [code]:
                    codes.append(code)
            if len(codes) > _SURVEYED_CODES:
                break
        rest = _rest(codes, samples)
        alone = frozenset(code for before, code in pairwise(codes) if before == rest)
        return cls(rest, alone, max(1, int(_SKEW_S * rate_hz)))

    def settled(self, codes: Ints) -> Ints:
        """A brief mixture of two codes' bits is already the second code."""
        settled = codes.copy()
        runs = _runs(codes)
        for (_, before, _), (start, code, length), (_, after, _) in zip(
            runs, runs[1:], runs[2:], strict=False
        ):
            between = _within(before & after, code) and _within(code, before | after)
            if between and length <= self.skew and code not in (0, self.rest):
                settled[start : start + length] = after
        return settled

    def step(self, before: int, code: int, overlaid: bool) -> tuple[int | None, bool]:
        """The event that a change of code means, and whether two codes now lie over each other."""
        if code in (0, self.rest):
            return None, False
        if self.rest is None or before in (0, self.rest):
            return code, False
        if _within(before, code):
            added = code & ~before | self.rest
            return added if added in self.alone and code not in self.alone else code, True
        if _within(code, before):
            return code if code in self.alone and not overlaid else None, overlaid
        return code, False


def with_triggers(
    blocks: Iterable[Block], row: int, line: TriggerLine, rate_hz: float
) -> Iterator[Block]:
    """Add a marker for each event on the line that is in this row."""
    past = np.zeros(0, np.int64)
    last: int | None = None
    overlaid = False
    margin = line.skew + 1
    for block, following in pairwise(chain(blocks, [None])):
        assert block is not None
        own = _codes(block.volts[row])
        ahead = _codes(following.volts[row, :margin]) if following else own[:0]
        codes = line.settled(np.concatenate([past, own, ahead]))[len(past) :][: len(own)]
        past = np.append(past, own)[-margin:]
        if last is None:
            last = int(codes[:2][-1])  # a first code has no onset, unless it is a single pulse
        found = []
        for start, code, _ in _runs(codes):
            if code != last:
                event, overlaid = line.step(last, code, overlaid)
                if event is not None:
                    found.append(marker((block.start + start) / rate_hz, str(event)))
            last = code
        events = sorted([*block.events, *found], key=lambda event: event.t)
        yield replace(block, events=tuple(events)) if found else block


def _rest(codes: list[int], samples: Counter[int]) -> int | None:
    """Zero, or the bits that are stuck, or whichever code the line mostly waits at."""
    stuck = reduce(and_, codes)
    if len(codes) < 3 or (codes.count(stuck) > 1 and not stuck & SENT_BITS):
        return stuck
    commonest, count = samples.most_common(1)[0]
    waits = codes.count(commonest) > 1 and count > _RESTING_SHARE * samples.total()
    return commonest if waits else None


def _codes(values: Floats) -> Ints:
    return np.asarray(np.rint(np.nan_to_num(values).clip(-(2**53), 2**53)), np.int64)


def _runs(codes: Ints) -> list[tuple[int, int, int]]:
    """The start, the code and the length of each stretch of one code."""
    starts = np.flatnonzero(np.diff(codes, prepend=~codes[:1]))
    lengths = np.diff(starts, append=len(codes))
    return list(zip(starts.tolist(), codes[starts].tolist(), lengths.tolist(), strict=True))


def _within(bits: int, code: int) -> bool:
    return bits & code == bits
