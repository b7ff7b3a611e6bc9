"""Whether a baseline can stand for the wearer's usual EEG. What it holds never raises an alert."""

from itertools import pairwise

import numpy as np

from edgeeeg.alerts.meter import field_of
from edgeeeg.alerts.origin import Origins
from edgeeeg.alerts.rhythm import Rhythm, rhythm_of
from edgeeeg.cleaning.artefacts import eye_patterns, sides
from edgeeeg.cleaning.baseline import Baseline
from edgeeeg.cleaning.inspection import Inspector
from edgeeeg.cleaning.seconds import Flaw, between, power, spectra_of, whole_seconds
from edgeeeg.cleaning.spatial import precision, typical_covariance
from edgeeeg.core.arrays import Floats
from edgeeeg.head.model import Head
from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.load import load_kernel

_ADVICE = "so the same may pass without an alert: record another baseline"
_SPAN_S = 6
_ICTAL = between(2.5, 7.5)
_ICTAL_HZ = 2.5, 7.0
_PURE = 0.7
_THETA_HZ = 4.5
_PURE_SLOW = 0.8  # somewhere in a minute, irregular delta seems regular
_STEP_HZ = 1.0
_RHYTHM_V = 7e-6  # root mean square, at the loudest channel

# A slow source is not usual if it has this many times the power of the average pattern, this root
# mean square, and this many times the power on one side as on the other.
_SLOW = between(1.5, 7.5)
_STANDING_RATIO = 12.0
_STANDING_V = 15e-6
_STANDING_UNEVEN = 2.0


def doubt(head: Head, baseline: Baseline, kernel: Kernel | None = None) -> str | None:
    """A sentence on what is wrong with a baseline, or None if nothing was found."""
    known, rows = baseline.rows(head.names)
    head = head.pick(np.flatnonzero(known).tolist())
    seconds = whole_seconds(baseline.volts[rows], baseline.rate_hz)
    if len(seconds) < _SPAN_S:
        return None
    if flaw := _prevailing_flaw(head, seconds, kernel or load_kernel()):
        return (
            f"The baseline is not clean EEG ({flaw}), so alerts cannot be trusted: record another."
        )
    spectra = spectra_of(seconds - seconds.mean(axis=1, keepdims=True))
    screening = _Screening(head)
    if hz := screening.rhythm_hz(spectra):
        return f"The baseline holds a seizure-like rhythm of {hz:.1f} Hz, {_ADVICE}."
    if side := screening.slow_side(spectra):
        return f"The baseline holds strong slow waves on the {side}, {_ADVICE}."
    return None


def _prevailing_flaw(head: Head, seconds: Floats, kernel: Kernel) -> Flaw | None:
    inspector = Inspector(head, seconds.shape[2], kernel)
    good = np.ones(len(head.names), bool)
    found = (inspector.inspect(number, volts, good).flaw for number, volts in enumerate(seconds))
    flaws = [flaw for flaw in found if flaw not in (None, Flaw.BLINKS)]
    return max(flaws, key=flaws.count) if 2 * len(flaws) >= len(seconds) else None


def _keeps_its_pitch(rhythms: list[Rhythm]) -> bool:
    """A sharp rhythm is loudest now at its own frequency, and now at twice that."""
    steps = map(sorted, pairwise(rhythm.hz for rhythm in rhythms))
    return all(min(high - low, abs(high - 2 * low)) <= _STEP_HZ for low, high in steps)


def _rms_field(spectra: Floats, waves: Floats) -> Floats:
    field: Floats = field_of(spectra, waves) * np.sqrt(np.median(power(waves)))
    return field


class _Screening:
    """With no baseline to compare with, a source must stand out from what any brain gives."""

    def __init__(self, head: Head) -> None:
        typical = typical_covariance(head)
        eyes = eye_patterns(head)
        values, vectors = np.linalg.eigh(precision(typical + 100 * typical.trace() * eyes @ eyes.T))
        self._whitener = (vectors * np.sqrt(values.clip(min=0))).T
        self._origins = Origins(head)
        self._sides = dict(zip(("left", "right"), sides(head), strict=True))
        self._good = np.ones(len(head.names), bool)

    def rhythm_hz(self, spectra: Floats) -> float | None:
        """The frequency of the first stretch with a steady rhythm from the brain, below alpha."""
        for first in range(len(spectra) - _SPAN_S + 1):
            span = spectra[first : first + _SPAN_S]
            for weights in self._strongest(span[:, :, _ICTAL], count=2):
                waves = weights @ span
                rhythms = [rhythm_of(waves[:n], 1.25, 16) for n in range(4, _SPAN_S + 1)]
                rhythm = Rhythm(*np.median(rhythms, axis=0))
                pure = _PURE if rhythm.hz >= _THETA_HZ else _PURE_SLOW
                steady = rhythm.rhythmicity > pure and _keeps_its_pitch(rhythms)
                if not (steady and _ICTAL_HZ[0] <= rhythm.hz <= _ICTAL_HZ[1]):
                    continue
                field = _rms_field(span[:, :, _ICTAL], waves[:, _ICTAL])
                loud = np.abs(field).max() > _RHYTHM_V
                if loud and self._origins.is_brain(field, self._good, rhythm.hz, None):
                    return rhythm.hz
        return None

    def slow_side(self, spectra: Floats) -> str | None:
        """The side of a slow source that is there for most of the time."""
        slow = spectra[:, :, _SLOW]
        (weights,) = self._strongest(slow, count=1)
        waves = weights @ slow
        own = power(waves)
        others = (power(self._whitener @ slow).sum(axis=1) - own) / max(len(weights) - 5, 1)
        field = _rms_field(slow, waves)
        if np.median(own / (others + 1e-30)) < _STANDING_RATIO or np.abs(field).max() < _STANDING_V:
            return None
        if min(map(np.count_nonzero, self._sides.values())) < 2:
            return None
        spreads = {side: field[channels].var() for side, channels in self._sides.items()}
        uneven = max(spreads.values()) > _STANDING_UNEVEN * min(spreads.values())
        if uneven and self._origins.is_brain(field, self._good, 0, None):
            return max(spreads, key=spreads.__getitem__)
        return None

    def _strongest(self, spectra: Floats, count: int) -> Floats:
        """Filters (count, channels) for the patterns that most of these seconds share."""
        white = self._whitener @ spectra
        white /= np.sqrt(power(white).sum(axis=1) + 1e-30)[:, None, None]
        joined = np.hstack(list(white))
        filters: Floats = np.linalg.eigh(joined @ joined.T)[1].T[::-1][:count] @ self._whitener
        return filters
