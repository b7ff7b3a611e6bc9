"""The time of day, which a Pi without a network has quite wrong until a page tells it."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from edgeeeg.core.errors import InputError
from edgeeeg.core.events import ClockReading
from hw.clock import Clock

_SYNCHRONISED = Path("/run/systemd/timesync/synchronized")  # see systemd-timesyncd(8)
_EARLIEST_UNIX_S = 1_735_689_600  # 2025, before which this program did not exist
_LATEST_UNIX_S = 3_629_145_600  # 2085, from which a BDF header cannot hold the year
_SKEW_S = 300.0  # by which two clocks that have both been set may differ


class WallTime(NamedTuple):
    """A reading of the system's clock."""

    unix_s: float
    trusted: bool  # it has been set from the network since the boot


def wall_time() -> WallTime:
    """Now."""
    return WallTime(time.time(), _SYNCHRONISED.exists())


class WallClock:
    """The network's time, or else the first that a page gave. The system's clock is left alone."""

    def __init__(self, clock: Clock, system: Callable[[], WallTime]) -> None:
        self.clock = clock
        self._system = system
        self._given_offset_s: float | None = None

    def reading(self) -> ClockReading:
        """The time now, and where it comes from."""
        system = self._system()
        if system.trusted:
            return ClockReading(unix_s=round(system.unix_s, 3), trusted=True, source="network")
        if self._given_offset_s is None:
            return ClockReading(unix_s=round(system.unix_s, 3), trusted=False)
        unix_s = self.clock.monotonic() + self._given_offset_s
        return ClockReading(unix_s=round(unix_s, 3), trusted=True, source="page")

    def offset_s(self) -> float | None:
        """What turns a monotonic time into a date. None while the date is unknown."""
        now = self.reading()
        return now.unix_s - self.clock.monotonic() if now.trusted else None

    def offer(self, unix_s: float) -> bool:
        """Take a page's time, unless the time is known."""
        if not _EARLIEST_UNIX_S <= unix_s < _LATEST_UNIX_S:
            raise InputError(f"unix_s is {unix_s:g}: expected the seconds from 1970 until now")
        if self.reading().trusted:
            return False
        self._given_offset_s = unix_s - self.clock.monotonic()
        return True

    def believed(self, unix_s: float | None) -> float | None:
        """A stored date, unless it lies in the future."""
        now = self.reading()
        return None if unix_s and now.trusted and unix_s > now.unix_s + _SKEW_S else unix_s

    def age_s(self, unix_s: float | None) -> float | None:
        """How long ago a stored date was, if both it and the time now are known."""
        now = self.reading()
        then_s = self.believed(unix_s)
        return max(now.unix_s - then_s, 0.0) if now.trusted and then_s else None
