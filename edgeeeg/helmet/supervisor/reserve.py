"""Room that is held back on the card, so that a full one still takes what must not be lost."""

import errno
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from edgeeeg.formats.log.card import Card
from edgeeeg.settings.config import Config, board_of

RESERVE = ".reserve"  # in the log's folder

_EVENTS_BYTES = 256 << 10  # hours of events, besides the wearer and the notices
_MOST_BASELINE_BYTES = 4 << 20
_FIRST_CUT_BYTES = 8 << 10
_FULL = (errno.ENOSPC, errno.EDQUOT)


class Reserve:
    """A file of zeros, which shrinks when a write needs its room, and grows back."""

    def __init__(self, config: Config, card: Card) -> None:
        cleaning = config.cleaning
        channels = len(board_of(config).electrodes)
        baseline_bytes = 4 * channels * cleaning.rate_hz * cleaning.baseline_s  # as float32
        self._whole_bytes = _EVENTS_BYTES + round(min(baseline_bytes, _MOST_BASELINE_BYTES))
        self._path = Path(config.log.folder, RESERVE)
        self._card = card
        self._is_whole = False

    def spend_on(self, write: Callable[[], None], leaving_bytes: int = 0) -> None:
        """Make a write that may be repeated, and give it room for as long as it finds none."""
        cut_bytes = _FIRST_CUT_BYTES
        while True:
            try:
                return write()
            except OSError as error:
                if error.errno not in _FULL or self._size() <= leaving_bytes:
                    raise
            self._is_whole = False
            self._card.cut(self._path, max(self._size() - cut_bytes, leaving_bytes))
            cut_bytes *= 2

    def refill(self) -> None:
        """Take back whatever room there is, before the samples do."""
        if self._is_whole:
            return
        with suppress(OSError):  # the other writes will tell of a card that has failed
            if not self._path.exists():
                self._card.put(self._path, b"")
            size = self._size()
            more = min(self._whole_bytes - size, self._card.free_bytes(self._path.parent))
            if more > 0:
                self._card.append(self._path, size, bytes(more))
            self._is_whole = self._size() >= self._whole_bytes

    def _size(self) -> int:
        return self._path.stat().st_size if self._path.exists() else 0
