"""Writes one recording. Adding never touches the card, and so never waits for it."""

from collections import deque
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from msgspec.structs import replace

from edgeeeg.formats.log import bdf
from edgeeeg.formats.log.card import Card
from edgeeeg.formats.log.layout import JOURNAL, MANIFEST, Manifest, new_id
from edgeeeg.formats.log.lines import Lines
from edgeeeg.formats.log.records import DataRecord, RecordCutter
from edgeeeg.formats.log.segment import Growing
from edgeeeg.formats.log.whole_files import WholeFiles
from edgeeeg.formats.result_files import EVENTS, SOURCES

MOST_WAITING_S = 60  # of samples, while the card stalls or fails
_ROWS_BYTES_PER_S = 2500  # sources.jsonl with a source or so


class LogWriter:
    """One thread adds, and another may flush. What cannot be written waits, up to a limit."""

    def __init__(self, manifest: Manifest, file_s: int = 3600) -> None:
        self.manifest = replace(manifest, id=manifest.id or new_id())
        self.journal = Lines(JOURNAL)
        self.events = Lines(EVENTS)
        self.sources = Lines(SOURCES)
        self.first_unix_s = 0.0  # when sample 0 was taken, as far as the wall clock now knows
        self.written_samples = 0
        self.dropped_samples = 0
        self._file_s = file_s
        self._cutter = RecordCutter(manifest.rate_hz, len(manifest.channels))
        self._records: deque[DataRecord] = deque()
        self._whole_files = WholeFiles()
        self._file: Growing | None = None
        self._files = 0
        self._record_start = 0  # of the last whole one
        self._stop = 0
        self.put(MANIFEST, self.manifest.encode())

    @property
    def waiting_s(self) -> int:
        """Whole seconds of samples that are not on the card yet."""
        return len(self._records)

    @property
    def dropped_lines(self) -> int:
        """Rows and annotations that found their queue full."""
        files = (self.journal, self.events, self.sources)
        return sum(lines.dropped for lines in files) + self._cutter.dropped_notes

    @property
    def samples_to_record(self) -> int:
        """How many more samples will make the next record whole."""
        return self.manifest.rate_hz - (self._stop - self._record_start) % self.manifest.rate_hz

    def hours_in(self, free_bytes: int) -> float:
        """How long a recording fits into so much room."""
        shape = bdf.Shape(0, self.manifest.rate_hz, len(self.manifest.channels), counted=0)
        return free_bytes / (shape.record_bytes + _ROWS_BYTES_PER_S) / 3600

    def add(self, start: int, counts: bytes) -> None:
        """Take counts as a board gives them. A `start` beyond the last sample is a gap."""
        self._queue(self._cutter.add(start, counts))
        self._stop = start + len(counts) // (bdf.COUNT_BYTES * len(self.manifest.channels))

    def annotate(self, sample: int, text: str) -> None:
        """Put a text into the BDF file."""
        self._cutter.note(sample, text)

    def put(self, name: str, content: bytes) -> None:
        """Write or replace a whole file, named from the recording's folder."""
        self._whole_files.put(name, content)

    def name_wearer(self, wearer: str) -> None:
        """Put a pseudonym into the manifest."""
        self.manifest = replace(self.manifest, wearer=wearer)
        self.put(MANIFEST, self.manifest.encode())

    def pause(self, now: int) -> None:
        """Say that no samples have come, although it is time for this one."""
        self._queue(self._cutter.pause(now))

    def finish(self) -> None:
        """Say that no more samples will come. A flush must follow."""
        self._queue(self._cutter.finish())

    def flush(self, card: Card, folder: Path) -> None:
        """Write all that waits. One file's failure stops no other; the first is raised."""
        records = list(self._records)  # taken first, so that the journal covers them
        steps: list[Callable[[Card, Path], None]] = [
            self._whole_files.flush,
            self.journal.flush,
            partial(self._flush_records, records),
            self.events.flush,
            self.sources.flush,
        ]
        failure = None
        for step in steps:
            try:
                step(card, folder)
            except OSError as error:
                failure = failure or error
        if failure:
            raise failure

    def flush_events(self, card: Card, folder: Path) -> None:
        """Write only what happened and to whom, for a card that has no room for the samples."""
        if not (folder / MANIFEST).exists():
            card.put(folder / MANIFEST, self.manifest.encode())
        self.journal.flush(card, folder)
        self.events.flush(card, folder)

    def _queue(self, records: Iterable[DataRecord]) -> None:
        for record in records:
            self._record_start = record.start
            if len(self._records) < MOST_WAITING_S:
                self._records.append(record)
            else:
                self.dropped_samples += self._measured(record)

    def _flush_records(self, records: list[DataRecord], card: Card, folder: Path) -> None:
        while records:
            if not (self._file and self._file.path.exists() and self._file.fitting(records)):
                path = folder / f"{self._files + 1:05d}.bdf"
                self._file = Growing(path, self.manifest, records[0].start, self._file_s)
            fitting = self._file.fitting(records)
            unix_s = self.first_unix_s + fitting[0].start / self.manifest.rate_hz
            self._file.append(card, fitting, unix_s)
            self._files = int(self._file.path.stem)
            for _ in fitting:
                self.written_samples += self._measured(self._records.popleft())
            records = records[len(fitting) :]

    def _measured(self, record: DataRecord) -> int:
        rate_hz = self.manifest.rate_hz
        first = record.start
        last = record.start + rate_hz
        return rate_hz - sum(min(stop, last) - max(start, first) for start, stop in record.held)
