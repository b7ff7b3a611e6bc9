"""What the viewer has open: a recording, its results, or both."""

import warnings
from bisect import bisect_right
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from msgspec import Struct

from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.core.events import Gap, Impact, Marker, Quality, typed
from edgeeeg.core.results import Event
from edgeeeg.core.samples import Recording
from edgeeeg.formats.hints import Hints
from edgeeeg.formats.reading import open_recording
from edgeeeg.formats.result_files import EVENTS
from edgeeeg.formats.reviews import Review, read_reviews
from edgeeeg.pages.digest import COLUMNS, Digest, digest
from edgeeeg.pages.montages import montages
from edgeeeg.pages.wording import brief, duration
from edgeeeg.replay.folder import Results, read_results
from edgeeeg.replay.outcome import TABLE

_MOST_KEPT = 200_000  # marks, and changes of quality
_MOST_SHOWN = 200


class Mark(Struct, frozen=True):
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
        self.searched = False  # all the marks have been found
        self._marks: list[Mark] = []
        self._qualities: list[tuple[float, Quality]] = []
        self.recording: Recording | None
        if self.results:
            self.recording = _recording_of(self.results)
            self.digest = digest(self.results)
            for event in self.results.events():
                self._keep(event)
            self._qualities.sort(key=lambda change: change[0])
            self.searched = True
        else:
            self.recording = open_recording(path, hints)
            self.digest = Digest(self.recording.seconds, 0, *np.zeros((2, 0, COLUMNS)))
        channels = self.recording.channels if self.recording else ()
        self.montages = montages([c.name for c in channels], [c.kind for c in channels])
        self.reviews()  # so that a damaged file is refused before anyone starts to review

    def reviews(self) -> list[Review]:
        """As they are on the disk now."""
        return self.results.reviews() if self.results else read_reviews(self.path)

    def search(self) -> Iterator[None]:
        """Find the marks of a recording that has no results, pausing after each block."""
        if self.recording and not self.searched:
            rate_hz = self.recording.rate_hz
            stop = 0
            for block in self.recording.blocks():
                lost = block.start - stop
                gaps = [Gap(seconds=lost / rate_hz, samples=lost).at(stop / rate_hz)]
                for event in [*(gaps if lost > 0 else []), *block.events]:
                    if mark := self._keep(event):
                        # Markers that last until the next one would merge into a single bar.
                        end_t = mark.t if mark.kind == "marker" else mark.end_t
                        self.digest.paint(mark.kind, mark.t, end_t)
                stop = block.stop
                yield
        self.searched = True

    def marks(self, from_s: float, to_s: float) -> list[Mark]:
        """Those that touch a stretch."""
        touching = [mark for mark in self._marks if mark.t < to_s and mark.end_t >= from_s]
        return touching[:_MOST_SHOWN]

    def qualities(self, from_s: float, to_s: float) -> list[tuple[float, Quality]]:
        """The signal's quality as a stretch begins, and each change within it."""
        first, end = (
            bisect_right(self._qualities, t, key=lambda change: change[0]) for t in (from_s, to_s)
        )
        return self._qualities[max(first - 1, 0) : end]

    def _keep(self, event: Event) -> Mark | None:
        length_s = 0.0
        match typed(event) if event.kind in ("quality", "marker", "impact", "gap") else None:
            case Quality() as quality if len(self._qualities) < _MOST_KEPT:
                self._qualities.append((event.t, quality))
                return None
            case Marker() as marker:
                text = brief(marker.text)
                length_s = marker.duration_s or 0.0
            case Impact() as impact:
                text = f"impact, {impact.peak_g:.0f} g" if impact.peak_g else "impact"
            case Gap() as gap:
                text = f"gap of {duration(gap.seconds)}"
                length_s = gap.seconds
            case _:
                return None
        mark = Mark(event.kind, event.t, event.t + length_s, text)
        if len(self._marks) < _MOST_KEPT:
            self._marks.append(mark)
        return mark


def _recording_of(results: Results) -> Recording | None:
    try:
        return results.whole_recording()
    except (InputError, OSError) as error:
        warnings.warn(f"the EEG is not shown: {error}", InputWarning, stacklevel=3)
        return None
