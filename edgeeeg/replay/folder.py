"""The results in a replay's or a helmet's folder, which a power cut may have left unfinished."""

import math
import warnings
from bisect import bisect_left
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct, field

from edgeeeg.core.arrays import as_vector
from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.core.limits import LONGEST_S
from edgeeeg.core.results import Event, Source, Vector
from edgeeeg.core.samples import Recording
from edgeeeg.core.text import printable
from edgeeeg.formats.hints import Hints
from edgeeeg.formats.log.journal import read_provenance
from edgeeeg.formats.log.layout import HEAD, JOURNAL, MANIFEST, read_manifest
from edgeeeg.formats.log.lines import LONGEST_LINE_BYTES, read_lines
from edgeeeg.formats.log.reader import channels_of
from edgeeeg.formats.reading import open_recording
from edgeeeg.formats.result_files import EVENTS, SOURCES, SUMMARY
from edgeeeg.formats.reviews import Review, latest, read_reviews
from edgeeeg.head.cap import locate
from edgeeeg.replay.summary import VERSION

_Seconds = Annotated[float, Meta(ge=0, le=LONGEST_S)]


class SourcesRow(Struct, gc=False):
    """A line of sources.jsonl."""

    t: _Seconds
    sources: list[Source]
    state: str = "tracking"

    def strength(self) -> float:
        """The sum of the sources' moments."""
        return sum(source.moment_nAm for source in self.sources)


class Summary(Struct, kw_only=True):
    """What a report uses of summary.json."""

    recording: str = "."  # from the folder
    hints: Hints = field(default_factory=Hints)
    baseline_from: str | None = None
    wearer: str | None = None
    started: str | None = None  # ISO 8601
    clock_trusted: bool | None = None
    emulated: bool = False
    rate_hz: float = 0.0
    seconds: _Seconds = 0.0
    baseline_s: _Seconds | None = None  # when tracking began
    seconds_by_state: dict[str, float] = {}
    channels: list[str] = []
    electrodes_mm: list[Vector] = []
    events: dict[str, int] = {}
    impacts: list[dict[str, Any]] = []
    energy: dict[str, Any] | None = None
    head: dict[str, Any] = {}
    settings: dict[str, dict[str, Any]] = {}
    program_version: str = ""

    @property
    def bipolar(self) -> bool:
        """Whether each channel is a pair of electrodes, and so placed at their midpoint."""
        return all("-" in name for name in self.channels)

    @property
    def scalp_mm(self) -> list[Vector]:
        """The electrodes' places, if the channels are single electrodes."""
        return [] if self.bipolar else self.electrodes_mm

    @property
    def hop_s(self) -> float:
        """The time from one update to the next."""
        return float(self.setting("tracking", "hop_s", 0.1))

    def setting(self, section: str, key: str, default: Any) -> Any:
        """One of the settings of the analysis."""
        return self.settings.get(section, {}).get(key, default)


@dataclass(frozen=True)
class Results:
    """A folder's summary, and its rows as streams."""

    folder: Path
    summary: Summary

    @property
    def name(self) -> str:
        """The recording's."""
        return printable((self.folder / self.summary.recording).resolve().name)

    def rows(self) -> Iterator[SourcesRow]:
        """Every update."""
        return read_lines(self.folder / SOURCES, SourcesRow)

    def rows_between(self, from_s: float, to_s: float) -> list[SourcesRow]:
        """The updates of a stretch. They are in order of time, and so found by bisection."""
        path = self.folder / SOURCES
        if not path.is_file():
            return []

        def time_after(offset: int) -> float:
            with closing(_rows_from(path, offset)) as rows:
                return next((row.t for row in rows), math.inf)

        offset = bisect_left(range(path.stat().st_size), from_s, key=time_after)
        with closing(_rows_from(path, offset)) as rows:
            return list(takewhile(lambda row: row.t <= to_s, rows))

    def events(self) -> Iterator[Event]:
        """Every event."""
        for row in read_lines(self.folder / EVENTS, dict):
            if isinstance(row.get("t"), int | float) and isinstance(row.get("kind"), str):
                yield Event.from_row(row)

    def reviews(self) -> list[Review]:
        """Those made in this folder and, unless they overrule them, those of the recording."""
        recorded = self.folder / self.summary.recording
        return latest([*read_reviews(recorded), *read_reviews(self.folder)])

    def recording(self) -> Recording:
        """The analysed channels, if the recording is still where and as it was."""
        whole = self.whole_recording()
        return whole.pick([whole.names.index(name) for name in self.summary.channels])

    def whole_recording(self) -> Recording:
        """Likewise, with the channels that were not analysed."""
        summary = self.summary
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # said once already
            recording = open_recording(self.folder / summary.recording, summary.hints)
        missing = set(summary.channels) - set(recording.names)
        if missing or recording.seconds < summary.seconds - 1:
            raise InputError(f"{summary.recording} has changed since it was analysed")
        return recording


def read_results(folder: Path) -> Results:
    """Open a folder of results."""
    logged = (folder / MANIFEST).is_file()
    if not logged and (folder / JOURNAL).is_file():
        raise InputError(
            f"{folder} is a helmet's folder that has lost its {MANIFEST}: "
            "copy it from the card again, or replay its .bdf files one by one"
        )
    if not ((folder / EVENTS).is_file() and (logged or (folder / SUMMARY).is_file())):
        raise InputError(
            f"{folder} holds no results ({EVENTS} and {SUMMARY}): "
            "name a folder that `edgeeeg replay --out` or the helmet made"
        )
    summary = _summary(folder / SUMMARY) if (folder / SUMMARY).is_file() else Summary()
    if logged:
        _complete(summary, folder)
    if summary.head.get("model") == HEAD:  # a helmet's folder holds its own
        summary.head["model"] = str(folder / summary.recording / HEAD)
    return Results(folder, summary)


def _rows_from(path: Path, offset: int) -> Generator[SourcesRow, None, None]:
    """The sound rows from a byte on. The part of a row that it may fall in is not sound."""
    with path.open("rb") as file:
        file.seek(offset)
        while line := file.readline(LONGEST_LINE_BYTES):
            with suppress(ValueError, RecursionError):
                yield msgspec.json.decode(line, type=SourcesRow)


def _summary(path: Path) -> Summary:
    try:
        stated = msgspec.json.decode(path.read_bytes(), type=dict[str, Any])
        if stated.get("format_version") == VERSION:
            return msgspec.convert(stated, Summary)
    except ValueError as error:
        raise InputError(f"{path} is damaged ({error}): replay the recording again") from error
    raise InputError(f"{path} is not of version {VERSION}, so it may be newer: upgrade edgeeeg")


def _complete(summary: Summary, folder: Path) -> None:
    """A helmet's summary is absent or stale after a power cut, so its log has the last word."""
    manifest = read_manifest(folder)
    if not summary.electrodes_mm:
        summary.channels = [channel.name for channel in channels_of(manifest)]
        places = locate(summary.channels).values()
        summary.electrodes_mm = [as_vector(1e3 * place_m) for place_m in places]
    with suppress(InputError):  # the samples may have been left out of a copy
        summary.seconds = open_recording(folder).seconds
    summary.recording = "."
    summary.rate_hz = manifest.rate_hz
    summary.emulated = manifest.emulated
    summary.settings = summary.settings or manifest.settings
    summary.program_version = summary.program_version or manifest.program
    if not summary.started:
        provenance = read_provenance(folder)
        summary.wearer = provenance.wearer
        summary.started = provenance.started
        summary.clock_trusted = provenance.clock_trusted
