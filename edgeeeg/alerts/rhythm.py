"""At what frequency a waveform runs, and how much of its power lies there."""

from functools import cache
from typing import NamedTuple

import numpy as np

from edgeeeg.cleaning.seconds import between, cosines, power
from edgeeeg.core.arrays import Floats

_RATE_HZ = 100
_STEP_HZ = 1 / 8
_PEAK_HZ = 0.625  # to each side
# Spikes and waves have their power in harmonics, any of which may be the highest.
_DIVISORS = (1, 1, 2, 3)  # of the highest peak's frequency; the first has no harmonics
_SPIKE_WAVE_HZ = 2.5, 4.5
_SPIKE_WAVE_RHYTHMICITY = 0.88  # many peaks hold much of any noise
_MOSTLY_ONE_PEAK = 0.75


class Rhythm(NamedTuple):
    """Of two seconds, which are short enough to follow a seizure's changing frequency."""

    hz: float  # of the highest peak
    rhythmicity: float  # the share of the power in that peak: 1 for a sine


class Spectrum:
    """Finds rhythms between two frequencies."""

    def __init__(self, low_hz: float, high_hz: float) -> None:
        self._hz = np.arange(low_hz, high_hz + 1, _STEP_HZ)
        self._columns = between(low_hz - 0.25, high_hz)
        self._fourier = self._design()
        self._masks = self._peak_masks()

    def rhythm(self, seconds: Floats) -> Rhythm:
        """From the spectra (2, COLUMNS) of one waveform's consecutive seconds."""
        seconds = seconds[:, self._columns]
        # Each is given the same power, so that no transient outvotes the rest.
        seconds = seconds / np.sqrt(power(seconds) + 1e-30)[:, None]
        parts = seconds.astype(np.float32).ravel().dot(self._fourier)
        parts *= parts
        powers = parts[: len(self._hz)] + parts[len(self._hz) :]
        peak = int(powers.argmax())
        *held, whole = self._masks[peak].dot(powers).tolist()
        shares = [part / (whole + 1e-30) for part in held]
        harmonic = max(shares) > _SPIKE_WAVE_RHYTHMICITY and shares[0] < _MOSTLY_ONE_PEAK
        chosen = shares.index(max(shares)) if harmonic else 0
        return Rhythm(self._hz.item(peak) / _DIVISORS[chosen], shares[chosen])

    def _design(self) -> Floats:
        """From two seconds' columns to the cosine part of each frequency, and then the sine's."""
        span = 2 * _RATE_HZ
        taper = np.sqrt(np.hanning(span + 2)[1:-1])
        phases = 2 * np.pi * np.outer(np.arange(span) / _RATE_HZ, self._hz)
        waveforms = np.kron(np.eye(2), cosines(_RATE_HZ)[self._columns])
        parts = (waveforms * taper) @ np.hstack([np.cos(phases), np.sin(phases)])
        fourier: Floats = parts.astype(np.float32)
        return fourier

    def _peak_masks(self) -> Floats:
        """For each highest peak and each divisor, the frequencies that count as the rhythm's.

        After those comes one mask of all frequencies.
        """
        hz = self._hz
        fundamentals_hz = hz[:, None, None] / np.array(_DIVISORS)[:, None]
        harmonics = np.maximum(np.rint(hz / fundamentals_hz), 1)
        harmonics[:, 0] = 1
        masks = np.abs(hz - harmonics * fundamentals_hz) < _PEAK_HZ + 0.01
        low_hz, high_hz = _SPIKE_WAVE_HZ
        masks[:, 1:] &= ((low_hz <= fundamentals_hz) & (fundamentals_hz <= high_hz))[:, 1:]
        return np.concatenate([masks, np.ones_like(masks[:, :1])], axis=1)


@cache
def spectrum(low_hz: float, high_hz: float) -> Spectrum:
    """One for each range, since its tables are large."""
    return Spectrum(low_hz, high_hz)
