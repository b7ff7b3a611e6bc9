"""The results in a replay's or a helmet's folder, which a power cut may have left unfinished."""

import math
import warnings
from bisect import bisect_left
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct, field

from edgeeeg.core.arrays import as_vector
from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.core.events import Marker
from edgeeeg.core.evidence import Evidence
from edgeeeg.core.limits import LONGEST_S
from edgeeeg.core.results import Event, Source, Vector
from edgeeeg.core.samples import Recording
from edgeeeg.core.text import printable
from edgeeeg.formats.hints import Hints
from edgeeeg.formats.identity import recording_id
from edgeeeg.formats.log.identity import log_id
from edgeeeg.formats.log.journal import read_provenance
from edgeeeg.formats.log.layout import HEAD, JOURNAL, MANIFEST, read_manifest
from edgeeeg.formats.log.lines import LONGEST_LINE_BYTES, read_lines
from edgeeeg.formats.log.reader import channels_of
from edgeeeg.formats.markers import marker_in
from edgeeeg.formats.reading import open_recording
from edgeeeg.formats.result_files import EVENTS, SOURCES, SUMMARY
from edgeeeg.formats.reviews import Review, read_reviews, reviews_file
from edgeeeg.head.cap import locate
from edgeeeg.replay.summary import VERSION
from edgeeeg.replay.whereabouts import places, stamp

_Seconds = Annotated[float, Meta(ge=0, le=LONGEST_S)]


class SourcesRow(Struct, gc=False):
    """A line of sources.jsonl."""

    t: _Seconds
    sources: list[Source]
    state: str = "tracking"
    against: str = "own"  # the only reference before release 0.3.0
    evidence: tuple[Evidence, ...] = ()

    def strength(self) -> float:
        """The sum of the sources' moments."""
        return sum(source.moment_nAm for source in self.sources)


class Summary(Struct, kw_only=True):
    """What a report uses of summary.json."""

    recording: str = "."  # from the folder
    recording_id: str | None = None  # since release 0.3.0, as are the stamp and the accelerometer
    recording_stamp: list[int] | None = None
    hints: Hints = field(default_factory=Hints)
    baseline_from: str | None = None
    wearer: str | None = None
    started: str | None = None  # ISO 8601
    clock_trusted: bool | None = None
    helmet_id: str | None = None
    helmet_name: str | None = None
    emulated: bool = False
    accelerometer: bool | None = None
    rate_hz: float = 0.0
    seconds: _Seconds = 0.0
    baseline_s: _Seconds | None = None  # when tracking began
    seconds_by_state: dict[str, float] = {}
    judged_seconds_against: dict[str, float] = {}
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
        stated = (self.folder / self.summary.recording).resolve()
        return printable(PureWindowsPath(stated).name)  # it may have been replayed on Windows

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
        """Those made in this folder, joined with those made on the recording itself."""
        # Making sure of the recording may mean reading it, so it is done only if need be.
        if any(reviews_file(path).is_file() for path in self._places()):
            with suppress(InputError, OSError):
                return read_reviews(self.recording_path, self.folder)
        return read_reviews(self.folder)

    def recording(self) -> Recording:
        """The analysed channels of the recording."""
        whole = self.whole_recording()
        return whole.pick([whole.names.index(name) for name in self.summary.channels])

    def whole_recording(self) -> Recording:
        """Likewise, with the channels that were not analysed."""
        return self._found[1]

    @property
    def recording_path(self) -> Path:
        """Where the recording is now. InputError if it is gone, or another has taken its place."""
        return self._found[0]

    @cached_property
    def _found(self) -> tuple[Path, Recording]:
        stated = self.summary.recording
        trouble = [f"the recording is no longer at {stated}, nor beside the results"]
        for path in self._places():
            try:
                with warnings.catch_warnings(action="ignore", category=InputWarning):  # said once
                    recording = open_recording(path, self.summary.hints)
                if self._was_analysed(path, recording):
                    return path, recording
                trouble.append(f"{path} is not the recording that was analysed")
            except InputError as error:
                trouble.append(str(error))
        raise InputError(trouble[:2][-1])

    def _places(self) -> Iterator[Path]:
        return places(self.folder, self.summary.recording)

    def _was_analysed(self, path: Path, recording: Recording) -> bool:
        summary = self.summary
        if set(summary.channels) - set(recording.names) or recording.seconds < summary.seconds - 1:
            return False
        if path == self.folder or (path.is_file() and stamp(path) == summary.recording_stamp):
            return True
        if summary.recording_id:
            return recording_id(path, summary.hints) == summary.recording_id
        return self._resembles(path, recording)

    def _resembles(self, path: Path, recording: Recording) -> bool:
        """Older results have no id, so the length and the markers must do."""
        if recording.seconds > self.summary.seconds + 1:
            return False
        untouched = path.stat().st_ctime < (self.folder / SUMMARY).stat().st_mtime
        stated = _marked(self.events())
        if not stated or (untouched and path == self.folder / self.summary.recording):
            return True
        return stated <= _marked(event for block in recording.blocks() for event in block.events)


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
    for key in ("model", "electrodes"):
        if (stated := summary.head.get(key)) and PureWindowsPath(stated).root:
            summary.head[key] = str(next(places(folder, stated), stated))
    if summary.clock_trusted is False:  # earlier releases stored what an unset clock said
        summary.started = None
    return Results(folder, summary)


def _marked(events: Iterable[Event]) -> set[tuple[float, float | None]]:
    """The times and lengths of the markers."""
    markers = (event for event in events if event.kind == Marker.kind)
    return {(round(event.t, 1), marker_in(event).duration_s) for event in markers}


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
        summary.recording_id = log_id(folder)
        summary.seconds = open_recording(folder).seconds
    summary.recording = "."
    summary.rate_hz = manifest.rate_hz
    summary.emulated = manifest.emulated
    summary.accelerometer = manifest.accelerometer
    summary.helmet_id = manifest.helmet_id
    summary.helmet_name = manifest.helmet_name
    summary.settings = summary.settings or manifest.settings
    summary.program_version = summary.program_version or manifest.program
    if not summary.started:
        provenance = read_provenance(folder)
        summary.wearer = provenance.wearer
        summary.started = provenance.started
        summary.clock_trusted = provenance.clock_trusted
