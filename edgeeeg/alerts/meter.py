"""From a track's scalp pattern and the last seconds of EEG to its rows of evidence."""

import math
from typing import NamedTuple

import numpy as np

from edgeeeg.alerts.history import History, up_to
from edgeeeg.alerts.norms import Norms, UsualBand
from edgeeeg.alerts.origin import BLINKING_HZ, Fits, Origins
from edgeeeg.alerts.repetition import HELD_S, REPEATING_S, repetition_of
from edgeeeg.alerts.rhythm import RHYTHM_S, rhythm_of
from edgeeeg.alerts.transients import Peaks
from edgeeeg.cleaning.artefacts import in_mni
from edgeeeg.cleaning.seconds import between, power
from edgeeeg.core.arrays import Floats, Ints, count
from edgeeeg.core.evidence import SHARP, Evidence, Origin, Repetition
from edgeeeg.core.results import Source, Vector
from edgeeeg.head.model import Head

ALPHA_HZ = 7.1  # the slowest healthy alpha

# A track's frequency is sought in one of two ranges, so that muscle cannot outvote a seizure.
_SLOW_HZ = 1.25, 16.0
_FAST_HZ = 12.0, 39.0
_BETA_HZ = 13.5
_REPEATING_HZ = 7.5  # discharges and delta waves have their power below this
_HEART_UV = 15.0  # a heartbeat is too brief to put more than this into one band
_FIELD_S = 7  # the loud seconds over which the scalp pattern is measured
_BELOW = between(0.5, 2)  # a moving electrode or cable has most of its power here
_ABOVE = between(2, 7.5)
# So many waveforms, in effect, with so many times the usual power in every other pattern, are
# generalised. A focal seizure leaves the other patterns under about four times.
_MANY_WAVEFORMS = 3.0
_LOUD_ELSEWHERE = 6.0


class _InBand(NamedTuple):
    """A track in one band, over the window."""

    band: UsualBand
    ratios: Floats  # (seconds,)
    unit_uv: float  # at the loudest electrode, for a power ratio of 1
    loudest: int
    fits: Fits
    one_of_many: bool

    def origin(
        self, hz: float, amplitude_uv: float, sharpness: float, repetition: Repetition | None
    ) -> Origin:
        if sharpness > SHARP and self.fits.are_distant and amplitude_uv < _HEART_UV:
            return "heart"
        sharp = repetition is not None and repetition.pattern == "periodic discharges"
        origin = self.fits.origin(fast=hz > BLINKING_HZ, sharp=sharp)
        return "generalised" if origin == "brain" and self.one_of_many else origin


class _Waveform(NamedTuple):
    """A track over the window."""

    source: Source
    pattern: Floats
    weights: Floats  # of the spatial filter that reads it
    range_hz: tuple[float, float]  # in which its frequency is sought
    peaks: Peaks
    in_bands: dict[int, _InBand]  # by frequency, as they are needed


