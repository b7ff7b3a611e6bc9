"""Cuts the board's samples into the one-second records of a BDF file. Touches no file."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from edgeeeg.formats.log import bdf

LONGEST_HELD_S = 10  # a longer gap ends the file
MOST_WAITING_NOTES = 2000

_TIMES_BYTES = 28  # what an onset, a duration and their separators take at most


class Note(NamedTuple):
    """An annotation."""

    sample: int
    text: str


@dataclass(frozen=True)
class DataRecord:
    """One second of samples."""

    start: int
    counts: bytes  # sample by sample
    held: tuple[tuple[int, int], ...]  # each gap that it touches, whole: (first sample, stop)
    notes: tuple[Note, ...]


class RecordCutter:
    """Holds the last value through gaps, and spreads annotations over the records' room."""

    def __init__(self, rate_hz: int, channels: int) -> None:
        self._rate_hz = rate_hz
        self._frame_bytes = bdf.COUNT_BYTES * channels
        self._room = bdf.annotation_bytes(channels) - len(bdf.timekeeper(99_999))
        self._start = 0  # of the record in the making
        self._counts = bytearray()
        self._last = b""
        self._held: list[tuple[int, int]] = []
        self._notes: list[Note] = []  # a heap
        self.dropped_notes = 0

    def note(self, sample: int, text: str) -> None:
        """Annotate a sample, in its own record or the first one after it that has room."""
        if len(self._notes) >= MOST_WAITING_NOTES:
            self.dropped_notes += 1
            return
        most_bytes = self._room - 2 * _size(bdf.SKIP) - _TIMES_BYTES
        heapq.heappush(self._notes, Note(sample, bdf.printable(text, most_bytes)))

    def add(self, start: int, counts: bytes) -> list[DataRecord]:
        """Take samples, and give the records that they complete."""
        records: list[DataRecord] = []
        if self._last and start - self._stop <= LONGEST_HELD_S * self._rate_hz:
            self._hold(start - self._stop)
        else:
            records += self._pad()
            self._start = start
        self._counts += counts
        self._last = counts[-self._frame_bytes :]
        return [*records, *self._cut()]

    def pause(self, now: int) -> list[DataRecord]:
        """Give the last part of a record, once a gap has grown too long to be held."""
        if now - self._stop <= LONGEST_HELD_S * self._rate_hz:
            return []
        records = self._pad()
        self._last = b""
        return records

    def finish(self) -> list[DataRecord]:
        """Fill the last record up, and add as many as the remaining annotations need."""
        last_real = max(self._stop - 1, 0)
        self._notes = sorted(Note(min(sample, last_real), text) for sample, text in self._notes)
        records = self._pad()
        while self._notes and self._last:
            self._hold(self._rate_hz)
            records += self._cut()
        return records

    @property
    def _stop(self) -> int:
        return self._start + len(self._counts) // self._frame_bytes

    def _hold(self, samples: int) -> None:
        if samples:
            self._held.append((self._stop, self._stop + samples))
            self._counts += self._last * samples

    def _pad(self) -> list[DataRecord]:
        self._hold((self._start - self._stop) % self._rate_hz)
        return list(self._cut())

    def _cut(self) -> Iterator[DataRecord]:
        size = self._rate_hz * self._frame_bytes
        while len(self._counts) >= size:
            stop = self._start + self._rate_hz
            held = tuple(gap for gap in self._held if gap[0] < stop)
            notes = self._take_notes(stop, self._room - len(held) * _size(bdf.SKIP))
            yield DataRecord(self._start, bytes(self._counts[:size]), held, tuple(notes))
            del self._counts[:size]
            self._start = stop
            self._held = [gap for gap in self._held if gap[1] > stop]

    def _take_notes(self, stop: int, room: int) -> Iterator[Note]:
        while self._notes and self._notes[0].sample < stop:
            room -= _size(self._notes[0].text)
            if room < 0:
                return
            yield heapq.heappop(self._notes)


def _size(text: str) -> int:
    return len(text.encode()) + _TIMES_BYTES
