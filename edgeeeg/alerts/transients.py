"""Lone sharp peaks in a track's waveform. Each second is searched for its sharpest moment."""

import numpy as np

from edgeeeg.alerts.history import History
from edgeeeg.alerts.norms import Norms
from edgeeeg.alerts.origin import Origins
from edgeeeg.cleaning.seconds import between, cosines, power
from edgeeeg.core.arrays import Floats, Ints
from edgeeeg.core.evidence import SHARP, Origin, Transient
from edgeeeg.core.results import Vector

ALIKE = 1.5  # the factor within which the heights of one train's spikes lie

_BAND = between(5, 32)  # where a spike stands out
_RATE_HZ = 100  # of the search
_FINE = 4  # how much finer a spike's shape is measured
_WAVES = cosines(_RATE_HZ)
_FINE_WAVES = cosines(_FINE * _RATE_HZ)
_LAGS_S = np.abs(np.arange(_RATE_HZ)[:, None] - np.arange(_RATE_HZ)) / _RATE_HZ
_AROUND = (_LAGS_S > 0.085) & (_LAGS_S < 0.355)  # for each sample, its surroundings
_SURROUNDINGS = _AROUND / _AROUND.sum(axis=1, keepdims=True)

_OWN = 0.5  # the track's share of the whitened energy at the peak
_BLINK_EDGE_MS = 40.0  # at half height
_DIPOLAR = 0.9  # the share of a spike's field that a dipole must explain


class Peaks:
    """The sharpest moments of one track, from some second of the window on."""

    def __init__(
        self, history: History, norms: Norms, origins: Origins, pattern: Floats, first: int
    ) -> None:
        self._history = history
        self._origins = origins
        self._band = norms.band(_BAND)
        self._pattern = pattern
        self._weights = self._band.filter_for(pattern)
        self._first = first
        *_, sharpness = _sharpest(history.through(self._weights, slice(first, None)))
        self._sharpness: list[float] = sharpness.tolist()

    def sharpness(self, place: int) -> float:
        """That of the window's second at this place."""
        return self._sharpness[place - self._first]

    def transient(self, place: int, near_mm: Vector) -> Transient | None:
        """That second's peak, if it is a lone one and the track's own."""
        if self.sharpness(place) <= SHARP:
            return None
        spectra = self._history.through(self._weights, slice(place + 1))
        at, heights, sharpness = _sharpest(spectra)
        if heights[place] ** 2 < power(spectra[place, : _BAND.start]):
            return None  # where a second cuts a large slow wave, it leaves a sharp edge
        sizes = heights / heights[place]
        (alike,) = ((sharpness > SHARP) & (sizes > 1 / ALIKE) & (sizes < ALIKE)).nonzero()
        alike = alike[self._shares(self._volts(alike, at, _BAND)) > _OWN]
        if place not in alike:
            return None
        width_ms = _width_ms(spectra[alike] / heights[alike, None], at[alike])
        volts = self._volts(alike, at, slice(None))
        loudest = np.abs(volts.mean(axis=0)).argmax()
        return Transient(
            t=round(self._history.oldest + place + at.item(place) / _RATE_HZ, 2),
            power_ratio=round(heights.item(place) ** 2, 1),
            peak_uv=round(1e6 * volts.item(-1, loudest), 1),
            width_ms=width_ms,
            origin=self._origin(alike, at, width_ms, near_mm),
        )

    def _origin(self, places: Ints, at: Ints, width_ms: float, near_mm: Vector) -> Origin:
        """A blink has a sharp edge too, and so has the heartbeat."""
        good = self._history.mostly_good(places)
        whole = self._origins.fits(self._volts(places, at, slice(None)).mean(axis=0), good)
        sharp = self._origins.fits(self._volts(places, at, _BAND).mean(axis=0), good, near_mm)
        fast = width_ms < _BLINK_EDGE_MS
        if whole.are_ocular(fast=fast):
            return "eyes"
        if sharp.are_distant:
            return "heart"
        return sharp.origin(fast=fast) if sharp.brain > _DIPOLAR else "unclear"

    def _volts(self, places: Ints, at: Ints, columns: slice) -> Floats:
        """What a band holds on each channel at each peak, as (peaks, channels)."""
        spectra = self._history.channels(places, columns)
        volts: Floats = np.vecdot(spectra, _WAVES[columns].T[at[places], None])
        return volts

    def _shares(self, volts: Floats) -> Floats:
        weights = self._band.precision @ self._pattern
        own = (volts @ weights) ** 2 / (weights @ self._pattern)
        shares: Floats = own / np.vecdot(volts @ self._band.precision, volts)
        return shares


def _sharpest(spectra: Floats) -> tuple[Ints, Floats, Floats]:
    """The sample of each second's highest peak, its signed height, and its sharpness."""
    waves = spectra[:, _BAND].dot(_WAVES[_BAND])
    squares = waves * waves
    at = squares.argmax(axis=1)
    heights = waves[np.arange(len(waves)), at]
    surroundings = np.vecdot(squares, _SURROUNDINGS.take(at, axis=0))
    return at, heights, heights * heights / (surroundings + 1e-30)


def _width_ms(spectra: Floats, at: Ints) -> float:
    """The width at half height of the average of upright spikes (count, COLUMNS)."""
    half = _FINE * _RATE_HZ // 4
    waves = np.pad(spectra @ _FINE_WAVES, ((0, 0), (half + _FINE,) * 2), "reflect")
    around = (_FINE * at + 3 * _FINE // 2)[:, None] + np.arange(2 * half)
    shape = np.take_along_axis(waves, around, axis=1).sum(axis=0)
    shape -= np.median(shape)
    low = shape < shape[half] / 2
    return float(low[half:].argmax() + low[half::-1].argmax() - 1) * 1e3 / (_FINE * _RATE_HZ)