class Meter:
    """Reads a track's waveform through a spatial filter, and measures it second by second."""

    def __init__(
        self, head: Head, norms: Norms, history: History, origins: Origins, limit_ratio: float
    ) -> None:
        self._norms = norms
        self._history = history
        self._limit_ratio = limit_ratio
        self._origins = origins
        across_mm, forward_mm, _ = 1e3 * in_mni(head, head.electrodes_m).T
        self._occipital: list[bool] = ((forward_mm < -60) & (np.abs(across_mm) < 60)).tolist()

    def rows(self, source: Source, pattern: Floats, from_t: int) -> list[Evidence]:
        """That of the newest second, after those since `from_t` in which it already stood out.

        A track is confirmed some seconds into an activity, and those seconds are evidence too.
        """
        history = self._history
        first = max(from_t - history.oldest, 0)
        range_hz = _FAST_HZ if source.band_hz and source.band_hz[0] > _BETA_HZ else _SLOW_HZ
        wide = self._norms.band(between(max(range_hz[0], 2), range_hz[1] - 2))
        peaks = Peaks(history, self._norms, self._origins, pattern, first)
        waveform = _Waveform(source, pattern, wide.filter_for(pattern), range_hz, peaks, {})
        places = [place for place in range(first, len(history.usable)) if history.usable[place]]
        return [row for place in places if (row := self._row(waveform, place))]

    def _row(self, waveform: _Waveform, place: int) -> Evidence | None:
        """That of one of the window's seconds, unless it is past and showed nothing."""
        history = self._history
        source, pattern, weights, range_hz, peaks, in_bands = waveform
        spectra = history.through(weights, up_to(place, RHYTHM_S))
        hz, rhythmicity = rhythm_of(spectra, *range_hz)
        whole_hz = max(round(hz), 2)
        if whole_hz not in in_bands:
            in_bands[whole_hz] = self._in_band(source, pattern, whole_hz)
        seen = in_bands[whole_hz]
        ratio = seen.ratios.item(place)
        transient = peaks.transient(place, source.pos_mm)
        if not (ratio > self._limit_ratio or transient or place == len(history.usable) - 1):
            return None
        repetition = self._repetition(weights, seen, place) if hz < _REPEATING_HZ else None
        amplitude_uv = seen.unit_uv * math.sqrt(ratio)
        share, contrast = self._standing(pattern, seen.band, place)
        sway = power(spectra[-1, _BELOW]) / (power(spectra[-1, _ABOVE]) + 1e-30)
        return Evidence(
            t=history.oldest + place,
            source=source.id,
            band_hz=seen.band.hz,
            power_ratio=round(ratio, 2),
            limit_ratio=self._limit_ratio,
            amplitude_uv=round(amplitude_uv, 1),
            frequency_hz=round(hz, 2),
            rhythmicity=round(rhythmicity, 2),
            sharpness=round(peaks.sharpness(place), 1),
            brain_fit=round(seen.fits.brain, 3),
            origin=seen.origin(hz, amplitude_uv, peaks.sharpness(place), repetition),
            share=round(share, 2),
            contrast=round(contrast, 1),
            sway=round(float(sway), 2),
            idling=self._is_idling(hz, source.mni_mm, seen.loudest),
            moving=history.moving.item(place),
            swamped=history.swamped.item(place),
            transient=transient,
            repetition=repetition,
        )

    def _repetition(self, weights: Floats, seen: _InBand, place: int) -> Repetition | None:
        """Of the newest seconds, which are all that a rule asks about."""
        if place < len(seen.ratios) - HELD_S:
            return None
        # The pause between two discharges may fill a second.
        if seen.ratios[place - 1 : place + 1].max() <= self._limit_ratio:
            return None
        return repetition_of(self._history.through(weights, up_to(place, REPEATING_S)))

    def _in_band(self, source: Source, pattern: Floats, whole_hz: int) -> _InBand:
        history = self._history
        band = self._norms.band(between(max(whole_hz - 1.5, 1), min(whole_hz + 2, 40)))
        waves = history.through(band.filter_for(pattern), columns=band.columns)
        ratios = power(waves) / self._norms.level
        (places,) = (ratios > self._limit_ratio).nonzero()
        places = (places if len(places) else history.usable.nonzero()[0])[-_FIELD_S:]
        spectra = history.channels(places, band.columns)
        field = _field_of(spectra, waves[places])
        fits = self._origins.fits(field, history.mostly_good(places), source.pos_mm)
        one_of_many = self._is_one_of_many(pattern, band, spectra, places)
        loudest = int(np.abs(field).argmax())
        unit_uv = 1e6 * abs(field.item(loudest)) * math.sqrt(self._norms.level)
        return _InBand(band, ratios, unit_uv, loudest, fits, one_of_many)

    def _standing(self, pattern: Floats, band: UsualBand, place: int) -> tuple[float, float]:
        """Its share of a second's whitened energy, and its contrast with the other patterns."""
        spectra = self._history.spectra[place, :, band.columns].astype(float)
        white = band.precision.dot(spectra)
        own = float(power(pattern.dot(white)) / pattern.dot(band.precision).dot(pattern))
        whole = float(np.vdot(white, spectra)) + 1e-30
        others = self._others(band, count(self._history.good[place]))
        return own / whole, own * others / max(whole - own, 1e-6 * whole)

    def _is_one_of_many(
        self, pattern: Floats, band: UsualBand, spectra: Floats, places: Ints
    ) -> bool:
        """Whether these seconds are loud all over. The loudest of many irregular waveforms is
        tracked as a source, and by chance it may be regular for a while.
        """
        joined = spectra.swapaxes(0, 1).reshape(len(pattern), -1)
        white = band.precision.dot(joined)
        whole = np.vdot(white, joined)
        own = power(pattern.dot(white)) / pattern.dot(band.precision).dot(pattern)
        others = self._others(band, count(self._history.good[places[-1]]))
        if whole - own <= _LOUD_ELSEWHERE * others * len(spectra):
            return False
        many = min(_MANY_WAVEFORMS, (others + 1) / 2)  # few electrodes tell few apart
        scatter = white @ joined.T
        return bool(whole**2 > many * np.vdot(scatter, scatter.T))

    @staticmethod
    def _others(band: UsualBand, good_channels: int) -> int:
        """How many patterns so many channels tell apart, besides the track's."""
        return max(band.dimensions - (len(band.precision) - good_channels) - 1, 1)

    def _is_idling(self, hz: float, mni_mm: Vector, loudest: int) -> bool:
        """A healthy brain at rest has rhythms too: alpha at the back, and mu at the top."""
        _, forward_mm, up_mm = mni_mm
        behind = forward_mm < -40 or self._occipital[loudest]
        return ALPHA_HZ < hz < _BETA_HZ + 1 and (behind or (forward_mm < 15 and up_mm > 25))


def _field_of(spectra: Floats, waves: Floats) -> Floats:
    """Regress (seconds, channels, columns) on waves (seconds, columns).

    A second with a blink or a pop in it counts for little.
    """
    weights = 1 / (power(spectra).sum(axis=1) + 1e-30)
    field: Floats = weights @ np.vecdot(spectra, waves[:, None]) / (weights @ power(waves) + 1e-30)
    return field
