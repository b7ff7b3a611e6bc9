"""The spectra of a recording's judged time, epoch by epoch, with the sources tracked in each."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from edgeeeg.core.arrays import Floats, Ints, Mask
from edgeeeg.core.events import Quality, typed
from edgeeeg.core.results import BANDS_HZ
from edgeeeg.core.samples import Recording
from edgeeeg.lab.epochs import cut_epochs
from edgeeeg.replay.folder import Results
from edgeeeg.replay.judged import Interval, judged_in, overlap_s

EPOCH_S = 2  # one begins at each whole second
HZ = np.arange(30 * EPOCH_S + 1) / EPOCH_S
FEWEST_EPOCHS = 16

_FOREHEAD_MM = 15.0  # behind the foremost electrode
_BLINK_EXCESS = 5.0  # of slow power there, over that of the median electrode
_MOST_EPOCHS = 900  # of a longer stretch, so many are taken at even steps
_GOOD_SHARE = 0.75  # of the epochs, for a channel to count


class Period(NamedTuple):
    """A part of a recording."""

    from_s: float
    to_s: float
    left_out: Sequence[Interval] = ()


@dataclass(frozen=True)
class FourierEpochs:
    """Fourier coefficients and not powers, so that the reference can still be chosen."""

    names: tuple[str, ...]
    electrodes_mm: Floats  # (channels, 3)
    coefficients: NDArray[np.complex64]  # (epochs, channels, HZ), µV/√Hz; NaN where it was bad
    regions: Sequence[set[str]]  # of the sources in each epoch
    judged_s: float
    seconds: float  # of the stretch, judged or not

    @property
    def epochs(self) -> int:
        """How many there are."""
        return len(self.coefficients)

    @property
    def good_names(self) -> list[str]:
        """The channels that were good for most of the time."""
        good = np.isfinite(self.coefficients[:, :, 0]).sum(axis=0)
        enough = (good > 0) & (good >= _GOOD_SHARE * self.epochs)
        return [self.names[row] for row in np.flatnonzero(enough)]

    @cached_property
    def density(self) -> Floats:
        """µV²/Hz (epochs, channels, HZ), in the average reference unless they are bipolar."""
        coefficients = self.coefficients
        if not all("-" in name for name in self.names):
            good = np.isfinite(coefficients).sum(axis=1, keepdims=True).clip(min=1)
            coefficients = coefficients - np.nansum(coefficients, axis=1, keepdims=True) / good
        return np.asarray(np.abs(coefficients) ** 2, float)

    def band_power(self, low_hz: float, high_hz: float) -> Floats:
        """µV² (epochs, channels)."""
        power: Floats = self.density[:, :, (low_hz <= HZ) & (high_hz > HZ)].sum(axis=2) / EPOCH_S
        return power

    def pick(self, names: Sequence[str]) -> Self:
        """Only these channels."""
        rows = [self.names.index(name) for name in names]
        return replace(
            self,
            names=tuple(names),
            electrodes_mm=self.electrodes_mm[rows],
            coefficients=self.coefficients[:, rows],
        )

    def parts(self, count: int) -> list[Self]:
        """So many consecutive parts, of equal length."""
        return [self._only(part) for part in np.array_split(np.arange(self.epochs), count)]

    def without_blinks(self) -> Self:
        """Leave out the epochs whose slow waves are mostly at the forehead.

        Some people blink in nearly every epoch, so the quarter with the least always stays.
        """
        delta = self.band_power(*BANDS_HZ["delta"])
        forward_mm = self.electrodes_mm[:, 1]
        forehead = forward_mm > forward_mm.max() - _FOREHEAD_MM
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # all bad
            excess = np.nanmedian(delta[:, forehead], axis=1) / np.nanmedian(delta, axis=1)
        excess = np.nan_to_num(excess)
        kept = excess <= _BLINK_EXCESS
        kept[excess.argsort()[: max(self.epochs // 4, FEWEST_EPOCHS)]] = True
        return self._only(np.flatnonzero(kept))

    def _only(self, epochs: Ints) -> Self:
        regions = [self.regions[epoch] for epoch in epochs]
        return replace(self, coefficients=self.coefficients[epochs], regions=regions)


def judged_spectra(
    results: Results, filtered: Recording, stretches: Sequence[Period]
) -> list[FourierEpochs]:
    """The spectra of each stretch, in one pass. `filtered` has the channels that were analysed."""
    judged = judged_in(results)
    counted = [_without(judged, stretch.left_out) for stretch in stretches]
    chosen = [
        _epoch_starts_s(intervals, stretch.from_s, stretch.to_s)
        for intervals, stretch in zip(counted, stretches, strict=True)
    ]
    starts_s = sorted({start_s for starts_s in chosen for start_s in starts_s})
    coefficients = _coefficients(filtered, starts_s)
    for start_s, bad in zip(starts_s, _bad_channels(results, starts_s), strict=True):
        if start_s in coefficients:
            coefficients[start_s][bad] = np.nan
    regions = _regions(results, set(starts_s))
    electrodes_mm = np.array(results.summary.electrodes_mm)
    found = []
    for (from_s, to_s, _), intervals, wanted_s in zip(stretches, counted, chosen, strict=True):
        whole_s = [start_s for start_s in wanted_s if start_s in coefficients]
        stacked = np.array([coefficients[start_s] for start_s in whole_s], np.complex64)
        stacked = stacked.reshape(len(whole_s), len(filtered.names), len(HZ))
        sources = [regions[start_s] for start_s in whole_s]
        judged_s = round(overlap_s(intervals, from_s, to_s), 3)
        seconds = overlap_s([(0, filtered.seconds)], from_s, to_s)
        found.append(
            FourierEpochs(filtered.names, electrodes_mm, stacked, sources, judged_s, seconds)
        )
    return found


def _without(intervals: list[Interval], left_out: Iterable[Interval]) -> list[Interval]:
    for from_s, to_s in left_out:
        earlier = [(first_s, min(last_s, from_s)) for first_s, last_s in intervals]
        later = [(max(first_s, to_s), last_s) for first_s, last_s in intervals]
        intervals = [(first_s, last_s) for first_s, last_s in earlier + later if first_s < last_s]
    return intervals


def _epoch_starts_s(judged: Iterable[Interval], from_s: float, to_s: float) -> list[int]:
    starts_s: list[int] = []
    for first_s, last_s in judged:
        first = math.ceil(round(max(first_s, from_s), 6))
        last = math.floor(round(min(last_s, to_s), 6)) - EPOCH_S
        starts_s += range(first, last + 1)
    return starts_s[:: math.ceil(len(starts_s) / _MOST_EPOCHS) or 1]


def _coefficients(
    recording: Recording, starts_s: Iterable[int]
) -> dict[int, NDArray[np.complex64]]:
    """Each epoch under a Hann window, scaled as a one-sided density."""
    rate_hz = recording.rate_hz
    taper = np.hanning(round(EPOCH_S * rate_hz) + 1)[:-1]
    taper *= 1e6 * np.sqrt(2 / (rate_hz * taper @ taper))
    seconds = {round(start_s * rate_hz): start_s for start_s in starts_s}
    found = {}
    for start, volts in cut_epochs(recording.blocks(), seconds, len(taper)):
        spectrum = np.fft.rfft((volts - volts.mean(axis=1, keepdims=True)) * taper)[:, : len(HZ)]
        beyond_nyquist = len(HZ) - spectrum.shape[1]
        found[seconds[start]] = np.pad(spectrum, [(0, 0), (0, beyond_nyquist)]).astype(np.complex64)
    return found


def _bad_channels(results: Results, starts_s: Sequence[int]) -> Mask:
    """(epochs, channels): whether it was reported bad at any time in the epoch."""
    changes = [
        (event.t, list(quality.bad))
        for event in results.events()
        if event.kind == Quality.kind and isinstance(quality := typed(event), Quality)
    ]
    bad = np.zeros((len(starts_s), len(results.summary.channels)), bool)
    ends_s = [t for t, _ in changes[1:]] + [math.inf]
    for (from_s, names), to_s in zip(changes, ends_s, strict=False):
        first, stop = np.searchsorted(starts_s, [from_s - EPOCH_S, to_s])
        bad[first:stop] |= np.isin(results.summary.channels, names)
    return bad


def _regions(results: Results, starts_s: set[int]) -> defaultdict[int, set[str]]:
    """Those of each epoch's second half, when the tracker has seen most of it."""
    regions: defaultdict[int, set[str]] = defaultdict(set)
    for row in results.rows():
        if (start_s := math.ceil(row.t) - EPOCH_S) in starts_s:
            regions[start_s].update(source.region for source in row.sources)
    return regions
