"""Seconds of EEG as cosine spectra: the form in which the signal is judged, and the rules see it.

The transform needs no past, so a gap or a switched electrode leaves no transient behind.
"""

from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache

import numpy as np

from edgeeeg.core.arrays import Floats, Mask, Singles, every
from edgeeeg.kernel.sizes import COLUMNS

MUSCLE_HZ = 13.0  # steady muscle leaves the waves below this readable

_FEW = 40  # values, which Python sorts sooner than NumPy


def between(low_hz: float, high_hz: float) -> slice:
    """The columns from one frequency up to, but without, another."""
    return slice(round(2 * low_hz), round(2 * high_hz))


class Flaw(StrEnum):
    """What keeps the signal from being judged, in the words that every output shows."""

    OFF_THE_HEAD = "off the head"
    SWAMPED = "swamped by artefact"
    TOO_FEW = "too few good electrodes"
    LOOSE = "loose electrodes"
    REFERENCE = "bad reference"
    MOVEMENT = "movement"
    GAPS = "gaps in the signal"
    UNIT = "too large to be volts"


@dataclass(frozen=True, slots=True)
class Second:
    """One second of all channels."""

    number: int  # it begins so many seconds after the recording does
    spectra: Floats  # (channels, COLUMNS), volts against the good channels' mean; zero elsewhere
    good: Mask  # (channels,), throughout the second
    flaw: Flaw | None = None
    moving: bool = False  # the head was, so that slow waves may be those of steps
    muscle: Mask | None = None  # (channels,): where the power above MUSCLE_HZ is not the brain's


@lru_cache(maxsize=4)
def cosines(samples: int) -> Floats:
    """The waveforms (COLUMNS, samples) that a spectrum weighs, each with a mean square of one."""
    phases = np.pi * np.outer(np.arange(COLUMNS), np.arange(samples) + 0.5) / samples
    waves: Floats = np.sqrt(2) * np.cos(phases)
    waves[0] = 0
    waves[samples:] = 0
    return waves


def spectra_of(volts: Floats) -> Floats:
    """The spectra (..., COLUMNS) of seconds (..., samples)."""
    samples = int(volts.shape[-1])
    return volts @ cosines(samples).T / samples


def whole_seconds(volts: Floats | Singles, rate_hz: float) -> Floats:
    """A stretch (channels, samples) as (seconds, channels, samples)."""
    length = round(rate_hz)
    count = volts.shape[1] // length
    return (
        volts[:, : count * length].reshape(len(volts), count, length).swapaxes(0, 1).astype(float)
    )


def power(spectra: Floats) -> Floats:
    """The mean square of each waveform, whose spectrum lies along the last axis."""
    squares: Floats = np.vecdot(spectra, spectra)
    return squares


def quantile(values: Floats, share: float = 0.5) -> float:
    """Many times quicker than NumPy's own. NaN for no values, which passes no threshold."""
    rank = int(share * len(values))
    if len(values) > _FEW:
        return float(np.partition(values, rank)[rank])
    return float(sorted(values.tolist())[rank]) if len(values) else np.nan


class SecondCutter:
    """Gathers hops of any length into the recording's whole seconds."""

    def __init__(self, channels: int, rate_hz: float) -> None:
        self._length = round(rate_hz)
        self._volts = np.zeros((self._length, channels)).T  # laid out as a hop is
        self._every = np.ones(channels, bool)
        self._good = self._every
        self._next: int | None = None  # sample
        self._whole = True

    def push(self, first: int, volts: Floats, good: Mask) -> list[tuple[int, Floats | None, Mask]]:
        """For each second that ends: its number, its samples unless it has a gap, and the channels
        that were good throughout. `first` is the index of the first of these samples.
        """
        ended: list[tuple[int, Floats | None, Mask]] = []
        length = volts.shape[1]
        used = 0
        if self._next is None:
            used = -first % self._length  # a start within a second is no gap
            if used >= length:
                return ended
        elif first != self._next:
            if first // self._length != self._next // self._length:
                ended.append((self._next // self._length, None, np.zeros_like(good)))
            self._whole = first % self._length == 0
            self._good = self._every
        self._next = first + length
        while used < length:
            number, at = divmod(first + used, self._length)
            taken = min(length - used, self._length - at)
            self._volts[:, at : at + taken] = volts[:, used : used + taken]
            used += taken
            if not every(good):
                self._good = self._good & good
            if at + taken == self._length:
                ended.append((number, self._volts.copy("K") if self._whole else None, self._good))
                self._good = self._every
                self._whole = True
        return ended
