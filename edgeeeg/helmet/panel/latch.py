"""Alerts and impacts stay until someone acknowledges them, even if the battery is pulled."""

import os
import threading
from dataclasses import replace
from pathlib import Path

import msgspec

from edgeeeg.helmet.panel.view import Notice

_VERSION = 1
_MOST = 9  # beyond these the oldest leave the screen, though not the log
_UNREADABLE = Notice("alert", "UNKNOWN", "see the log")


class _Stored(msgspec.Struct):
    version: int
    notices: list[Notice]


class Latch:
    """The unacknowledged notices. A thread saves them, since a card can stall for seconds."""

    def __init__(self, path: Path | None) -> None:
        self.error: str | None = None
        self._path = path
        saved = _load(path) if path else []
        self._held: list[tuple[Notice, float | None]] = [(notice, None) for notice in saved]
        self._unsaved: bytes | None = None
        self._saver: threading.Thread | None = None

    def notices(self, now_s: float) -> tuple[Notice, ...]:
        """The oldest first."""
        return tuple(
            notice if since_s is None else replace(notice, age_s=now_s - since_s)
            for notice, since_s in self._held
        )

    def add(self, notice: Notice, now_s: float) -> None:
        self._held = [*self._held, (notice, now_s)][-_MOST:]
        self._changed()

    def acknowledge(self) -> Notice | None:
        """Release the newest, which is the one on the screen."""
        if not self._held:
            return None
        notice, _ = self._held.pop()
        self._changed()
        return notice

    def save(self) -> None:
        """Start writing what is unsaved, unless a write is under way. Call it often."""
        if self._path and self._unsaved and not (self._saver and self._saver.is_alive()):
            self._saver = threading.Thread(target=self._write, args=(self._path, self._unsaved))
            self._unsaved = None
            self._saver.start()

    def close(self) -> None:
        """Wait until everything is on the card."""
        while self._saver:
            self._saver.join()
            self._saver = None
            self.save()

    def _changed(self) -> None:
        self._unsaved = msgspec.json.encode(_Stored(_VERSION, [held for held, _ in self._held]))
        self.save()

    def _write(self, path: Path, content: bytes) -> None:
        draft = path.with_name(path.name + ".new")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(content)
            _sync(draft)
            draft.replace(path)
            _sync(path.parent)
            self.error = None
        except OSError as error:
            self.error = f"alerts would not outlast a restart ({error.strerror}): check the card"


def _load(path: Path) -> list[Notice]:
    """A file that is damaged, or of a newer version, may have held an alert, and so shows one."""
    try:
        stored = msgspec.json.decode(path.read_bytes(), type=_Stored)
    except (FileNotFoundError, NotADirectoryError):
        return []
    except (OSError, ValueError):
        return [_UNREADABLE]
    return stored.notices if stored.version == _VERSION else [_UNREADABLE]


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
