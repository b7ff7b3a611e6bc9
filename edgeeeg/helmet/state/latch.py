"""Alerts and impacts stay until someone acknowledges them, even if the battery is pulled."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Literal

import msgspec

from edgeeeg.helmet.state.notice import Notice, TimedNotice

LATCH = "alert.json"  # in the log's folder
MOST_NOTICES = 100  # beyond these the lightest leave the screen, though not the log

_UNREADABLE = Notice("alert", "UNKNOWN", "see the log")


class _LatchFile(msgspec.Struct):
    version: Literal[1]
    notices: list[Notice]


class Latch:
    """The unacknowledged notices. It starts from a file, and gives `keep` each new content."""

    def __init__(
        self, path: Path | None = None, keep: Callable[[bytes], None] = lambda content: None
    ) -> None:
        self._keep = keep
        self._numbers = count(1)
        self._held: list[TimedNotice] = []
        for notice in _load(path) if path else ():
            self._hold(notice, None)

    def notices(self, now_s: float) -> tuple[Notice, ...]:
        """The oldest first."""
        return tuple(held.at(now_s) for held in self._held)

    def add(self, notice: Notice, now_s: float) -> None:
        """Hold one more."""
        self._hold(notice, now_s)
        self._save()

    def release(self, notice_id: str | None = None) -> None:
        """Let that one go, or else the one on the screen: the gravest, and of equals the newest."""
        named = [held for held in self._held if notice_id in (None, held.notice.id)]
        if named:
            self._held.remove(max(reversed(named), key=_gravity))
            self._save()

    def _hold(self, notice: Notice, since_s: float | None) -> None:
        number = next(self._numbers)
        notice_id = notice.id or f"{notice.recording or 'earlier'}/{notice.kind}/{number}"
        self._held.append(TimedNotice(replace(notice, id=notice_id, number=number), since_s))
        if len(self._held) > MOST_NOTICES:
            self._held.remove(min(self._held, key=_gravity))

    def _save(self) -> None:
        self._keep(msgspec.json.encode(_LatchFile(1, [held.notice for held in self._held])))


def _gravity(held: TimedNotice) -> tuple[int, float]:
    return held.notice.gravity


def _load(path: Path) -> list[Notice]:
    """A file that is damaged, or of a newer version, may have held an alert, and so shows one."""
    try:
        return list(
            map(_with_peak, msgspec.json.decode(path.read_bytes(), type=_LatchFile).notices)
        )
    except (FileNotFoundError, NotADirectoryError):
        return []
    except (OSError, ValueError):
        return [_UNREADABLE]


def _with_peak(notice: Notice) -> Notice:
    """Earlier releases kept an impact's peak only in its words."""
    worded = re.fullmatch(r">?(\d+) g", notice.what)
    return replace(notice, peak_g=float(worded[1])) if worded and not notice.peak_g else notice
