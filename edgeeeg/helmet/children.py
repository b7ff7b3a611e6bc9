"""The daemon's two child processes: how each is started, what it runs, and how it ends."""

import gc
import os
import signal
import socket
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import get_args

from edgeeeg.core.errors import InputError
from edgeeeg.helmet.messages import Refused
from edgeeeg.helmet.system.link import ProcessLink, wait
from edgeeeg.helmet.system.processes import (
    Role,
    apart,
    describe,
    die_with_parent,
    fork,
    release_memory,
)
from edgeeeg.settings.config import Config
from hw.buses import Buses
from hw.clock import SYSTEM_CLOCK

_REAL_TIME_PRIORITY = 40  # below the kernel's interrupt threads, which the buses need
_HEAVY_S = 0.01  # loading, or taking a baseline on: such steps leave freed memory behind


class Children:
    """Gives a link to a new process of a role. Make it before any thread, file or bus.

    The first of each role is a fork, which shares the supervisor's modules and so saves memory
    and boot time. A replacement is a fresh interpreter, because by then the supervisor has
    threads, and forking is no longer safe.
    """

    def __init__(self) -> None:
        release_memory()
        gc.freeze()  # or each collection would copy the shared pages
        self._forked = {role: _Child(role, _fork) for role in get_args(Role)}

    def __call__(self, role: Role) -> ProcessLink:
        return self._forked.pop(role, None) or _Child(role, _spawn)

    def close(self) -> None:
        """End those that were never asked for."""
        while self._forked:
            self._forked.popitem()[1].close()


class _Child(ProcessLink):
    """Closing the link kills the process."""

    def __init__(self, role: Role, start: Callable[[Role, int], int]) -> None:
        ours, theirs = socket.socketpair()
        super().__init__(ours)
        with theirs:
            self._pid = start(role, theirs.fileno())

    def close(self) -> None:
        super().close()
        os.kill(self._pid, signal.SIGKILL)
        for _ in range(100):  # but not for ever: it may be stuck in the kernel
            if os.waitpid(self._pid, os.WNOHANG)[0]:
                return
            time.sleep(0.01)


def _fork(role: Role, descriptor: int) -> int:
    return fork(lambda: _serve(role, descriptor))


def _spawn(role: Role, descriptor: int) -> int:
    os.set_inheritable(descriptor, True)
    words = [sys.executable, "-P", "-m", __name__, role, str(descriptor)]
    return os.posix_spawn(sys.executable, words, os.environ)


def _serve(role: str, descriptor: int) -> None:
    """Serve the supervisor from its first message until it says to finish, or is gone."""
    os.setsid()  # so that Ctrl-C reaches the supervisor alone
    os.closerange(3, descriptor)  # a fork holds the other ends too, and would never see them close
    _set("comm", f"eeg-{role}")
    warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
    link = ProcessLink(socket.socket(fileno=descriptor))
    wait([link], None)
    try:
        {"acquisition": _acquire, "analysis": _analyse}[role](link)
    except InputError as error:
        link.send(Refused(str(error)))
    except Exception as error:
        if role == "acquisition":  # whose refusal would stop the daemon
            raise
        sys.excepthook(*sys.exc_info())
        link.send(Refused(f"the analysis failed: {describe(error)}"))
    while link.sending and not link.broken:
        wait([link], None)
        link.receive()


def _acquire(link: ProcessLink) -> None:
    from edgeeeg.helmet.acquisition.acquirer import Acquirer
    from edgeeeg.helmet.wiring import board_buses, needs_real_time

    def connect(config: Config) -> Buses:
        buses = board_buses(config, SYSTEM_CLOCK, apart)
        if sys.platform == "linux" and needs_real_time(config):
            with suppress(OSError):  # the unit allows it; a desktop may not
                os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(_REAL_TIME_PRIORITY))
        release_memory()
        gc.freeze()  # a collection must not outlast a sample
        return buses

    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # which stops the board, as below
    with closing(Acquirer(link, connect, apart)) as acquirer:
        while acquirer.step():
            pass


def _analyse(link: ProcessLink) -> None:
    die_with_parent()
    os.nice(5)
    _set("oom_score_adj", "500")  # when memory runs out, this is the process to lose
    # numpy.random imports hashlib, which does as well without OpenSSL's 4 MiB.
    sys.modules.setdefault("_hashlib", None)  # type: ignore[arg-type]
    from edgeeeg.helmet.worker.analyst import Analyst

    analyst = Analyst(link, SYSTEM_CLOCK, apart)
    while True:
        began_s = time.process_time()
        if not analyst.step():
            return
        if time.process_time() - began_s > _HEAVY_S:
            release_memory()
        wait([link], None)


def _set(attribute: str, value: str) -> None:
    with suppress(OSError):
        Path("/proc/self", attribute).write_text(value)


if __name__ == "__main__":
    _serve(sys.argv[1], int(sys.argv[2]))
