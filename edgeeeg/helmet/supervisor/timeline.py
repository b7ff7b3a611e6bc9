"""The sample index, which is the recording's time. It goes on counting while the board is away."""

import math
from bisect import bisect
from collections import deque

from hw.board import Batch

REMEMBERED_S = 600  # for so long, a time can be placed by the samples around it


class Timeline:
    """Places batches and monotonic times on the index."""

    def __init__(self, rate_hz: int) -> None:
        self.rate_hz = rate_hz
        self.head = 0  # the index after the last sample
        self.kept = 0
        self.lost = 0
        self._last_s: float | None = None  # when that sample was taken
        self._first_s = -math.inf
        self._landmarks = deque[tuple[float, int]](maxlen=REMEMBERED_S)  # (time, index), 1 s apart

    def place(self, batch: Batch, reopened: bool) -> int:
        """Take a batch in, and give the index of its first sample."""
        lost = batch.lost
        if self._last_s is None:
            lost = 0
            self._first_s = batch.monotonic_s - (batch.samples - 1) / self.rate_hz
        elif reopened:  # the board has no count of its own to go by
            lost = max(self.sample_at(batch.monotonic_s) + 1 - batch.samples - self.head, 1)
        start = self.head + lost
        self.head = start + batch.samples
        self._last_s = batch.monotonic_s
        if not self._landmarks or self._last_s - self._landmarks[-1][0] >= 1:
            self._landmarks.append((self._last_s, self.head - 1))
        self.kept += batch.samples
        self.lost += lost
        return start

    def sample_at(self, monotonic_s: float) -> int:
        """The index at a recent time. It is 0 until the first sample has come."""
        if self._last_s is None:
            return 0
        if monotonic_s >= self._last_s:
            return self.head - 1 + round((monotonic_s - self._last_s) * self.rate_hz)
        # A board's clock may be 1% off, so count from the samples that are nearest in time.
        after = bisect(self._landmarks, (monotonic_s, 0))
        marks = [self._landmarks[at] for at in (after - 1, after) if 0 <= at < len(self._landmarks)]
        marks.insert(0, (self._last_s, self.head - 1))
        mark_s, index = min(marks, key=lambda mark: abs(mark[0] - monotonic_s))
        return max(index + round((monotonic_s - mark_s) * self.rate_hz), 0)

    def before_first_s(self, monotonic_s: float) -> float | None:
        """How long before the first sample a time was. None if it was not, or none has come."""
        return round(self._first_s - monotonic_s, 3) if monotonic_s < self._first_s else None
