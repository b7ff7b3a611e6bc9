"""Opens a helmet's folder as one recording, torn or not. It changes nothing."""

import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import cached_property, lru_cache, partial
from itertools import pairwise
from operator import attrgetter
from pathlib import Path

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.core.events import ChannelStates, Impact, Marker, Motion
from edgeeeg.core.results import Event
from edgeeeg.core.samples import Block, Channel, Recording, Seekable
from edgeeeg.formats.labels import tidy_all
from edgeeeg.formats.log import bdf
from edgeeeg.formats.log.journal import Entry, read_journal, read_provenance
from edgeeeg.formats.log.layout import Manifest, raw_files, read_manifest
from edgeeeg.formats.log.segment import Stored

_MARKS = (Marker.kind, Impact.kind, Motion.kind)
_MOST_OPEN_FILES = 12  # each holds an hour's checksums, in under a megabyte
_sample = attrgetter("sample")
_time = attrgetter("t")


def open_log(folder: Path) -> Recording:
    """All the files of one recording, with its gaps, markers, impacts, motion and off time."""
    manifest = read_manifest(folder)
    log = _OpenLog(folder, manifest)
    if not (samples := log.samples()):
        raise InputError(f"{folder} holds no samples: its events.jsonl may say why")
    started = read_provenance(folder).started
    return Recording(
        manifest.rate_hz,
        channels_of(manifest),
        samples,
        Seekable(log.blocks_from),
        started=datetime.fromisoformat(started) if started else None,
        emulated=manifest.emulated,
    )


def channels_of(manifest: Manifest) -> tuple[Channel, ...]:
    """A helmet's channels, under the names that the analysis knows."""
    rails_v = (-(2**23) * manifest.volts_per_count, (2**23 - 1) * manifest.volts_per_count)
    return tuple(
        Channel(name, kind, rails_v, label)
        for label, (name, kind) in zip(manifest.channels, tidy_all(manifest.channels), strict=True)
    )


def to_volts(counts: bytes, manifest: Manifest) -> Floats:
    """Volts (channels, samples) from counts that come channel by channel."""
    wide = np.zeros((len(counts) // bdf.COUNT_BYTES, 4), np.uint8)
    wide[:, 1:] = np.frombuffer(counts, np.uint8).reshape(-1, bdf.COUNT_BYTES)
    signed = wide.view("<i4").reshape(len(manifest.channels), -1) >> 8
    return np.asarray(signed * manifest.volts_per_count, np.float64)


class _OpenLog:
    """Reads the journal once, and then only the records that are asked for."""

    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self._folder = folder
        self._manifest = manifest
        self._paths = raw_files(folder)
        self._open = lru_cache(_MOST_OPEN_FILES)(partial(_open, manifest=manifest))

    def samples(self) -> int:
        """The index after the last measured sample."""
        stops = (_stop(self._open(path)) for path in reversed(self._paths))
        return next(filter(None, stops), 0)

    def blocks_from(self, sample: int) -> Iterator[Block]:
        """From the record that holds a sample. The last also takes what happened after it."""
        changes, marks = self._journal
        told: int | None = None  # how many of the marks are behind
        last = None
        for start, volts in self._pieces(sample):
            if told is None:
                told = bisect_left(marks, min(sample, start) / self._manifest.rate_hz, key=_time)
            stop_s = (start + volts.shape[1]) / self._manifest.rate_hz
            due = bisect_left(marks, stop_s, lo=told, key=_time)
            changed = bisect_right(changes, start, key=_sample)
            states = changes[changed - 1].event.details if changed else {}
            off = np.isin(self._manifest.channels, states.get("off", []))
            loose = np.isin(self._manifest.channels, states.get("loose", []))
            if last:
                yield last
            last = Block(start, volts, ~(off | loose), tuple(marks[told:due]), off)
            told = due
        if last:
            yield replace(last, events=(*last.events, *marks[told:]))

    @cached_property
    def _journal(self) -> tuple[list[Entry], list[Event]]:
        """The changes of the channels' states, and the events that go with the samples."""
        changes = []
        marks = []
        for entry in read_journal(self._folder):
            if entry.event.kind == ChannelStates.kind:
                changes.append(entry)
            elif entry.event.kind in _MARKS:
                marks.append(entry.event)
        return sorted(changes, key=_sample), sorted(marks, key=_time)

    def _pieces(self, sample: int) -> Iterator[tuple[int, Floats]]:
        """Measured stretches, cut wherever a channel's state changes."""
        changes, _ = self._journal
        for start, volts in self._stretches(sample):
            stop = start + volts.shape[1]
            first = bisect_right(changes, start, key=_sample)
            within = changes[first : bisect_left(changes, stop, key=_sample)]
            for left, right in pairwise(sorted({start, stop, *map(_sample, within)})):
                yield left, volts[:, left - start : right - start]

    def _stretches(self, sample: int) -> Iterator[tuple[int, Floats]]:
        begun = [at for at, first in enumerate(self._first_samples) if 0 < first <= sample]
        for path in self._paths[max(begun, default=0) :]:
            if stored := self._open(path):
                yield from self._measured(stored, sample)
            else:
                _warn(f"{path} is damaged or from another recording, so it is read as a gap")

    @cached_property
    def _first_samples(self) -> list[int]:
        return [_first_sample(path) for path in self._paths]

    def _measured(self, stored: Stored, sample: int) -> Iterator[tuple[int, Floats]]:
        shape = stored.shape
        skipped = max(sample - shape.first_sample, 0) // shape.rate_hz
        damaged = 0
        for number, content in stored.read(range(skipped, stored.records)):
            if not content:
                damaged += 1
                continue
            volts = to_volts(content[: shape.signal_bytes], self._manifest)
            first = shape.sample(number)
            for start, stop in stored.measured(number):
                yield start, volts[:, start - first : stop - first]
        if damaged:
            _warn(f"{damaged} s of {stored.path} fail their checksums, and are read as gaps")
        if len(stored.checksums) < stored.records - 1:
            _warn(f"{stored.path} lacks checksums, so gaps in it are read as flat stretches")


def _first_sample(path: Path) -> int:
    """From the header alone, or 0 if that is damaged."""
    with suppress(ValueError), path.open("rb") as file:
        return bdf.Shape.read(file).first_sample
    return 0


def _open(path: Path, manifest: Manifest) -> Stored | None:
    try:
        stored = Stored(path)
    except ValueError:
        return None
    found = (stored.shape.rate_hz, stored.shape.channels)
    return stored if found == (manifest.rate_hz, len(manifest.channels)) else None


def _stop(stored: Stored | None) -> int:
    """The index after a file's last measured sample, or 0."""
    for number in reversed(range(stored.records if stored else 0)):
        if stored and (stretches := list(stored.measured(number))):
            return stretches[-1][1]
    return 0


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)
