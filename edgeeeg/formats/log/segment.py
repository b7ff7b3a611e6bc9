"""One BDF file and the checksums beside it: how they grow, and how much of them can be trusted."""

import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import msgspec

from edgeeeg.formats.log import bdf
from edgeeeg.formats.log.card import Card
from edgeeeg.formats.log.layout import Manifest
from edgeeeg.formats.log.lines import read_lines
from edgeeeg.formats.log.records import DataRecord


class Checksum(msgspec.Struct, frozen=True, omit_defaults=True):
    """A line of a .crc file."""

    record: int
    crc32: int
    held: tuple[tuple[int, int], ...] = ()  # the gaps that touch the record: (first sample, stop)


class Growing:
    """A file that is being written. A write that failed can simply be made again."""

    def __init__(self, path: Path, manifest: Manifest, start: int, most_records: int) -> None:
        self.path = path
        self._manifest = manifest
        self._most_records = most_records
        self._shape = bdf.Shape(start, manifest.rate_hz, len(manifest.channels), counted=0)
        self._checksum_bytes = 0
        self.records = 0

    def fitting(self, records: Sequence[DataRecord]) -> Sequence[DataRecord]:
        """Those of the next records that belong in this file."""
        room = self._most_records - self.records if self.records else 1
        for taken, record in enumerate(records[:room]):
            if record.start != self._shape.sample(self.records + taken):
                return records[:taken]
        return records[:room]

    def append(self, card: Card, records: Sequence[DataRecord], unix_s: float) -> None:
        """Write records, then count them: readers take whatever is counted for data."""
        contents = b""
        lines = b""
        for number, record in enumerate(records, self.records):
            content = self._encode(number, record)
            contents += content
            lines += msgspec.json.encode(Checksum(number, zlib.crc32(content), record.held)) + b"\n"
        if self.records:
            card.append(self.path, self._shape.offset(self.records), contents)
            card.append(checksums_of(self.path), self._checksum_bytes, lines)
            count = bdf.record_count(self.records + len(records))
            card.write(self.path, bdf.RECORD_COUNT_AT, count)
        else:
            card.put(checksums_of(self.path), lines)
            card.put(self.path, bdf.header(self._manifest, records[0].start, unix_s) + contents)
        self.records += len(records)
        self._checksum_bytes += len(lines)

    def _encode(self, number: int, record: DataRecord) -> bytes:
        shape = self._shape
        first = shape.first_sample
        last = shape.sample(self._most_records)
        gaps = [
            (max(start, first), min(stop, last))
            for start, stop in record.held
            if start >= record.start or number == 0
        ]
        room = bdf.annotation_bytes(shape.channels)
        annotations = self._annotations(number, record, gaps)
        if len(annotations) > room:  # a ragged second, marked as one gap
            annotations = self._annotations(number, record, [(gaps[0][0], gaps[-1][1])])
        return bdf.by_channel(record.counts, shape.channels) + annotations.ljust(room, b"\0")

    def _annotations(self, number: int, record: DataRecord, gaps: list[tuple[int, int]]) -> bytes:
        first = self._shape.first_sample
        rate_hz = self._shape.rate_hz
        marks = [(start, stop - start, bdf.SKIP) for start, stop in gaps]
        marks += [(max(sample, first), 0, text) for sample, text in record.notes]
        return bdf.timekeeper(number) + b"".join(
            bdf.annotation((sample - first) / rate_hz, length / rate_hz, text)
            for sample, length, text in marks
        )


class Stored:
    """A file as it was found. Raises ValueError if it has no header of ours."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            self.shape = bdf.Shape.read(file)
        self.checksums = {line.record: line for line in read_lines(checksums_of(path), Checksum)}
        whole = (path.stat().st_size - self.shape.offset(0)) // self.shape.record_bytes
        backwards = self.read(range(whole - 1, -1, -1))
        self.records = next((number + 1 for number, content in backwards if content), 0)

    def read(self, numbers: range) -> Iterator[tuple[int, bytes | None]]:
        """Each record's number and content, which is None if it is damaged."""
        with self.path.open("rb") as file:
            for number in numbers:
                file.seek(self.shape.offset(number))
                content = file.read(self.shape.record_bytes)
                yield number, content if self._sound(number, content) else None

    def damaged(self) -> list[int]:
        """The numbers of the damaged records before the last sound one."""
        return [number for number, content in self.read(range(self.records)) if not content]

    def measured(self, number: int) -> Iterator[tuple[int, int]]:
        """The stretches of a record that are not held values: (first sample, stop)."""
        start = self.shape.sample(number)
        stop = self.shape.sample(number + 1)
        line = self.checksums.get(number)
        for gap_start, gap_stop in (*(line.held if line else ()), (stop, stop)):
            if start < min(gap_start, stop):
                yield start, min(gap_start, stop)
            start = max(start, gap_stop)

    def _sound(self, number: int, content: bytes) -> bool:
        if line := self.checksums.get(number):
            return zlib.crc32(content) == line.crc32
        return number < self.shape.counted and self.shape.looks_whole(number, content)


def checksums_of(path: Path) -> Path:
    """The checksum file beside a BDF file."""
    return path.with_suffix(".crc")
