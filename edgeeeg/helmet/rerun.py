"""Replays a helmet's folder as the helmet lived it: the same restarts, gaps, load and power."""

import heapq
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import msgspec

from edgeeeg import __version__
from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.core.events import AnalysisEnd, AnalysisStart
from edgeeeg.core.results import Event, Update
from edgeeeg.core.samples import Block
from edgeeeg.formats.log.journal import (
    GIVEN,
    PUBLIC,
    Entry,
    read_journal,
    read_provenance,
)
from edgeeeg.formats.log.layout import HEAD, JOURNAL, Manifest, read_manifest
from edgeeeg.formats.log.reader import open_log
from edgeeeg.formats.provenance import Provenance
from edgeeeg.formats.result_files import results_in
from edgeeeg.helmet.messages import Description, Kit
from edgeeeg.helmet.supervisor.logbook import summary
from edgeeeg.helmet.worker.run import Run
from edgeeeg.replay.summary import Tally
from edgeeeg.settings.analysis import Settings
from edgeeeg.settings.tables import read_table

_AFRESH = "give --baseline SECONDS to analyse the log afresh"


@dataclass
class _Life:
    """One analysis. After a power cut, its end is not in the journal."""

    start: Entry
    end: Entry | None = None


def rerun(
    folder: Path,
    out: Path,
    progress: Callable[[float], None] = lambda share: None,
    provenance: Provenance | None = None,
) -> None:
    """Write sources.jsonl, events.jsonl and summary.json again, from the raw log.

    What `provenance` leaves unknown is taken from the folder.
    """
    helmet = _Relived(folder)
    tally = Tally(helmet.settings, (provenance or Provenance()).over(read_provenance(folder)))
    with results_in(out, tally) as writer:
        for result in helmet.results():
            if isinstance(result, Event):
                writer.event(result)
            else:
                writer.update(result)
                progress(result.t / helmet.recording.seconds)
        kept = helmet.kept
        lost = helmet.recording.samples - kept
        where = folder.absolute()
        writer.summary(summary(tally, where, helmet.manifest, helmet.description, kept, lost))
    if tally.tracking_from_s is None:
        _warn(f"the helmet tracked nothing in {folder}: {_AFRESH}")


class _Relived:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.manifest = read_manifest(folder)
        self.recording = open_log(folder)
        self.settings = _settings(self.manifest)
        self.description = Description()
        self.kept = 0
        self._journal = list(read_journal(folder))
        self._blocks = self._counted(self.recording.blocks())
        self._block = next(self._blocks, None)
        if self.manifest.program != __version__:
            _warn(f"edgeeeg {self.manifest.program} recorded {folder}, so the tracks may differ")

    def results(self) -> Iterator[Update | Event]:
        """What the analysis said and what the supervisor reported, in order of time."""
        reported = [entry.event for entry in self._journal if entry.event.kind in PUBLIC]
        analysed = (result for life in _lives(self._journal) for result in self._live(life))
        yield from heapq.merge(sorted(reported, key=_time), analysed, key=_time)
        for _ in self._blocks:  # to count the rest
            pass

    def _live(self, life: _Life) -> Iterator[Update | Event]:
        start = life.start.sample
        stop = life.end.sample if life.end else self.recording.samples
        run = Run(self.manifest, self.settings, self._kit(life.start.event))
        self.description = run.description
        samples = 0
        for entry in self._journal:
            if entry.event.kind in GIVEN and start <= entry.sample < stop:
                run.give(entry)
        for block in self._between(start, stop):
            samples += block.stop - block.start
            for update in run.push(block):
                yield from update.events
                yield update
        ending = life.end.event.details if life.end else {}
        if ending.get("finished"):
            yield from run.finish()
        if (missing := ending.get("samples", 0) - samples) > 0:
            _warn(
                f"{missing} samples that the helmet analysed are not in the log: tracks may differ"
            )

    def _between(self, start: int, stop: int) -> Iterator[Block]:
        while (block := self._block) and block.start < stop:
            first = max(start, block.start)
            last = min(stop, block.stop)
            if first < last:
                volts = block.volts[:, first - block.start : last - block.start]
                yield Block(first, volts, block.valid, off=block.off)
            if block.stop > stop:
                return
            self._block = next(self._blocks, None)

    def _counted(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            self.kept += block.stop - block.start
            yield block

    def _kit(self, start: Event) -> Kit:
        try:
            named = msgspec.convert(start.details, AnalysisStart)
        except msgspec.ValidationError as error:
            raise InputError(f"{self._folder / JOURNAL} is damaged ({error}): {_AFRESH}") from error
        return Kit(
            head=self._read(HEAD),
            baseline=self._read(named.baseline),
            decode=named.decode,
            model=self._read(named.model),
            first_id=named.first_id,
            alerts=named.alerts,
            open_alerts=named.open_alerts,
        )

    def _read(self, name: str | None) -> bytes:
        if name is None:
            return b""
        if not (path := self._folder / Path(name).name).is_file():
            raise InputError(f"{path} is missing: {_AFRESH}")
        return path.read_bytes()


def _settings(manifest: Manifest) -> Settings:
    """A helmet whose settings name no reference had only the wearer's own."""
    cleaning = {"reference": "own"} | manifest.settings.get("cleaning", {})
    return read_table(manifest.settings | {"cleaning": cleaning}, Settings)


def _lives(journal: Sequence[Entry]) -> list[_Life]:
    lives: list[_Life] = []
    for entry in journal:
        if entry.event.kind == AnalysisStart.kind:
            lives.append(_Life(entry))
        elif entry.event.kind == AnalysisEnd.kind and lives and not lives[-1].end:
            lives[-1].end = entry
    return lives


def _time(result: Update | Event) -> float:
    return result.t


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)
