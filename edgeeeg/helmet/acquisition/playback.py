"""A recording as the electrodes of an emulated board would see it."""

import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.errors import InputError
from edgeeeg.core.events import Marker, typed
from edgeeeg.core.samples import Recording
from edgeeeg.formats.labels import tidy_all
from edgeeeg.formats.reading import open_recording

_HALF_WIDTH = 8  # of the interpolation's window, in samples at the lower rate
_PIECE = 256  # samples that are worked on at a time


def play(path: Path, electrodes: Sequence[str], rate_hz: int) -> Iterator[Sequence[float]]:
    """The named channels at the board's rate, sample by sample. Gaps hold the last value."""
    recording = open_recording(path)
    pieces = _pieces(recording.pick(_rows(recording, electrodes, path)))
    if recording.rate_hz != rate_hz:
        pieces = _resampled(pieces, recording.rate_hz / rate_hz)
    return (frame for piece in pieces for frame in piece.T.tolist())


class PlayedMarkers:
    """A recording's markers, read no further ahead than it has been played."""

    def __init__(self, path: Path, rate_hz: int) -> None:
        with warnings.catch_warnings(action="ignore"):  # `play` has given them
            recording = open_recording(path)
        self._blocks = recording.blocks()
        self._step = recording.rate_hz / rate_hz
        self._rate_hz = rate_hz
        self._read_to = 0.0
        self._ahead: list[tuple[int, Marker]] = []

    def before(self, stop: float) -> list[tuple[int, Marker]]:
        """Those that have not been given yet, each with its sample at the board's rate."""
        while self._read_to < stop and (block := next(self._blocks, None)):
            self._read_to = block.stop / self._step
            self._ahead += [
                (round(event.t * self._rate_hz), marker)
                for event in block.events
                if isinstance(marker := typed(event), Marker)
            ]
        due = [(sample, marker) for sample, marker in self._ahead if sample < stop]
        self._ahead = [(sample, marker) for sample, marker in self._ahead if sample >= stop]
        return due


def _rows(recording: Recording, electrodes: Sequence[str], path: Path) -> list[int]:
    """By name, or in order if the recording only numbers its channels."""
    names = [name for name, _ in tidy_all(electrodes)]
    missing = [name for name in names if name not in recording.names]
    if not missing:
        return [recording.names.index(name) for name in names]
    eeg = [row for row, channel in enumerate(recording.channels) if channel.kind == "eeg"]
    if not eeg or any(not re.fullmatch(r"ch\d+", recording.names[row]) for row in eeg):
        raise InputError(
            f"{path} has no channel {', '.join(missing)}: "
            f"choose the electrodes from {', '.join(recording.names)}"
        )
    if len(eeg) < len(names):
        raise InputError(f"{path} has {len(eeg)} EEG channels: list no more electrodes than that")
    return eeg[: len(names)]


def _pieces(recording: Recording) -> Iterator[Floats]:
    stop = 0
    last = np.zeros((len(recording.channels), 1))
    for block in recording.blocks():
        for start in range(stop, block.start, _PIECE):
            yield last.repeat(min(_PIECE, block.start - start), axis=1)
        volts = np.nan_to_num(block.volts, posinf=0, neginf=0)
        for start in range(0, volts.shape[1], _PIECE):
            yield volts[:, start : start + _PIECE]
            last = volts[:, -1:]
        stop = block.stop


def _resampled(pieces: Iterable[Floats], step: float) -> Iterator[Floats]:
    """Windowed-sinc interpolation at every `step` input samples."""
    stretch = max(step, 1.0)
    reach = int(np.ceil(_HALF_WIDTH * stretch))
    kept = None
    first = -reach  # the input index of kept's first column
    done = 0
    for piece in _padded(pieces, reach):
        kept = piece if kept is None else np.hstack([kept, piece])
        stop = first + kept.shape[1]
        times = step * np.arange(done, np.ceil((stop - reach) / step))
        lag = (np.arange(first, stop)[:, None] - times) / stretch
        weights = np.sinc(lag) * np.sinc(lag / _HALF_WIDTH) * (np.abs(lag) < _HALF_WIDTH)
        yield kept @ (weights / weights.sum(axis=0))
        done += len(times)
        kept = kept[:, -2 * reach - 1 :]
        first = stop - kept.shape[1]


def _padded(pieces: Iterable[Floats], samples: int) -> Iterator[Floats]:
    """With the first and the last value held, so that an offset makes no step."""
    last = None
    for piece in pieces:
        if last is None:
            yield piece[:, :1].repeat(samples, axis=1)
        yield (last := piece)
    if last is not None:
        yield last[:, -1:].repeat(samples, axis=1)
