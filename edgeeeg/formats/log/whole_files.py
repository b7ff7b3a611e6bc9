"""Files that are replaced whole, on their way to the card."""

import threading
from collections.abc import Callable
from pathlib import Path

from edgeeeg.formats.atomic import sync_folder
from edgeeeg.formats.log.card import Card


class WholeFiles:
    """One thread puts, and another may flush. A content waits until it is saved or outdated."""

    def __init__(self) -> None:
        self._waiting: dict[str, bytes] = {}
        self._old_as: dict[str, str] = {}
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._waiting)

    @property
    def waiting(self) -> dict[str, bytes]:
        """The contents that are not on the card yet, by name."""
        with self._lock:
            return dict(self._waiting)

    def put(self, name: str, content: bytes, old_as: str | None = None) -> None:
        """Write or replace a file, after those that were put before it.

        With `old_as`, the file that it replaces is kept under that name.
        """
        with self._lock:
            self._waiting.pop(name, None)
            self._waiting[name] = content
            if old_as:
                self._old_as[name] = old_as

    def flush(
        self, card: Card, folder: Path, saved: Callable[[str], None] = lambda name: None
    ) -> None:
        """Write what waits, as far as the first failure. `saved` hears of each before it leaves."""
        for name, content in self.waiting.items():
            path = folder / name
            if not path.parent.is_dir():
                card.make_folder(path.parent)
            if (old_as := self._old_as.get(name)) and path.exists():
                _replace_keeping(card, path, content, folder / old_as)
            else:
                card.put(path, content)
            saved(name)
            with self._lock:
                if self._waiting[name] is content:
                    del self._waiting[name]
                    self._old_as.pop(name, None)


def _replace_keeping(card: Card, path: Path, content: bytes, aside: Path) -> None:
    """The old file moves only once the new one is whole, so a full card leaves it in service."""
    new = path.with_name(path.name + ".new")
    card.put(new, content)
    card.make_folder(aside.parent)
    path.replace(aside)
    new.replace(path)
    sync_folder(aside.parent)
    sync_folder(path.parent)
