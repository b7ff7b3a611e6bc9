"""What is usual for this wearer, band by band."""

import math

import numpy as np

from edgeeeg.cleaning.artefacts import eye_patterns
from edgeeeg.cleaning.baseline import Baseline
from edgeeeg.cleaning.seconds import between, power, spectra_of, whole_seconds
from edgeeeg.cleaning.spatial import centred, kriging, precision, typical_covariance
from edgeeeg.core.arrays import Floats, Mask, every
from edgeeeg.head.model import Head

_LOADING = 0.1  # of the usual power: a minute's covariance is too sure of its quiet directions
_FLOOR_V = 1e-6  # so that a very quiet baseline does not make a few microvolts abnormal
_BLINDING = 100.0  # times the whole covariance, for a pattern that is to be ignored
_LOUD = 2.0  # times the usual power; a louder second of the baseline counts as only this loud
_UNKNOWN = 3.0  # times the usual power, for a channel that the baseline lacks
_DRIFT_LIMITS = 0.5, 2.0


class UsualBand:
    """A band's usual covariance, and its inverse, which is blind to the eyes."""

    def __init__(self, columns: slice, covariance: Floats, ignored: Floats) -> None:
        self.columns = columns
        self.hz = columns.start / 2, columns.stop / 2
        self.covariance = covariance
        self.dimensions = len(covariance) - 1 - ignored.shape[1]
        self.precision = precision(
            covariance + _BLINDING * covariance.trace() * ignored @ ignored.T
        )

    def filter_for(self, pattern: Floats) -> Floats:
        """The weights that best pick a scalp pattern out. The baseline has a power of 1 there."""
        weights = self.precision.dot(pattern)
        scaled: Floats = weights / math.sqrt(weights.dot(self.covariance).dot(weights) + 1e-30)
        return scaled


class Norms:
    """The wearer's baseline as the rules see it. `level` is how far its power has drifted since."""

    def __init__(self, head: Head, baseline: Baseline) -> None:
        typical = typical_covariance(head)
        self.typical: Floats = typical / typical.diagonal().mean()
        self.eyes = eye_patterns(head)
        self.unwanted = baseline.noise(head).unwanted
        self.ignored = np.hstack([self.eyes, self.unwanted])
        self.level = 1.0
        known, rows = baseline.rows(head.names)
        spectra = spectra_of(whole_seconds(baseline.volts[rows], baseline.rate_hz))
        self._spectra = spectra - spectra.mean(axis=1, keepdims=True)
        fill, self._fill_error = kriging(self.typical, known)
        self._fill = fill[:, known]
        self._bands: dict[tuple[int, int], UsualBand] = {}
        self._precision = self.band(between(1, 20)).precision

    def covariance(self, columns: slice) -> Floats:
        """The covariance between all channels in a band, in the average reference."""
        spectra = self._spectra[:, :, columns]
        loudness = power(spectra).mean(axis=1) + 1e-30
        usual = np.median(loudness)
        known = scatter(spectra, (_LOUD * usual / loudness).clip(max=1) / len(spectra))
        return centred(self._fill @ known @ self._fill.T + _UNKNOWN * usual * self._fill_error)

    def band(self, columns: slice) -> UsualBand:
        """A band, blind to the eyes and to what the wearer's ICA removes."""
        key = columns.start, columns.stop
        if key not in self._bands:
            self._bands[key] = self._band(columns)
        return self._bands[key]

    def _band(self, columns: slice) -> UsualBand:
        covariance = self.covariance(columns)
        blind = np.eye(len(covariance)) - self.eyes @ self.eyes.T  # or blinks would raise it
        added = _LOADING * np.median((blind @ covariance @ blind).diagonal()) + _FLOOR_V**2
        loading = added * (np.eye(len(covariance)) + self.typical)
        return UsualBand(columns, covariance + loading, self.ignored)

    def complete(self, volts: Floats, good: Mask) -> Floats:
        """Any (channels, ...) with the least surprising values where a channel is not good."""
        if every(good):
            return volts
        missing = ~good
        volts = volts.copy()
        volts[missing] = 0
        rows = self._precision[missing]
        volts[missing] = -np.linalg.solve(rows[:, missing], rows @ volts)
        volts -= volts.mean(axis=0)
        return volts

    def drift(self, ratio: float, rate: float) -> None:
        """Follow a quiet second's power, within limits that no slow illness can creep past."""
        low, high = _DRIFT_LIMITS
        self.level += rate * (min(max(ratio, low), high) - self.level)


def scatter(spectra: Floats, weights: Floats) -> Floats:
    """The channels' covariance in (seconds, channels, columns), as a weighted sum of seconds."""
    joined = np.hstack(list(spectra * np.sqrt(weights)[:, None, None]))
    covariance: Floats = joined @ joined.T
    return covariance
