"""Starting and ending the daemon's two child processes."""

import gc
import os
import signal
import socket
import sys
import time
from collections.abc import Callable
from typing import get_args

from edgeeeg.helmet import child
from edgeeeg.helmet.system.link import Link
from edgeeeg.helmet.system.processes import Role, fork, release_memory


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

    def __call__(self, role: Role) -> Link:
        return self._forked.pop(role, None) or _Child(role, _spawn)

    def close(self) -> None:
        """End those that were never asked for."""
        while self._forked:
            self._forked.popitem()[1].close()


class _Child(Link):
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
    return fork(lambda: child.main(role, descriptor))


def _spawn(role: Role, descriptor: int) -> int:
    os.set_inheritable(descriptor, True)
    words = [sys.executable, "-P", "-m", child.__name__, role, str(descriptor)]
    return os.posix_spawn(sys.executable, words, os.environ)
