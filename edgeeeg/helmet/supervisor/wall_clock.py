"""The time of day, which a Pi without a network may have quite wrong."""

import time
from pathlib import Path
from typing import NamedTuple

_SYNCHRONISED = Path("/run/systemd/timesync/synchronized")  # see systemd-timesyncd(8)


class WallTime(NamedTuple):
    """A reading of the clock."""

    unix_s: float
    trusted: bool  # it has been set from the network since the boot


def wall_time() -> WallTime:
    """Now."""
    return WallTime(time.time(), _SYNCHRONISED.exists())
