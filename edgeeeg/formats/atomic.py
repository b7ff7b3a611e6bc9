"""Files that are whole or absent whenever the power goes, private, and locked. Free of NumPy."""

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

PARTIAL = ".partial"  # the ending of a file or a folder that is not whole yet

_BUFFER_BYTES = 1 << 16


@contextmanager
def whole_file(path: Path, *, private: bool = False) -> Iterator[BinaryIO]:
    """A file to write, which takes the place of `path` only once it has reached the disk.

    It keeps the mode of the file that it replaces, unless it is to be `private`.
    """
    # Two processes that write at once must not share the unfinished file.
    partial = path.with_name(f".{path.name[:50]}.{os.urandom(4).hex()}{PARTIAL}")
    try:
        if private:
            touch_private(partial)
        elif path.is_file():
            _touch(partial, stat.S_IMODE(path.stat().st_mode) | stat.S_IWUSR)
        with partial.open("wb", _BUFFER_BYTES) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    sync_folder(path.parent)


def write_whole(path: Path, content: bytes, *, private: bool = False) -> None:
    """Replace a file's content in one step."""
    with whole_file(path, private=private) as file:
        file.write(content)


def touch_private(path: Path) -> None:
    """Create a file that other users cannot open, whatever the umask."""
    _touch(path, 0o640 if _is_for_its_group(path.parent) else 0o600)


def make_private_folder(folder: Path) -> None:
    """Create a folder that other users cannot enter. One that exists is left as it is."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    folder.mkdir(0o750 if _is_for_its_group(folder.parent) else 0o700, exist_ok=True)


def sync_folder(folder: Path) -> None:
    """Make the names in a folder last. Windows neither needs nor allows this."""
    if os.name == "nt":
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Wait until no other process or thread is changing this file, and keep them out meanwhile."""
    if sys.platform == "win32":  # which has no flock
        yield
        return
    import fcntl

    lock = path.with_name(f".{path.name}.lock")
    while True:
        with lock.open("ab") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            if _is_still(lock, file):  # or else the last holder has just removed it
                try:
                    yield
                finally:
                    lock.unlink(missing_ok=True)
                return


def _is_still(path: Path, file: BinaryIO) -> bool:
    with suppress(FileNotFoundError):
        return os.path.samestat(path.stat(), os.fstat(file.fileno()))
    return False


def _is_for_its_group(folder: Path) -> bool:
    """The installer opens the log's folder to the daemon's group, and to nobody else."""
    return folder.stat().st_mode & 0o057 == 0o050


def _touch(path: Path, mode: int) -> None:
    path.touch(mode)
    with suppress(OSError):  # a stick's FAT has no modes
        path.chmod(mode)
