"""Monotonic time, passed in so that a test can run an hour in a moment."""

import time
from typing import Protocol


class Clock(Protocol):
    """The part of the `time` module that drivers and emulators use."""

    def monotonic(self) -> float:
        """Seconds since some fixed moment."""

    def sleep(self, seconds: float, /) -> None:
        """Let that much time pass."""


SYSTEM_CLOCK: Clock = time


class FakeClock:
    """A clock that moves only when someone sleeps on it."""

    def __init__(self) -> None:
        self._now_s = 0.0

    def monotonic(self) -> float:
        return self._now_s

    def sleep(self, seconds: float, /) -> None:
        self._now_s += seconds
