"""What the daemon asks of the operating system for its processes."""

import ctypes
import os
import pickle
import signal
import sys
from collections.abc import Callable
from typing import Literal, TypeAlias, TypeVar, cast

from edgeeeg.core.errors import InputError
from edgeeeg.helmet.system.link import ProcessLink

Role: TypeAlias = Literal["acquisition", "analysis"]
Spawn: TypeAlias = Callable[[Role], ProcessLink]
T = TypeVar("T")

_LIBC = ctypes.CDLL(None)
_PR_SET_PDEATHSIG = 1
_MEMORY = "is the memory full?"


def fork(work: Callable[[], object]) -> int:
    """Start a copy of this process that does the work and nothing after it, and give its id."""
    if pid := os.fork():
        return pid
    try:
        work()
    except Exception:
        sys.excepthook(*sys.exc_info())
    finally:
        os._exit(0)


def apart(work: Callable[[], T]) -> T:
    """Do some work in a short-lived fork, which takes its imports and its memory with it."""
    reading, writing = os.pipe()

    def answer() -> None:
        die_with_parent()
        with os.fdopen(writing, "wb") as pipe:
            try:
                pickle.dump(work(), pipe)
            except (InputError, OSError) as error:
                pickle.dump(error, pipe)
            except Exception as error:  # not every library's errors can be pickled
                sys.excepthook(*sys.exc_info())
                pickle.dump(ChildProcessError(describe(error)), pipe)

    pid = fork(answer)
    os.close(writing)
    with os.fdopen(reading, "rb") as pipe:
        content = pipe.read()
    _, status = os.waitpid(pid, 0)
    if os.WIFSIGNALED(status):
        cause = signal.Signals(os.WTERMSIG(status))
        hint = f": {_MEMORY}" if cause == signal.SIGKILL else ""
        raise ChildProcessError(f"a short-lived process was ended by {cause.name}{hint}")
    if not content:
        raise ChildProcessError("a short-lived process ended without an answer")
    if isinstance(result := pickle.loads(content), Exception):
        raise result
    return cast(T, result)


def describe(error: Exception) -> str:
    """An unforeseen error, in a line for the screen."""
    if isinstance(error, MemoryError):
        return f"MemoryError: {_MEMORY}"
    return str(error) if isinstance(error, OSError) else f"{type(error).__name__}: {error}"


def die_with_parent() -> None:
    """Have Linux kill this process once its parent is gone, even if it is stopped or stuck."""
    if sys.platform == "linux":
        _LIBC.prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))


def release_memory() -> None:
    """Hand freed memory back. glibc keeps megabytes after each import and each large message."""
    if hasattr(_LIBC, "malloc_trim"):
        _LIBC.malloc_trim(0)
