"""Gaps and breaks, from time stamps and counters.

A computer stamps samples as they arrive: in bursts, and late whenever it is busy. Such a delay is
made up within seconds, but lost time never is. So a gap is where the stamps stay late.
"""

import math
from dataclasses import dataclass

import numpy as np

from edgeeeg.core.arrays import Floats, Ints
from edgeeeg.core.errors import InputError
from edgeeeg.core.limits import LONGEST_S, MOST_MARKERS, check_limit
from edgeeeg.formats.checks.rate import CRYSTAL_ERROR, Pace
from edgeeeg.formats.damage import warn
from edgeeeg.formats.spans import Span, spans_from

_CATCH_UP_S = 5.0
_CLOCK_NUDGE_S = 0.05  # programs correct their clocks by less, and no sample is the worse for it


@dataclass(frozen=True)
class SampleCounter:
    """A number that rises with each sample, and may start again after a lap."""

    step: int
    lap: int | None

    def skipped(self, changes: Floats) -> Ints:
        """How many samples each change passes over. -1 where it goes back, and has no lap."""
        changes = np.nan_to_num(changes, nan=self.step)
        changes = changes % self.lap if self.lap else changes
        skipped = np.clip(changes // self.step - 1, 0, 1e15)
        return np.where(changes < 0, -1, skipped).astype(np.int64)


def counter_of(counts: Floats) -> SampleCounter | None:
    """From a file's first counts, if they are steady enough for a jump to mean lost samples."""
    counts = counts[np.isfinite(counts)]
    changes = np.diff(counts)
    step = int(np.median(changes)) if changes.size else 0
    if step < 1 or np.mean(changes == step) <= 0.7:
        return None
    if changes.min() >= 0:
        return SampleCounter(step, None)
    lap = step - changes.min()
    if lap <= np.ptp(counts):  # a lost packet hid the turn
        lap = 2 ** math.ceil(math.log2(np.ptp(counts) + 1))
    return SampleCounter(step, int(lap))


class Timekeeper:
    """Finds the gaps and breaks in a stream of stamps and counts, holding only seconds of it."""

    def __init__(self, rate_hz: float, pace: Pace | None, counter: SampleCounter | None) -> None:
        self._rate_hz = rate_hz
        self._counter = counter
        self._period_s = pace.period_s if pace else 0.0
        self._jitter_s = pace.jitter_s if pace else 0.0
        self._tolerance_s = max(0.6 * pace.period_s, 1.5 * pace.jitter_s) if pace else math.inf
        if pace and not pace.is_steady and counter and counter.lap:
            # Such stamps need only show the whole laps that the counter cannot.
            lap_s = counter.lap / counter.step / rate_hz
            self._tolerance_s = max(self._tolerance_s, min(lap_s / 2, 1.0))
        self._window = min(math.ceil(_CATCH_UP_S * rate_hz), 100_000)
        self._last_count = math.nan
        self._counted = 0  # samples so far, with those that were skipped
        self._lateness_s = np.zeros(0)  # of the stamps that are held, behind those samples
        self._skipped = np.zeros(0, np.int64)
        self._dropped = 0  # rows before those that are held
        self._judged = 1  # rows
        self._shifted = 0  # the row at which the lateness last changed for good
        self._origin_s = math.nan  # the first lateness, plus all such changes
        self._starts = [(0, 0)]  # of each span: in the recording, and in the file
        self._contradictions: list[str] = []

    def add(self, stamps_s: Floats, counts: Floats, missing: Ints | None = None) -> None:
        """The next samples' stamps and counts, NaN if unknown, and how many lack before each."""
        skipped = np.zeros(len(counts), np.int64)
        if self._counter:
            skipped = self._counter.skipped(np.diff(counts, prepend=self._last_count))
            self._last_count = counts[-1]
        if missing is not None:
            skipped = np.where(missing > 0, missing, skipped)
        counted = self._counted + np.cumsum(1 + skipped.clip(min=0))
        self._counted = int(counted[-1])
        check_limit(self._counted / self._rate_hz, LONGEST_S, "seconds")
        lateness_s = np.r_[self._lateness_s, stamps_s - counted * self._period_s]
        known = np.where(np.isfinite(lateness_s), np.arange(len(lateness_s)), 0)
        self._lateness_s = lateness_s[np.maximum.accumulate(known)]
        self._skipped = np.r_[self._skipped, skipped]
        if math.isnan(self._origin_s):
            self._origin_s = np.fmin.reduce(self._lateness_s)
        self._judge(len(lateness_s) - self._window)

    def spans(self) -> list[Span]:
        """Once all samples have been added. What does not agree is warned of."""
        self._judge(len(self._skipped))
        stored = self._dropped + len(self._skipped)
        if (count := len(self._contradictions)) > max(10, stored / 10):
            raise InputError(f"its time goes back {count} times: sort its rows by time")
        if count:
            others = f", as at {count - 1} more places" if count > 1 else ""
            warn(f"{self._contradictions[0]}: that is read as a break{others}")
        self._check_length()
        return spans_from(self._starts, stored)

    def _judge(self, until: int) -> None:
        """Decide the held rows before `until`, and let go of those that are no longer needed."""
        first = self._judged - self._dropped
        if until <= first:
            return
        moves_s = np.diff(self._lateness_s[first - 1 : until])
        doubtful = (np.abs(moves_s) > self._tolerance_s) | (self._skipped[first:until] != 0)
        for row in (first + np.flatnonzero(doubtful)).tolist():
            self._decide(self._dropped + row, int(self._skipped[row]), self._lasting_shift_s(row))
        self._judged = self._dropped + until
        needless = max(until - self._window, 0)
        self._lateness_s = self._lateness_s[needless:]
        self._skipped = self._skipped[needless:]
        self._dropped += needless

    def _lasting_shift_s(self, row: int) -> float:
        """By how much the stamps stay later from a held row on, if it is this row that jumps."""
        lateness_s = self._lateness_s
        move_s = lateness_s[row] - lateness_s[row - 1]
        if not abs(move_s) > self._tolerance_s:
            return 0.0
        since = max(row - self._window, self._shifted - self._dropped, 0)
        before_s = lateness_s[since:row]
        after_s = lateness_s[row : row + self._window]
        shift_s = after_s.min() - np.nanmin(before_s)
        typical_s = np.median(after_s) - np.nanmedian(before_s)  # which a few early stamps leave
        if min(np.sign(move_s) * shift_s, np.sign(move_s) * typical_s) <= self._tolerance_s:
            return 0.0
        self._shifted = self._dropped + row
        self._origin_s += shift_s
        return float(shift_s)

    def _decide(self, stored: int, skipped: int, shift_s: float) -> None:
        check_limit(shift_s, LONGEST_S, "seconds")
        check_limit(len(self._starts), MOST_MARKERS, "or more gaps")
        last_start, last_stored = self._starts[-1]
        start = last_start + stored - last_stored
        lost = max(skipped, 0) + self._beyond_count(shift_s, skipped)
        if lost > 0:
            self._starts.append((start + lost, stored))
            return
        if skipped > 0:
            fault = f"its counter skips {skipped} samples, but its time stamps skip none"
        elif shift_s < -_CLOCK_NUDGE_S:
            fault = f"its time goes back by {-shift_s:.3g} s"
        elif skipped < 0 and not self._period_s:
            fault = "its counter goes back"
        else:
            return
        self._starts.append((start, stored))
        self._contradictions.append(f"at {start / self._rate_hz:.3f} s {fault}")

    def _beyond_count(self, shift_s: float, skipped: int) -> int:
        """The samples that the stamps add to a counter's. Near a whole lap, that is exact."""
        samples = round(shift_s * self._rate_hz)
        if self._counter is None or self._counter.lap is None or samples < 0 < skipped:
            return samples
        lap = self._counter.lap // self._counter.step
        laps = round(samples / lap) * lap
        tolerance_s = self._jitter_s if laps else _CLOCK_NUDGE_S
        return laps if abs(samples - laps) <= tolerance_s * self._rate_hz else samples

    def _check_length(self) -> None:
        """Samples that are lost one by one among uneven stamps show only in the total."""
        if not self._period_s:
            return
        since = max(self._shifted - self._dropped, 0)
        drift_s = np.fmin.reduce(self._lateness_s[since:]) - self._origin_s
        counted_s = self._counted / self._rate_hz
        stamped_s = self._counted * self._period_s + drift_s
        if abs(stamped_s - counted_s) > CRYSTAL_ERROR * counted_s + 2 * self._tolerance_s:
            warn(
                f"at {self._rate_hz:g} Hz its samples last {counted_s:.4g} s, but by their time "
                f"stamps {stamped_s:.4g} s ({self._counted / max(stamped_s, 1e-9):.4g} Hz): "
                "some may have been lost unseen, or the rate is wrong"
            )
