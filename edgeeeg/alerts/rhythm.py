"""How regular a waveform is, and how its frequency moves."""

from itertools import pairwise
from statistics import median_high
from typing import NamedTuple

import numpy as np

from edgeeeg.cleaning.seconds import between, cosines, power
from edgeeeg.core.arrays import Floats

_RATE_HZ = 40
_COLUMNS = between(1.5, 16)
_HZ = np.arange(0.5, 17, 1 / 8)
_PEAK_HZ = 0.625  # to each side
# Spikes and waves have their power in harmonics, any of which may be the highest.
_DIVISORS = (1, 1, 2, 3)  # of the highest peak's frequency; the first has no harmonics
_SPIKE_WAVE_HZ = 2.5, 4.5
_SPIKE_WAVE_PURITY = 0.88  # many peaks hold much of any noise
_MOSTLY_ONE_PEAK = 0.75


def _fourier() -> Floats:
    """From two seconds' columns to the cosine parts at `_HZ`, and then the sine parts.

    Two seconds are short enough to follow a seizure's changing frequency.
    """
    span = 2 * _RATE_HZ
    taper = np.sqrt(np.hanning(span + 2)[1:-1])
    phases = 2 * np.pi * np.outer(np.arange(span) / _RATE_HZ, _HZ)
    waveforms = np.kron(np.eye(2), cosines(_RATE_HZ)[_COLUMNS])
    parts: Floats = (waveforms * taper) @ np.hstack([np.cos(phases), np.sin(phases)])
    return parts


def _peak_masks() -> Floats:
    """For each highest peak and each divisor, the frequencies that count as the rhythm's.

    After those comes one mask of all frequencies.
    """
    fundamentals_hz = _HZ[:, None, None] / np.array(_DIVISORS)[:, None]
    harmonics = np.maximum(np.rint(_HZ / fundamentals_hz), 1)
    harmonics[:, 0] = 1
    masks = np.abs(_HZ - harmonics * fundamentals_hz) < _PEAK_HZ + 0.01
    low_hz, high_hz = _SPIKE_WAVE_HZ
    masks[:, 1:] &= ((low_hz <= fundamentals_hz) & (fundamentals_hz <= high_hz))[:, 1:]
    return np.concatenate([masks, np.ones_like(masks[:, :1])], axis=1, dtype=float)


_FOURIER = _fourier()
_MASKS = _peak_masks()


class Rhythm(NamedTuple):
    """Measured over spans of two seconds, one second apart."""

    frequencies_hz: list[float]  # of each span's highest peak
    purities: list[float]  # the share of its power in that peak: 1 for a sine

    @classmethod
    def of(cls, spectra: Floats) -> "Rhythm":
        """From one waveform's consecutive (seconds, COLUMNS), of which there are at least two."""
        seconds = spectra[:, _COLUMNS]
        # Each is given the same power, so that no transient outvotes the rest.
        seconds = seconds / np.sqrt(power(seconds) + 1e-30)[:, None]
        parts = np.concatenate([seconds[:-1], seconds[1:]], axis=1).dot(_FOURIER)
        parts *= parts
        powers = parts[:, : len(_HZ)] + parts[:, len(_HZ) :]
        peaks = powers.argmax(axis=1)
        sums = np.vecdot(powers[:, None], _MASKS.take(peaks, axis=0))
        rhythm = cls([], [])
        for peak, (*held, whole) in zip(peaks.tolist(), sums.tolist(), strict=True):
            shares = [part / (whole + 1e-30) for part in held]
            harmonic = max(shares) > _SPIKE_WAVE_PURITY and shares[0] < _MOSTLY_ONE_PEAK
            chosen = shares.index(max(shares)) if harmonic else 0
            rhythm.frequencies_hz.append(_HZ.item(peak) / _DIVISORS[chosen])
            rhythm.purities.append(shares[chosen])
        return rhythm

    def last(self, seconds: int) -> "Rhythm":
        """Its end."""
        return Rhythm(self.frequencies_hz[1 - seconds :], self.purities[1 - seconds :])

    @property
    def hz(self) -> float:
        """The usual frequency."""
        return median_high(self.frequencies_hz)

    @property
    def purity(self) -> float:
        """The usual purity."""
        return median_high(self.purities)

    @property
    def largest_step_hz(self) -> float:
        """A rhythm glides from one second to the next, and the peak of irregular waves jumps."""
        steps = pairwise(self.frequencies_hz)
        return max((abs(after - before) for before, after in steps), default=0)
