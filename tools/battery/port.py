"""An emulated Cyton behind a real serial port, so that its cost is not the daemon's."""

import os
import select
import tty
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hw.emulators.dongle import Dongle


@contextmanager
def cyton_port(dongle: Dongle, burst_s: float = 0.008) -> Iterator[tuple[str, Callable[[], None]]]:
    """The port's name, and what this process must keep calling."""
    dongle.burst_s = burst_s
    ours, theirs = os.openpty()
    tty.setraw(theirs)

    def serve() -> None:
        if select.select([ours], [], [], 0)[0]:
            dongle.write(os.read(ours, 1024))
        os.write(ours, dongle.read(burst_s))

    try:
        yield os.ttyname(theirs), serve
    finally:
        os.close(ours)
        os.close(theirs)
