"""One recording in the making: its time, journal, results, annotations and summary."""

from dataclasses import replace
from functools import partial
from itertools import compress
from pathlib import Path
from typing import Any

from edgeeeg.core.events import ClockReading, typed
from edgeeeg.core.results import Event, Update
from edgeeeg.core.text import printable
from edgeeeg.formats.log.journal import Entry
from edgeeeg.formats.log.layout import HEAD, Manifest
from edgeeeg.formats.log.writer import LogWriter
from edgeeeg.formats.marker_text import annotation_of
from edgeeeg.formats.provenance import Provenance
from edgeeeg.formats.result_files import SUMMARY, ResultWriter
from edgeeeg.helmet.messages import Description
from edgeeeg.helmet.supervisor.timeline import Timeline
from edgeeeg.replay.summary import Tally
from edgeeeg.settings.analysis import Settings


class Logbook:
    """Nothing here touches the card: the recorder flushes `writer`."""

    def __init__(self, writer: LogWriter, settings: Settings) -> None:
        self.writer = writer
        self.timeline = Timeline(writer.manifest.rate_hz)
        self.tally = Tally(settings, writer.manifest.provenance)
        put_summary = partial(writer.put, SUMMARY)
        self.results = ResultWriter(self.tally, writer.sources.add, writer.events.add, put_summary)
        self.description = Description()
        self.samples_analysed = 0

    def journal(self, entry: Entry) -> None:
        """Put an entry into the journal."""
        self.writer.journal.add(entry.encode())

    def publish(self, event: Event) -> None:
        """Put an event into events.jsonl, the summary and the BDF file."""
        self.results.event(event)
        happening = typed(event)
        if happening and (text := annotation_of(happening)):
            self.writer.annotate(round(event.t * self.timeline.rate_hz), text)

    def date(self, reading: ClockReading, sample: int) -> None:
        """Take the time of day at a sample."""
        t = sample / self.timeline.rate_hz
        if reading.trusted:
            self.writer.first_unix_s = reading.unix_s - t
        self.tally.provenance = self.tally.provenance.dated_by(reading, t)

    def name_wearer(self, wearer: str) -> None:
        """For a recording that began with no pseudonym, and whose baseline holds one."""
        self.writer.name_wearer(wearer)
        self.tally.provenance = Provenance(wearer).over(self.tally.provenance)

    def widened(self, update: Update) -> Update:
        """With masks for all inputs. One that is not analysed is on while every electrode is."""
        rows = range(len(self.writer.manifest.channels))
        if self.description.rows == tuple(rows):
            return update
        good = set(compress(self.description.rows, update.good))
        powered = set(compress(self.description.rows, update.powered))
        return replace(
            update,
            good=tuple(row in good for row in rows),
            powered=tuple(row in powered or all(update.powered) for row in rows),
        )

    def summarise(self) -> None:
        """Write summary.json as things stand."""
        here = Path()  # the folder itself, wherever it is copied to
        kept = self.timeline.kept
        lost = self.timeline.lost
        whole = summary(self.tally, here, self.writer.manifest, self.description, kept, lost)
        whole["samples_unlogged"] = self.writer.dropped_samples
        whole["samples_analysed"] = self.samples_analysed
        whole["rows_dropped"] = self.writer.dropped_lines
        self.results.summary(whole)


def summary(
    tally: Tally, folder: Path, manifest: Manifest, analysed: Description, kept: int, lost: int
) -> dict[str, Any]:
    """The content of summary.json, with the keys that a replay gives it."""
    return tally.summary(kept, lost, analysed.names) | {
        "recording": printable(str(folder)),
        "hints": {},
        "baseline_from": None,
        "head": {"model": printable(str(folder / HEAD))},
        "kernel": analysed.kernel,
        "emulated": manifest.emulated,
        "accelerometer": manifest.accelerometer,
        "rate_hz": manifest.rate_hz,
        "seconds": (kept + lost) / manifest.rate_hz,
        "channels": analysed.names,
        "electrodes_mm": analysed.electrodes_mm,
    }
