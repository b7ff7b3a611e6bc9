"""Telling a failed electrode from the brain."""

from collections.abc import Sequence

import numpy as np

from edgeeeg.arrays import Floats, Mask
from edgeeeg.cleaning.spatial import loaded, precision

_FLAT_V = 0.05e-6  # from peak to peak; an amplifier's own noise is twenty times this
_FLAT_S = 0.05
_RAILED_SAMPLES = 3  # a file whose range was fitted to its data touches the rail once
_MEMORY_S = 0.5
_HUGE_V = 300e-6  # root mean square, beyond what the neighbours explain
# (excess energy, purity) at which a channel is dropped, and above which it stays out.
_DROP, _STAY_OUT = (8.0, 0.88), (4.0, 0.5)
_BEFORE_BASELINE = 4.0  # times the excess, while the wearer's own covariance is unknown


class Rails:
    """Finds flat and railed channels in raw samples."""

    def __init__(self, rails_v: Sequence[tuple[float, float] | None], hop_s: float) -> None:
        low, high = np.array([rails or (-1e9, 1e9) for rails in rails_v], float).T
        margin = np.minimum(1e-6 * (high - low), 1e-6)
        self._low, self._high = low + margin, high - margin
        self._flat_hops = max(round(_FLAT_S / hop_s), 1)
        self._flat_for = np.zeros(len(low), int)

    def check(self, volts: Floats) -> tuple[Mask, Mask]:
        """Which channels of (samples, channels) are flat, and which railed."""
        low, high = volts.min(axis=0), volts.max(axis=0)
        self._flat_for = (self._flat_for + 1) * (high - low < _FLAT_V)
        railed = (low <= self._low) | (high >= self._high)
        if railed.any():
            touches = ((volts <= self._low) | (volts >= self._high)).sum(axis=0)
            railed = touches >= min(_RAILED_SAMPLES, len(volts))
        return self._flat_for >= self._flat_hops, railed


class Outliers:
    """Finds channels that carry something which no other channel sees.

    A channel's excess is the energy of what the others fail to predict of it, against what is
    expected. A source in the brain raises that too, so the test is purity: of all that goes with
    the unpredicted waveform, the share that lies on this channel alone.
    """

    def __init__(self, typical: Floats, hop_s: float) -> None:
        self._covariance, self._strictness = typical, _BEFORE_BASELINE
        self._rate = 1 - np.exp(-hop_s / _MEMORY_S)
        self._scatter, self._weight = np.zeros_like(typical), 0.0
        self._live = self._noisy = np.zeros(len(typical), bool)
        self._precision = np.zeros_like(typical)
        self.excess = np.zeros(len(typical))

    def expect(self, covariance: Floats) -> None:
        """Judge by the wearer's own covariance from now on."""
        self._covariance, self._strictness = loaded(covariance), 1.0
        self._live = np.zeros_like(self._live)

    def check(self, volts: Floats, live: Mask) -> Mask:
        """Which of the `live` channels of filtered (channels, samples) are noisy."""
        if live.tobytes() != self._live.tobytes():
            self._follow(live)
        self._weight += self._rate * (1 - self._weight)
        self._scatter += (
            self._rate / self._weight * (volts @ volts.T / volts.shape[1] - self._scatter)
        )
        noisy, inverse = np.zeros(len(live), bool), self._precision
        for _ in range(np.count_nonzero(live) - 3):  # among three, none can be outvoted
            if (worst := self._worst(inverse, live & ~noisy)) is None:
                break
            noisy[worst] = True
            inverse = inverse - np.outer(inverse[worst], inverse[worst] / inverse[worst, worst])
        self._noisy = noisy
        return noisy

    def _follow(self, live: Mask) -> None:
        if (live & ~self._live).any():  # a newcomer has no past to compare
            self._weight = 0.0
        self._live, self._precision = live, np.zeros_like(self._scatter)
        if live.any():
            both = np.ix_(live, live)
            self._precision[both] = precision(self._covariance[both])

    def _worst(self, inverse: Floats, judged: Mask) -> int | None:
        echo, diagonal = inverse @ self._scatter, np.where(judged, inverse.diagonal(), np.inf)
        self.excess = excess = (echo * inverse).sum(axis=1) / diagonal
        if excess.max() < _STAY_OUT[0]:
            return None
        purity = excess**2 / (np.abs((echo @ inverse * echo).sum(axis=1)) / diagonal + 1e-30)
        suspects = judged & (purity > np.where(self._noisy, _STAY_OUT[1], _DROP[1]))
        huge = excess > _HUGE_V**2 * diagonal
        if not (suspects | huge).any():
            return None
        # If all is louder than expected, that is no one channel's fault.
        rest = (echo.trace() - excess) / (np.count_nonzero(judged) - 2)
        level = self._strictness * np.minimum(rest, np.median(excess[judged])).clip(min=1)
        suspects &= excess > level * np.where(self._noisy, _STAY_OUT[0], _DROP[0])
        return int((excess * (suspects | huge)).argmax()) if (suspects | huge).any() else None


class Reference:
    """Tells the reference electrode, which reads zero, from a dead one: its neighbours agree."""

    def __init__(self, channels: int) -> None:
        self._always_zero: Mask | None = np.ones(channels, bool)
        self._own = self._others = 0.0

    def candidate(self, volts: Floats) -> int | None:
        """The one channel of raw (samples, channels) that has never been anything but zero."""
        if self._always_zero is None:
            return None
        self._always_zero &= ~volts.any(axis=0)
        found = np.flatnonzero(self._always_zero)
        if not len(found):
            self._always_zero = None
        return int(found[0]) if len(found) == 1 else None

    def fits(self, channel: int, excess: Floats, live: Mask) -> bool:
        """Whether zero has been about as predictable there as the other channels have."""
        self._own += excess[channel]
        self._others += float(np.median(excess[live]))
        return self._own <= 2 * self._others
