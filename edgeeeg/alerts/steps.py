"""Steps, known by their rhythm alone, for a helmet that has no accelerometer to tell of them.

They put two sharp lines in the spectrum of most channels: the cadence and its double. A rhythm of
the brain has harmonics too, but those share its scalp pattern. Steps jolt each electrode in its
own way, so theirs do not.
"""

import math

import numpy as np

from edgeeeg.alerts.focus import Finding
from edgeeeg.alerts.history import History
from edgeeeg.cleaning.seconds import between, cosines
from edgeeeg.core.arrays import Floats

_SPAN_S = 8  # for which a cadence holds, and irregular waves seldom do
_RATE_HZ = 20
_COLUMNS = between(0, _RATE_HZ / 2)
_PADDED = 2 * _SPAN_S * _RATE_HZ  # samples
_HZ = np.arange(_PADDED // 2 + 1) * _RATE_HZ / _PADDED

_SLOWEST_HZ = 1.5  # a stroll
_FASTEST_HZ = 3.3  # a sprint
_LINE_HZ = 0.2  # to each side, since a cadence wanders by a few percent
_AROUND_HZ = 1.0
_SHARP = 0.5  # the share of the power around a line that lies in it
_ALIKE = 0.55  # the share of one line's pattern that the other's explains
_LOUDEST_DOUBLE = 2.0  # times the cadence's power; a louder line is a rhythm in its own right


def is_of_steps(finding: Finding, history: History) -> bool:
    """Whether the wearer's steps explain it. A seizure at another frequency is still one."""
    if finding.type not in ("slowing", "rhythmic"):
        return False
    cadence_hz = _cadence_hz(history)
    if cadence_hz is None:
        return False
    if finding.type == "slowing":
        return True
    hz = finding.figures.get("frequency_hz", math.inf)
    return min(abs(hz - cadence_hz), abs(hz - 2 * cadence_hz)) < 2 * _LINE_HZ


def _cadence_hz(history: History) -> float | None:
    """That of the last seconds, if they show steps."""
    seconds = history.channels(slice(-_SPAN_S, None), _COLUMNS)
    volts = np.hstack(list(seconds @ cosines(_RATE_HZ)[_COLUMNS]))
    spectra = np.fft.rfft(volts, _PADDED)
    powers = np.sort(np.abs(spectra) ** 2, axis=0)[len(spectra) // 2]  # the median channel's

    cadence = _peak(powers, _SLOWEST_HZ, _FASTEST_HZ)
    double = _peak(powers, 2 * _HZ[cadence] - _LINE_HZ, 2 * _HZ[cadence] + _LINE_HZ)
    if powers[double] >= _LOUDEST_DOUBLE * powers[cadence]:
        return None
    if _sharpness(powers, cadence) * _sharpness(powers, double) < _SHARP**2:
        return None
    first, second = (spectra[:, line] for line in (cadence, double))
    cosine = abs(np.vdot(first, second)) / (np.linalg.norm(first) * np.linalg.norm(second))
    return float(_HZ[cadence]) if cosine**2 < _ALIKE else None


def _peak(powers: Floats, low_hz: float, high_hz: float) -> int:
    lines = np.flatnonzero((low_hz <= _HZ) & (high_hz >= _HZ))
    return int(lines[powers[lines].argmax()])


def _sharpness(powers: Floats, line: int) -> float:
    apart_hz = np.abs(_HZ - _HZ[line])
    return float(powers[apart_hz <= _LINE_HZ].sum() / powers[apart_hz <= _AROUND_HZ].sum())
