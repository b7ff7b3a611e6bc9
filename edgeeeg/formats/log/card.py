"""Durable writes. Each has reached the card when it returns, and may be repeated if it fails."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from edgeeeg.formats.atomic import make_private_folder, sync_folder, touch_private

PART = ".part"  # the ending of a file that is not whole yet


class Card:
    """The storage under the log. Tests derive cards that stall, fill up and lose power."""

    def write(self, path: Path, offset: int, data: bytes) -> None:
        """Put bytes into a file that exists."""
        with path.open("r+b") as file:
            file.seek(offset)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())

    def append(self, path: Path, size: int, data: bytes) -> None:
        """Extend a file of a known size, leaving no torn tail if the card is full."""
        try:
            self.write(path, size, data)
        except OSError:
            with suppress(OSError):
                self.cut(path, size)
            raise

    def cut(self, path: Path, size: int) -> None:
        """Shorten a file."""
        with path.open("r+b") as file:
            file.truncate(size)
            os.fsync(file.fileno())

    def put(self, path: Path, data: bytes) -> None:
        """Write a whole file. Its name shows the old content or the new, never a mixture."""
        part = path.with_name(path.name + PART)
        touch_private(part)
        part.write_bytes(b"")
        self.append(part, 0, data)
        part.replace(path)
        sync_folder(path.parent)

    def make_folder(self, path: Path) -> None:
        """Create a folder that is closed to other users, and those above it."""
        make_private_folder(path)
        sync_folder(path.parent)

    def free_bytes(self, path: Path) -> int:
        """How much room is left."""
        return shutil.disk_usage(path).free


@contextmanager
def claim(folder: Path) -> Iterator[None]:
    """Keep other writers out of a folder. Raises BlockingIOError if one is there already."""
    if sys.platform == "win32":  # where no daemon runs
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)
