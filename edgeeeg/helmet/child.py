"""The shells of the two child processes: `python -m edgeeeg.helmet.child ROLE DESCRIPTOR`."""

import gc
import os
import signal
import socket
import sys
import warnings
from contextlib import closing, suppress
from pathlib import Path

from edgeeeg.errors import InputError
from edgeeeg.helmet.link import Link, wait
from edgeeeg.helmet.messages import Refused
from edgeeeg.helmet.processes import apart, die_with_parent
from edgeeeg.settings.config import Config
from hw.buses import Buses
from hw.clock import SYSTEM_CLOCK

_REAL_TIME_PRIORITY = 40  # below the kernel's interrupt threads, which the buses need


def _acquire(link: Link) -> None:
    from edgeeeg.helmet.acquisition import Acquirer
    from edgeeeg.helmet.wiring import board_buses

    def connect(config: Config) -> Buses:
        buses = board_buses(config, SYSTEM_CLOCK, apart)
        if sys.platform == "linux" and config.board and not config.board.emulated:
            with suppress(PermissionError):  # the unit allows it
                os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(_REAL_TIME_PRIORITY))
        gc.freeze()  # a collection must not outlast a sample
        return buses

    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # which stops the board, as below
    with closing(Acquirer(link, connect)) as acquirer:
        wait([link], 10)
        while acquirer.step():
            pass


def _analyse(link: Link) -> None:
    die_with_parent()
    os.nice(5)
    with suppress(OSError):  # when memory runs out, this is the process to lose
        Path("/proc/self/oom_score_adj").write_text("500")
    from edgeeeg.helmet.analysis import Analyst

    analyst = Analyst(link, SYSTEM_CLOCK, apart)
    while analyst.step():
        wait([link], 10)


def main(role: str, descriptor: str) -> None:
    """Serve the supervisor until it says to finish, or is gone."""
    warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
    link = Link(socket.socket(fileno=int(descriptor)))
    try:
        {"acquisition": _acquire, "analysis": _analyse}[role](link)
    except InputError as error:
        link.send(Refused(str(error)))
    while link.sending and not link.broken:
        wait([link], 1)
        link.receive()


if __name__ == "__main__":
    main(*sys.argv[1:])
