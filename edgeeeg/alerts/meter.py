"""From a track's scalp pattern and the last seconds of EEG to its rows of evidence."""

import math
from typing import NamedTuple

import numpy as np

from edgeeeg.alerts.history import History
from edgeeeg.alerts.norms import Norms, UsualBand
from edgeeeg.alerts.origin import BLINKING_HZ, Fits, Origins
from edgeeeg.alerts.repetition import repetition_of
from edgeeeg.alerts.rhythm import rhythm_of
from edgeeeg.alerts.transients import Peaks
from edgeeeg.cleaning.artefacts import in_mni
from edgeeeg.cleaning.seconds import between, power
from edgeeeg.core.arrays import Floats, Ints, count
from edgeeeg.core.evidence import SHARP, Evidence
from edgeeeg.core.results import Source, Vector
from edgeeeg.head.model import Head

ALPHA_HZ = 7.25  # the slowest healthy alpha

# A track's frequency is sought in one of two ranges, so that muscle cannot outvote a seizure.
_SLOW_HZ = 1.25, 16.0
_FAST_HZ = 12.0, 39.0
_BETA_HZ = 13.5
_REPEATING_HZ = 7.5  # discharges and delta waves have their power below this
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
        newest = len(history.usable) - 1
        first = max(from_t - history.oldest, 0)
        low_hz, high_hz = _FAST_HZ if source.band_hz and source.band_hz[0] > _BETA_HZ else _SLOW_HZ
        wide = self._norms.band(between(max(low_hz, 2), high_hz - 2))
        spectra = history.through(wide.filter_for(pattern))
        peaks = Peaks(history, self._norms, self._origins, pattern, first)
        in_bands: dict[int, _InBand] = {}
        rows = []
        for place in range(first, newest + 1):
            if not history.usable[place]:
                continue
            hz, rhythmicity = rhythm_of(spectra[: place + 1], low_hz, high_hz)
            whole_hz = max(round(hz), 2)
            if whole_hz not in in_bands:
                in_bands[whole_hz] = self._in_band(source, pattern, whole_hz)
            seen = in_bands[whole_hz]
            ratio = seen.ratios.item(place)
            transient = peaks.transient(place, source.pos_mm)
            loud = ratio > self._limit_ratio
            if not (loud or transient or place == newest):
                continue
            # The pause between two discharges may fill a second.
            repeats = (
                hz < _REPEATING_HZ
                and seen.ratios[place - 1 : place + 1].max(initial=0) > self._limit_ratio
            )
            repetition = (
                repetition_of(spectra[: place + 1]) if repeats and place >= newest - 1 else None
            )
            sharp = repetition is not None and repetition.pattern == "periodic discharges"
            origin = seen.fits.origin(fast=hz > BLINKING_HZ, sharp=sharp)
            if peaks.sharpness(place) > SHARP and seen.fits.are_distant:
                origin = "heart"
            share, contrast = self._standing(pattern, seen.band, place)
            second = spectra[place]
            row = Evidence(
                t=history.oldest + place,
                source=source.id,
                band_hz=seen.band.hz,
                power_ratio=round(ratio, 2),
                limit_ratio=self._limit_ratio,
                amplitude_uv=round(seen.unit_uv * math.sqrt(ratio), 1),
                frequency_hz=round(hz, 2),
                rhythmicity=round(rhythmicity, 2),
                sharpness=round(peaks.sharpness(place), 1),
                brain_fit=round(seen.fits.brain, 3),
                origin="generalised" if origin == "brain" and seen.one_of_many else origin,
                share=round(share, 2),
                contrast=round(contrast, 1),
                sway=round(float(power(second[_BELOW]) / (power(second[_ABOVE]) + 1e-30)), 2),
                idling=self._is_idling(hz, source.mni_mm, seen.loudest),
                moving=history.moving.item(place),
                swamped=history.swamped.item(place),
                transient=transient,
                repetition=repetition,
            )
            rows.append(row)
        return rows

    def _in_band(self, source: Source, pattern: Floats, whole_hz: int) -> _InBand:
        history = self._history
        band = self._norms.band(between(max(whole_hz - 1.5, 1), min(whole_hz + 2, 40)))
        waves = history.through(band.filter_for(pattern))[:, band.columns]
        ratios = power(waves) / self._norms.level
        (places,) = (ratios > self._limit_ratio).nonzero()
        places = (places if len(places) else history.usable.nonzero()[0])[-_FIELD_S:]
        spectra = history.channels(places, band.columns)
        field = np.abs(signed := _field_of(spectra, waves[places]))
        fits = self._origins.fits(signed, history.mostly_good(places), source.pos_mm)
        one_of_many = self._is_one_of_many(pattern, band, spectra, places)
        loudest = int(field.argmax())
        unit_uv = 1e6 * field.item(loudest) * math.sqrt(self._norms.level)
        return _InBand(band, ratios, unit_uv, loudest, fits, one_of_many)

    def _standing(self, pattern: Floats, band: UsualBand, place: int) -> tuple[float, float]:
        """Its share of a second's whitened energy, and its contrast with the other patterns."""
        spectra = self._history.spectra[:, place, band.columns].astype(float)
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
        white = band.precision @ joined @ joined.T / len(spectra)
        whole = white.trace()
        weights = band.precision @ pattern
        own = pattern @ white @ weights / (weights @ pattern)
        others = self._others(band, count(self._history.good[places[-1]]))
        loud = whole - own > _LOUD_ELSEWHERE * others
        many = min(_MANY_WAVEFORMS, (others + 1) / 2)  # few electrodes tell few apart
        return bool(loud and whole**2 > many * np.vdot(white, white.T))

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
