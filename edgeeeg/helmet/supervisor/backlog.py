"""Samples that wait for an analysis."""

from collections import deque

from edgeeeg.helmet.messages import LoggedSamples


class Backlog:
    """The newest samples, while there is no analysis to take them."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self._bytes = 0
        self._held: deque[LoggedSamples] = deque()

    def add(self, samples: LoggedSamples) -> None:
        """Keep these, and drop the oldest if need be."""
        self._held.append(samples)
        self._bytes += len(samples.counts)
        while self._bytes > self._most_bytes:
            self._bytes -= len(self._held.popleft().counts)

    def take(self) -> list[LoggedSamples]:
        """Give them all up."""
        held = list(self._held)
        self._bytes = 0
        self._held.clear()
        return held
