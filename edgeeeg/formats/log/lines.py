"""Files of JSON lines that only ever grow, and whose last line a power cut may tear."""

from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar

import msgspec

from edgeeeg.formats.log.card import Card

MOST_WAITING_LINES = 5000
LONGEST_LINE_BYTES = 1 << 16

Row = TypeVar("Row")


class Lines:
    """Lines on their way to a file. One thread may add while another flushes."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._waiting: deque[bytes] = deque()
        self._size: int | None = None
        self.dropped = 0

    def add(self, line: bytes) -> None:
        """Queue a line, with its line feed."""
        if len(self._waiting) < MOST_WAITING_LINES:
            self._waiting.append(line)
        else:
            self.dropped += 1

    def flush(self, card: Card, folder: Path) -> None:
        """Write what waits. If that fails, it goes on waiting."""
        path = folder / self._name
        if self._size is None or not path.exists():
            card.put(path, b"")
            self._size = 0
        if lines := list(self._waiting):
            card.append(path, self._size, b"".join(lines))
            for _ in lines:
                self._size += len(self._waiting.popleft())


def read_lines(path: Path, row: type[Row]) -> Iterator[Row]:
    """The sound lines of a file; none if it is missing."""
    return (found for found, _ in _scan(path, row, 0))


def sound_size(path: Path) -> int:
    """The size of a file without whatever follows its last sound line."""
    for offset in (max(path.stat().st_size - LONGEST_LINE_BYTES, 0), 0):
        if ends := deque(_scan(path, dict, offset), maxlen=1):
            return ends[0][1]
    return 0


def _scan(path: Path, row: type[Row], offset: int) -> Iterator[tuple[Row, int]]:
    """Each sound line from an offset on, and where it ends."""
    if not path.exists():
        return
    decoder = msgspec.json.Decoder(row)
    with path.open("rb") as file:
        file.seek(offset)
        while line := file.readline(LONGEST_LINE_BYTES):
            try:
                if line.endswith(b"\n"):
                    yield decoder.decode(line), file.tell()
            except (ValueError, RecursionError):
                continue
