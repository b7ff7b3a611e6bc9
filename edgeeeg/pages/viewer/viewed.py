"""What the viewer has open: a recording, its results, or both."""

import warnings
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from msgspec import Struct

from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.core.events import Gap, Impact, Marker, Quality, typed
from edgeeeg.core.results import Event
from edgeeeg.core.samples import Block, Recording, Seekable
from edgeeeg.formats.hints import Hints
from edgeeeg.formats.reading import open_recording
from edgeeeg.formats.result_files import EVENTS
from edgeeeg.pages.digest import COLUMNS, Digest, digest
from edgeeeg.pages.montages import montages
from edgeeeg.pages.viewer.spool import Spool, reads_from_its_top
from edgeeeg.pages.viewer.window import BadStretch
from edgeeeg.pages.wording import brief, duration, peak
from edgeeeg.replay.folder import read_results
from edgeeeg.replay.outcome import TABLE

_MOST_KEPT = 200_000  # marks, and changes of quality
_MOST_SHOWN = 200


class TimelineMark(Struct, frozen=True):
    """A marker, an impact or a gap."""

    kind: str
    t: float
    end_t: float
    text: str


class Viewed:
    """A recording's file, a folder of results, or a helmet's folder, which is both."""

    def __init__(self, path: Path, hints: Hints) -> None:
        if (path / TABLE).is_file():
            raise InputError(f"{path} holds a batch: name one of the folders in it")
        self.path = path
        self.results = read_results(path) if (path / EVENTS).is_file() else None
        self.read_s = 0.0  # how far the pass through the recording has come
        self.trouble = ""  # why there is no recording
        self._marks: list[TimelineMark] = []
        self._qualities: list[tuple[float, Quality]] = []
        self._original: Recording | None = None
        recorded = path
        if self.results:
            try:
                self._original = self.results.whole_recording()
                recorded = self.results.recording_path
            except (InputError, OSError) as error:
                self.trouble = str(error)
                warnings.warn(f"the EEG is not shown: {error}", InputWarning, stacklevel=2)
            self.digest = digest(self.results)
            for event in self.results.events():
                self._keep(event)
            self._qualities.sort(key=lambda change: change[0])
        else:
            self._original = open_recording(path, hints)
            self.digest = Digest(self._original.seconds, 0, *np.zeros((2, 0, COLUMNS)))
        self.reviewed_paths = [path] if recorded == path else [recorded, path]
        self.recording = self._original
        self._spool = None
        if self._original and reads_from_its_top(recorded):
            self._spool = Spool()
            self.recording = replace(self._original, blocks=Seekable(self._spool.blocks_from))
        self.searched = bool(self.results and not self._spool)  # the pass has ended
        channels = self.recording.channels if self.recording else ()
        self.montages = montages([c.name for c in channels], [c.kind for c in channels])

    def search(self) -> Iterator[None]:
        """One pass, with a pause after each block. It fills the spool, and finds the marks."""
        try:
            if self._original and not self.searched:
                rate_hz = self._original.rate_hz
                stop = 0
                for block in self._original.blocks():
                    if self._spool:
                        self._spool.add(block)
                    if not self.results:
                        self._find_marks(block, block.start - stop, rate_hz)
                    stop = block.stop
                    self.read_s = stop / rate_hz
                    yield
        finally:
            self.searched = True

    def has_read(self, t: float) -> bool:
        """Whether the samples up to this time can be had at once."""
        return self.searched or self._spool is None or t <= self.read_s

    def close(self) -> None:
        """Let go of the spool."""
        if self._spool:
            self._spool.close()

    def marks(self, from_s: float, to_s: float) -> list[TimelineMark]:
        """Those that touch a stretch."""
        touching = [mark for mark in self._marks if mark.t < to_s and mark.end_t >= from_s]
        return touching[:_MOST_SHOWN]

    def qualities(self, from_s: float, to_s: float) -> list[tuple[float, Quality]]:
        """The signal's quality as a stretch begins, and each change within it."""
        first, end = (
            bisect_right(self._qualities, t, key=lambda change: change[0]) for t in (from_s, to_s)
        )
        return self._qualities[max(first - 1, 0) : end]

    def bad_stretches(self, from_s: float, to_s: float) -> list[BadStretch]:
        """When the analysis found each channel bad, within a stretch."""
        names = self.recording.names if self.recording else ()
        changes = self.qualities(from_s, to_s)
        ends_s = [*(t for t, _ in changes[1:]), to_s + 1]
        stretches: list[BadStretch] = []
        for row, name in enumerate(names):
            for (t, quality), end_s in zip(changes, ends_s, strict=False):
                if why := quality.bad.get(name):
                    goes_on = stretches and stretches[-1] == (row, stretches[-1].from_s, t, why)
                    since_s = stretches.pop().from_s if goes_on else t
                    stretches.append(BadStretch(row, since_s, end_s, why))
        return stretches

    def _find_marks(self, block: Block, lost: int, rate_hz: float) -> None:
        gaps = [Gap(seconds=lost / rate_hz, samples=lost).at((block.start - lost) / rate_hz)]
        for event in [*(gaps if lost > 0 else []), *block.events]:
            if mark := self._keep(event):
                # Markers that last until the next one would merge into a single bar.
                self.digest.paint(
                    mark.kind, mark.t, mark.t if mark.kind == "marker" else mark.end_t
                )

    def _keep(self, event: Event) -> TimelineMark | None:
        length_s = 0.0
        match typed(event) if event.kind in ("quality", "marker", "impact", "gap") else None:
            case Quality() as quality if len(self._qualities) < _MOST_KEPT:
                self._qualities.append((event.t, quality))
                return None
            case Marker() as marker:
                text = brief(marker.text)
                length_s = marker.duration_s or 0.0
            case Impact() as impact:
                text = f"impact, {peak(impact.peak_g, impact.clipped)}"
            case Gap() as gap:
                text = f"gap of {duration(gap.seconds)}"
                length_s = gap.seconds
            case _:
                return None
        mark = TimelineMark(event.kind, event.t, event.t + length_s, text)
        if len(self._marks) < _MOST_KEPT:
            self._marks.append(mark)
        return mark
