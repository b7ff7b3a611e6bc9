"""At what frequency a waveform runs, and how rhythmic it is there."""

from functools import cache
from typing import NamedTuple

import numpy as np

from edgeeeg.cleaning.seconds import between, cosines, power
from edgeeeg.core.arrays import Floats

RHYTHM_S = 4  # irregular waves often seem regular for two seconds, and seldom for four

_FREQUENCY_S = 2  # short enough to follow a seizure's changing frequency
_RATE_HZ = 100
_LINES = 8  # of the spectrum, in a hertz
_TILT = np.arange(_LINES * _RATE_HZ // 2 + 1)  # the power of any EEG falls with frequency
_PEAK = _LINES // 2  # to each side
_ABOVE = 5 * _LINES // 2  # beyond this lie its harmonics and muscle, which make it no less regular
# Spikes and waves have their power in harmonics, any of which may be the highest.
SPIKE_WAVE_HZ = 2.5, 4.5
_FUNDAMENTAL = 0.25  # of the highest harmonic's power
SPIKE_WAVE_RHYTHMICITY = 0.8


class Rhythm(NamedTuple):
    """Of a waveform's newest seconds."""

    hz: float
    rhythmicity: float  # within 0.5 Hz of it, the share of the power up to 2.5 Hz above it


def rhythm_of(spectra: Floats, low_hz: float, high_hz: float) -> Rhythm:
    """The strongest between two frequencies, in the spectra (seconds, COLUMNS) of one waveform."""
    columns = between(low_hz - 0.25, high_hz)
    seconds = spectra[-RHYTHM_S:, columns]
    # Each second is given the same power, so that no transient outvotes the rest.
    waves = (seconds / np.sqrt(power(seconds) + 1e-30)[:, None]).dot(cosines(_RATE_HZ)[columns])
    lowest = round(low_hz * _LINES)
    lately, throughout = _powers(waves, lowest)
    peak = int((lately * _TILT).argmax())
    up_to = throughout.cumsum()
    held, rhythmicity = _around(up_to, peak)
    for divisor in (3, 2):
        hz = peak / divisor / _LINES
        if SPIKE_WAVE_HZ[0] <= hz <= SPIKE_WAVE_HZ[1]:
            there, share = _around(up_to, round(peak / divisor))
            if there > _FUNDAMENTAL * held and share > SPIKE_WAVE_RHYTHMICITY:
                return Rhythm(hz, share)
    return Rhythm(max(peak, lowest) / _LINES, rhythmicity)


def _powers(waves: Floats, lowest: int) -> Floats:
    """Power spectra of the last few of (seconds, samples) and of all, from the lowest line up."""
    spectra = np.fft.rfft(waves.ravel() * _tapers(waves.size), _LINES * _RATE_HZ)
    powers: Floats = spectra.real**2 + spectra.imag**2
    powers[:, :lowest] = 0
    return powers


def _around(up_to: Floats, line: int) -> tuple[float, float]:
    """The power of the best peak near a line, and its share. `up_to` is the cumulative power."""
    best = 0.0, 0.0
    for middle in range(max(line - _PEAK, _PEAK + 1), line + _PEAK + 1):
        held = up_to.item(middle + _PEAK) - up_to.item(middle - _PEAK - 1)
        if held > best[0]:
            best = held, held / (up_to.item(middle + _ABOVE) + 1e-30)
    return best


@cache
def _tapers(samples: int) -> Floats:
    tapers = np.zeros((2, samples))
    for taper, length in zip(tapers, (min(_FREQUENCY_S * _RATE_HZ, samples), samples), strict=True):
        taper[-length:] = np.sqrt(np.hanning(length + 2)[1:-1])
    return tapers
