"""The evidence about one source: its scalp pattern, pooled since that pattern last changed.

For a source that stays in place, the mean of its sightings holds all that they say about that
place. So the particles need only the mean and its error, however long the source has lasted.
"""

import math

from edgeeeg.core.arrays import Floats
from edgeeeg.tracking.filter_bank import INDEPENDENT_S

_POOLED_S = 10.0  # older evidence fades, so that a slow drift is followed
_RECENT_S = 0.6
_LEAST_NOISE = 0.02  # of a pattern's energy, so that one loud sighting cannot outweigh the rest
# A real rhythm spreads, so its pattern varies by more than noise explains. This share of that
# variation does not average away.
_LASTING_SHARE = 0.5
# The pattern has changed once the recent mean is this many times further from the pooled one
# than single sightings are from the recent mean.
_CHANGE = 6.0
_LEAST_CHANGE = 0.02  # of its energy, which is about 5 mm
_OUTLIER = 3.0  # times the usual jitter: a change must not raise the limit that would show it


class PooledPattern:
    """Patterns are whitened, of unit length and of either sign. Errors are shares of energy."""

    def __init__(self, white: Floats, noise: float, step_s: float) -> None:
        self.mean = white.copy()
        self.recent = self.mean
        self._weight = step_s / (noise + _LEAST_NOISE)
        self._recent_weight = self._weight
        self._pooled_s = step_s
        self._noise = noise  # that a sighting is expected to have
        self._scatter = noise  # of the sightings about the pooled mean
        self._jitter = noise  # and about the recent one

    @property
    def error(self) -> float:
        """Of the mean. It falls as sightings are pooled."""
        independent = max(self._pooled_s / INDEPENDENT_S, 1)
        return self._noise / independent + _LASTING_SHARE * self.unsteadiness

    @property
    def unsteadiness(self) -> float:
        """How much more the sightings vary than their noise explains."""
        return max(self._scatter - self._noise, 0)

    def add(self, white: Floats, noise: float, step_s: float, since_s: float) -> None:
        """Pool a sighting that stands for `step_s`, and comes `since_s` after the last."""
        weight = step_s / (noise + _LEAST_NOISE)
        kept = math.exp(-since_s / _POOLED_S)
        self._weight = kept * self._weight + weight
        self._pooled_s = kept * self._pooled_s + step_s
        self._recent_weight = math.exp(-since_s / _RECENT_S) * self._recent_weight + weight
        share = weight / self._weight
        self.mean, scatter = _blend(self.mean, white, share)
        self.recent, jitter = _blend(self.recent, white, weight / self._recent_weight)
        self._noise += share * (noise - self._noise)
        self._scatter += share * (scatter - self._scatter)
        self._jitter += share * (min(jitter, _OUTLIER * self._jitter) - self._jitter)
        change = 1 - self.mean.dot(self.recent) ** 2
        if change > _CHANGE * self._jitter + _LEAST_CHANGE:
            self._let_go()

    def replace(self, white: Floats) -> None:
        """Take the pattern of a fitted dipole, whose own path pools the evidence."""
        self.mean = self.recent = white.copy()

    def transform(self, matrix: Floats, known_share: float) -> None:
        """Move to other channels by a square map. Only that share of them has been pooled."""
        self.mean = unit_pattern(self.mean @ matrix)
        self.recent = unit_pattern(self.recent @ matrix)
        if known_share < 1:
            # Or the guess at the new channels would outweigh what they go on to measure.
            kept = min(max(known_share * INDEPENDENT_S, _RECENT_S) / self._pooled_s, 1)
            self._weight *= kept
            self._pooled_s *= kept

    def _let_go(self) -> None:
        self.mean = self.recent
        self._weight = self._recent_weight
        self._pooled_s = _RECENT_S
        self._scatter = self._jitter


def _blend(mean: Floats, white: Floats, share: float) -> tuple[Floats, float]:
    """The mean with that share of the pattern in it, and how unlike the two were."""
    cosine = float(mean.dot(white))
    length = math.sqrt(1 - 2 * share * (1 - share) * (1 - abs(cosine)))
    blended = (1 - share) / length * mean + math.copysign(share / length, cosine) * white
    return blended, 1 - cosine**2


def unit_pattern(pattern: Floats) -> Floats:
    """Scaled to length 1, in a fraction of the time that NumPy's norm takes."""
    return pattern / (math.sqrt(pattern.dot(pattern)) + 1e-300)
