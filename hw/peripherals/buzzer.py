"""An active buzzer on an output pin."""

from collections import deque
from collections.abc import Sequence

from hw.buses import OutputPin
from hw.clock import Clock


class Buzzer:
    """Plays a pattern as it is polled, and so never blocks."""

    def __init__(self, pin: OutputPin, clock: Clock) -> None:
        self._pin = pin
        self._clock = clock
        self._steps: deque[tuple[bool, float]] = deque()
        self._step_ends_s = 0.0

    def play(self, pattern_s: Sequence[float]) -> None:
        """Sound and pause for these times in turn, in place of what was playing."""
        self._steps = deque((at % 2 == 0, seconds) for at, seconds in enumerate(pattern_s))
        self._steps.append((False, 0.0))
        self._step_ends_s = self._clock.monotonic()
        self.poll()

    def poll(self) -> None:
        """Take the next step if it is due. A late poll stretches a beep, but never skips one."""
        now_s = self._clock.monotonic()
        if self._steps and now_s >= self._step_ends_s - 1e-6:
            sounding, seconds = self._steps.popleft()
            self._pin.set(sounding)
            self._step_ends_s = now_s + seconds
