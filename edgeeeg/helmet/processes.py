"""Starting and ending the daemon's child processes."""

import os
import pickle
import signal
import socket
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Literal, TypeAlias, TypeVar, cast

from edgeeeg.errors import InputError
from edgeeeg.helmet.link import Link

Role: TypeAlias = Literal["acquisition", "analysis"]
Spawn: TypeAlias = Callable[[Role], Link]
T = TypeVar("T")

_PR_SET_PDEATHSIG = 1


class Child(Link):
    """A link to a new process, which closing it kills."""

    def __init__(self, role: Role) -> None:
        ours, theirs = socket.socketpair()
        super().__init__(ours)
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "edgeeeg.helmet.child", role, str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # so that Ctrl-C reaches the supervisor alone
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
            )

    def close(self) -> None:
        super().close()
        self._process.kill()
        with suppress(subprocess.TimeoutExpired):  # it may be stuck in the kernel
            self._process.wait(1)


def die_with_parent(number: signal.Signals = signal.SIGKILL) -> None:
    """Have Linux send this signal once the parent is gone, however it went."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(number))


def apart(work: Callable[[], T]) -> T:
    """Do some work in a short-lived fork, which takes its imports and its memory with it."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
        try:
            os.close(reading)
            die_with_parent()
            with os.fdopen(writing, "wb") as pipe:
                pickle.dump(_outcome(work), pipe)
        except BaseException:
            sys.excepthook(*sys.exc_info())
        os._exit(0)
    os.close(writing)
    with os.fdopen(reading, "rb") as pipe:
        answer = pipe.read()
    os.waitpid(child, 0)
    if not answer:
        raise ChildProcessError("a helper process died: is the memory full?")
    if isinstance(result := pickle.loads(answer), InputError):
        raise result
    return cast(T, result)


def _outcome(work: Callable[[], T]) -> T | InputError:
    try:
        return work()
    except InputError as error:
        return error
