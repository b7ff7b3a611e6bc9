"""Spike trains: brief, sharp transients that come again from one source, with one polarity."""

from typing import NamedTuple

import numpy as np

from edgeeeg.alerts.findings import Finding, Site
from edgeeeg.alerts.focus import Focus
from edgeeeg.alerts.norms import Norms
from edgeeeg.alerts.origin import Origins
from edgeeeg.cleaning.seconds import between, cosines, quantile
from edgeeeg.core.arrays import Floats, Ints, Mask
from edgeeeg.settings.alerts import Alerts

_SHARP = between(5, 32)  # where a spike stands out
_RATE_HZ = 100  # of the search
_FINE = 4  # how much finer a spike's shape is measured
_WAVES = cosines(_RATE_HZ)
_FINE_WAVES = cosines(_FINE * _RATE_HZ)
_LAGS_S = np.abs(np.arange(_RATE_HZ)[:, None] - np.arange(_RATE_HZ)) / _RATE_HZ
_AROUND = (_LAGS_S > 0.085) & (_LAGS_S < 0.355)  # for each sample, its surroundings
_SURROUNDINGS = _AROUND / _AROUND.sum(axis=1, keepdims=True)

_ISOLATION = 25.0  # the peak's power against that of its surroundings, which rules out a burst
_OWN = 0.5  # the source's share of the whitened energy at the peak
_WIDTH_MS = 19.0, 100.0  # at half height: a twitch of muscle is narrower, and a blink wider
_BLINK_EDGE_MS = 40.0
_DIPOLAR = 0.1  # the most of its field that a dipole may leave
_LEAST_V = 40e-6
_ALIKE = 1.5  # the factor within which the spikes' heights lie about their median
_RECENT_S = 2  # within which the last spike must lie


class _Transients(NamedTuple):
    rows: Ints  # their seconds' places in the window
    at: Ints  # the sample of each peak
    peaks: Floats  # its signed height

    def where(self, kept: Mask) -> "_Transients":
        return _Transients(self.rows[kept], self.at[kept], self.peaks[kept])


class Spikes:
    """The rule that raises `spikes`. It takes the sharpest moment of each second."""

    def __init__(self, norms: Norms, origins: Origins, settings: Alerts) -> None:
        self._band = norms.band(_SHARP)
        self._origins = origins
        self._settings = settings

    def examine(self, focus: Focus) -> Finding | None:
        """See `FocalRule`."""
        if not self._has_a_lone_peak(focus.waves(self._band, _RECENT_S)):
            return None
        spectra = focus.waves(self._band)
        found = self._transients(spectra, focus.history.sound())
        if not self._is_a_train(found, len(spectra)):
            return None
        found = self._alike(focus, found)
        if not self._is_a_train(found, len(spectra)):
            return None
        width_ms = _width_ms(spectra[found.rows] / found.peaks[:, None], found.at)
        peak = _at_peaks(focus, found, slice(None)).mean(axis=0)
        peak_uv = 1e6 * np.abs(peak).max()
        if not (_WIDTH_MS[0] < width_ms < _WIDTH_MS[1] and peak_uv > 1e6 * _LEAST_V):
            return None
        seconds = focus.history.numbers[found.rows]
        good = focus.history.mostly_good(seconds)
        field = _at_peaks(focus, found, _SHARP).mean(axis=0)
        fast = width_ms < _BLINK_EDGE_MS
        if self._origins.is_ocular(peak, good, fast=fast) or self._origins.is_distant(field, good):
            return None  # a blink has a sharp edge too, and so has the heartbeat
        if not self._origins.is_brain(
            field, good, 500 / width_ms if fast else 0, focus.source.pos_mm, _DIPOLAR
        ):
            return None
        reason = (
            f"{len(seconds)} spikes of about {peak_uv:.0f} µV and {width_ms:.0f} ms came from "
            f"one place within {seconds[-1] + 1 - seconds[0]} s."
        )
        figures = {
            "power_ratio": quantile(found.peaks**2),
            "peak_uv": peak_uv,
            "width_ms": width_ms,
            "count": len(seconds),
        }
        onset_t = seconds[0] + found.at[0] / _RATE_HZ
        return Finding("spikes", Site.of(focus.source), onset_t, reason, figures)

    def _alike(self, focus: Focus, found: _Transients) -> _Transients:
        """Those that are the source's own, and share its usual polarity and height."""
        sharp = _at_peaks(focus, found, _SHARP)
        weights = self._band.precision @ focus.pattern
        own = (sharp @ weights) ** 2 / (weights @ focus.pattern)
        found = found.where(own > _OWN * np.vecdot(sharp @ self._band.precision, sharp))
        heights = found.peaks / quantile(found.peaks)
        return found.where((heights > 1 / _ALIKE) & (heights < _ALIKE))

    def _has_a_lone_peak(self, spectra: Floats) -> bool:
        """Whether any of these seconds has a lone peak. Most have none, and are soon done with."""
        for squares in spectra[:, _SHARP].dot(_WAVES[_SHARP]) ** 2:
            at = squares.argmax()
            if squares[at] > _ISOLATION * squares.dot(_SURROUNDINGS[at]):
                return True
        return False

    def _transients(self, spectra: Floats, sound: Mask) -> _Transients:
        """The lone sharp peaks."""
        waves = spectra[:, _SHARP].dot(_WAVES[_SHARP])
        squares = waves * waves
        at = squares.argmax(axis=1)
        peaks = waves[np.arange(len(waves)), at]
        surroundings = np.vecdot(squares, _SURROUNDINGS.take(at, axis=0))
        least = np.maximum(_ISOLATION * surroundings, self._settings.spike_ratio)
        (rows,) = (sound & (peaks * peaks > least)).nonzero()
        return _Transients(rows, at[rows], peaks[rows])

    def _is_a_train(self, found: _Transients, window_s: int) -> bool:
        rows = found.rows
        return len(rows) >= self._settings.spikes and int(rows[-1]) >= window_s - _RECENT_S


def _at_peaks(focus: Focus, found: _Transients, columns: slice) -> Floats:
    """What a band holds on each channel at each peak, as (transients, channels)."""
    spectra = focus.history.spectra(focus.history.numbers[found.rows], columns)
    volts: Floats = np.vecdot(spectra, _WAVES[columns].T[found.at, None])
    return volts


def _width_ms(spectra: Floats, at: Ints) -> float:
    """The width at half height of the average of upright spikes (count, COLUMNS)."""
    half = _FINE * _RATE_HZ // 4
    waves = np.pad(spectra @ _FINE_WAVES, ((0, 0), (half + _FINE,) * 2), "reflect")
    around = (_FINE * at + 3 * _FINE // 2)[:, None] + np.arange(2 * half)
    shape = np.take_along_axis(waves, around, axis=1).sum(axis=0)
    shape -= np.median(shape)
    low = shape < shape[half] / 2
    return float(low[half:].argmax() + low[half::-1].argmax() - 1) * 1e3 / (_FINE * _RATE_HZ)
