"""Which pieces of some runs go into a map. They are all of one length, so that they compare."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgeeeg.core.errors import InputError
from edgeeeg.lab.conditions import Marks, chosen_names

_PIECE_S = 2.0
_FEWEST_CYCLES = 2  # of the band's lowest frequency, in a piece
_REACTION_S = 0.5  # after a marker, while the evoked response passes and the rhythm changes
_BRIEF_S = 0.2  # a marker that lasts no longer is a pulse, and not a stretch
_MOST_PIECES = 1800  # of a run: an hour, spread over the whole of a longer one


class ConditionSpan(NamedTuple):
    """Samples of one run in one condition: a trial, or all that lies between two gaps."""

    run: int
    start: int
    stop: int
    during: bool


class Plan(NamedTuple):
    """The pieces to read."""

    stretches: list[ConditionSpan]
    length: int  # of a piece, in samples
    starts: list[dict[int, int]]  # for each run, the stretch's number by a piece's first sample


def whole_runs(runs: Sequence[Marks], rate_hz: float, low_hz: float) -> Plan:
    """All that is not marked as bad."""
    stretches = [
        ConditionSpan(n, *span, True) for n, marks in enumerate(runs) for span in marks.runs
    ]
    longest = max(stretch.stop - stretch.start for stretch in stretches)
    return _plan(runs, stretches, min(_usual_length(rate_hz, low_hz), longest), ())


def two_conditions(
    runs: Sequence[Marks], rate_hz: float, low_hz: float, during: str, against: str
) -> Plan:
    """What follows each of two markers."""
    names = chosen_names(runs, during), chosen_names(runs, against)
    if both := set(names[0]) & set(names[1]):
        raise InputError(f"--during and --against both mean {min(both)!r}: name two conditions")
    is_during = dict.fromkeys(names[0], True) | dict.fromkeys(names[1], False)
    stretches = [
        stretch
        for run, marks in enumerate(runs)
        for stretch in _trials(run, marks, is_during, rate_hz)
    ]
    lengths = [[s.stop - s.start for s in stretches if s.during == side] for side in (True, False)]
    if not all(lengths):
        raise InputError("no samples follow one of the markers before the other: choose others")
    most_trials = min(int(np.quantile(each, 0.2, method="lower")) for each in lengths)
    return _plan(runs, stretches, min(_usual_length(rate_hz, low_hz), most_trials), list(is_during))


def _trials(
    run: int, marks: Marks, is_during: dict[str, bool], rate_hz: float
) -> list[ConditionSpan]:
    """Each lasts as its marker says, or else until the next marker that is not a mere response."""
    chosen = [mark for mark in marks.marks if mark.name in is_during]
    conditions = set(marks.conditions)
    others = [mark.sample for mark in marks.marks if mark.name in conditions] + [math.inf]
    next_samples = [mark.sample for mark in chosen[1:]] + [math.inf]
    trials = []
    for mark, next_sample in zip(chosen, next_samples, strict=False):
        if mark.length > _BRIEF_S * rate_hz:
            stop: float = mark.sample + mark.length
        else:
            soonest = bisect_left(others, mark.sample + _PIECE_S * rate_hz)
            stop = min(others[soonest], marks.run_of(mark.sample)[1])
        stop = int(min(stop, next_sample, marks.runs[-1][1]))
        lasts = stop - mark.sample >= _PIECE_S * rate_hz
        start = mark.sample + round(_REACTION_S * rate_hz) * lasts
        if start < stop:
            trials.append(ConditionSpan(run, start, stop, is_during[mark.name]))
    return trials


def _usual_length(rate_hz: float, low_hz: float) -> int:
    return round(rate_hz * max(_PIECE_S, _FEWEST_CYCLES / low_hz))


def _plan(
    runs: Sequence[Marks], stretches: list[ConditionSpan], length: int, but: Sequence[str]
) -> Plan:
    bad = [marks.bad_spans(but) for marks in runs]
    starts: list[dict[int, int]] = [{} for _ in runs]
    for number, (run, start, stop, _) in enumerate(stretches):
        count = math.ceil((stop - start) / length) if stop - start >= length else 0
        for first in np.linspace(start, stop - length, count).astype(int).tolist():
            if not bad[run].touch(first, first + length):
                starts[run][first] = number
    return Plan(stretches, length, [_thinned(each) for each in starts])


def _thinned(starts: dict[int, int]) -> dict[int, int]:
    step = math.ceil(len(starts) / _MOST_PIECES) or 1
    return dict(list(starts.items())[::step])
