"""The waveform of each source of a replay, by a beamformer that follows its track."""

import math
import warnings
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from edgeeeg.cleaning.spatial import Noise
from edgeeeg.core.arrays import Floats, Mask
from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.core.events import Powered, Quality, typed
from edgeeeg.core.results import Event, Source
from edgeeeg.core.samples import Block, Channel, Recording
from edgeeeg.formats.log.layout import HEAD
from edgeeeg.head.model import Head
from edgeeeg.inverse.beamformer import scalp_patterns, whitened_beamformer
from edgeeeg.inverse.whitening import whitener
from edgeeeg.replay.excerpt import filtered
from edgeeeg.replay.folder import Results, SourcesRow, read_results
from edgeeeg.replay.inputs import baseline_from, learn_baseline, prepare_as
from edgeeeg.settings.analysis import FEWEST_CHANNELS, Settings
from edgeeeg.settings.helmet import HeadChoice
from edgeeeg.settings.tables import read_table

_MOST_CHANNELS = 64
_LEAD = 2.0  # times `memory_s`: a source has begun this long before the tracker reports it
_SAME_MM = 25.0


def source_waveforms(folder: Path, ids: Sequence[int] = ()) -> Recording:
    """Moments in A·m at the recording's own rate, with a channel "S3" for source 3.

    A channel is zero while its source is not tracked. The samples are filtered without delay.
    """
    results = read_results(folder)
    chosen = _chosen(results, ids)
    settings = read_table(results.summary.settings, Settings)
    recording, head = replay_inputs(results)
    if (saved := results.summary.baseline_from) is not None:
        baseline = baseline_from(Path(saved), head, settings, results.summary.hints)
    else:
        baseline = learn_baseline(recording, head, settings, settings.cleaning.baseline_s)
    noise = baseline.noise(head)

    def blocks() -> Iterator[Block]:
        beams = _beams(results, head, noise, settings, chosen)
        return _applied(beams, filtered(recording, settings.cleaning), recording.rate_hz, chosen)

    channels = tuple(Channel(f"S{number}", "source") for number in chosen)
    return Recording(
        recording.rate_hz, channels, recording.samples, blocks, emulated=recording.emulated
    )


@dataclass(frozen=True)
class _Beam:
    """The weights (chosen sources, channels) that hold for one hop."""

    from_s: float
    to_s: float
    weights: Floats


def _chosen(results: Results, ids: Sequence[int]) -> list[int]:
    lengths = Counter(source.id for row in results.rows() for source in row.sources)
    if not lengths:
        raise InputError(f"no source was tracked in {results.folder}: replay another recording")
    if unknown := [number for number in ids if number not in lengths]:
        raise InputError(f"there is no source {unknown[0]}: choose an id from sources.jsonl")
    if not ids and len(lengths) > _MOST_CHANNELS:
        message = (
            f"of {len(lengths)} sources, only the {_MOST_CHANNELS} longest-lasting are written"
        )
        warnings.warn(message, InputWarning, stacklevel=3)
    return sorted(set(ids) or (number for number, _ in lengths.most_common(_MOST_CHANNELS)))


def replay_inputs(results: Results) -> tuple[Recording, Head]:
    """The channels and the head that the replay had. A helmet's folder holds its own."""
    recording = results.recording()
    kept = results.folder / results.summary.recording / HEAD
    choice = HeadChoice(model=str(kept)) if not results.summary.head and kept.is_file() else None
    return prepare_as(recording, choice or read_table(results.summary.head, HeadChoice))


def _beams(
    results: Results, head: Head, noise: Noise, settings: Settings, chosen: list[int]
) -> Iterator[_Beam]:
    hop_s = settings.tracking.hop_s
    last_orientations = dict[int, Floats]()
    usable = _Usable(results.events(), head.names)

    @lru_cache(maxsize=1)
    def whitener_for(channels: tuple[bool, ...]) -> Floats:
        good = np.array(channels)
        return whitener(noise.with_head_error, good, noise.blind(good), loading=0)

    for t, sources in _in_hindsight(results.rows(), _LEAD * settings.tracking.memory_s):
        good = usable.at(t - hop_s / 2)
        if not sources or np.count_nonzero(good) < FEWEST_CHANNELS:
            continue
        found = whitened_beamformer(scalp_patterns(head, sources), whitener_for(tuple(good)))
        weights = np.zeros((len(chosen), len(good)))
        for source, row in zip(sources, found, strict=True):
            if source.id in chosen:
                # An orientation's sign means nothing to the tracker, but here it must not flip.
                orientation = np.array(source.orientation)
                before = last_orientations.get(source.id, np.array([0, 0, 1]))
                sign = math.copysign(1, orientation @ before)
                last_orientations[source.id] = sign * orientation
                weights[chosen.index(source.id)] = sign * row
        yield _Beam(t - hop_s, t, weights)


def _in_hindsight(
    rows: Iterator[SourcesRow], lead_s: float
) -> Iterator[tuple[float, list[Source]]]:
    """Each row's sources and those about to be reported elsewhere, as hindsight places them."""
    ahead: deque[SourcesRow] = deque()

    def oldest() -> tuple[float, list[Source]]:
        now = ahead.popleft()
        latest = {source.id: source for row in (now, *ahead) for source in row.sources}
        sources = [latest[source.id] for source in now.sources]
        for coming in latest.values():
            if all(_differ(coming, source) for source in sources):
                sources.append(coming)
        return now.t, sources

    for row in rows:
        while ahead and row.t - ahead[0].t > lead_s:
            yield oldest()
        ahead.append(row)
    while ahead:
        yield oldest()


def _differ(one: Source, other: Source) -> bool:
    return one.id != other.id and math.dist(one.pos_mm, other.pos_mm) > _SAME_MM


class _Usable:
    """Which channels were powered and good, as the events tell it, asked in order of time."""

    def __init__(self, events: Iterator[Event], names: Sequence[str]) -> None:
        self._events = events
        self._names = names
        self._next = next(events, None)
        self._on = set(names)
        self._bad = set[str]()

    def at(self, t: float) -> Mask:
        while (event := self._next) is not None and event.t <= t:
            match typed(event):
                case Powered(on=on):
                    self._on = set(on)
                case Quality(bad=bad):
                    self._bad = set(bad)
            self._next = next(self._events, None)
        return np.isin(self._names, list(self._on - self._bad))


def _applied(
    beams: Iterator[_Beam], blocks: Iterator[Block], rate_hz: float, chosen: list[int]
) -> Iterator[Block]:
    beam = next(beams, None)
    for block in blocks:
        volts = np.nan_to_num(block.volts)
        moments = np.zeros((len(chosen), block.volts.shape[1]))
        while beam is not None:
            first = round(beam.from_s * rate_hz) - block.start
            stop = round(beam.to_s * rate_hz) - block.start
            span = slice(max(first, 0), max(stop, 0))
            moments[:, span] = beam.weights @ volts[:, span]
            if stop > volts.shape[1]:
                break
            beam = next(beams, None)
        yield Block(block.start, moments, events=block.events)
