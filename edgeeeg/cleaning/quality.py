"""Channels that are flat or railed."""

from collections.abc import Sequence

import numpy as np

from edgeeeg.core.arrays import Floats, Ints, Mask
from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.records.samples import RailLimits, Samples

_FLAT_V = 0.05e-6  # from peak to peak; an amplifier's own noise is twenty times this
_FLAT_S = 0.05
_RAILED_SAMPLES = 3  # a file whose range was fitted to its data touches the rail once


class Rails:
    """Finds flat and railed channels in raw samples."""

    def __init__(
        self, rails_v: Sequence[tuple[float, float] | None], hop_s: float, kernel: Kernel
    ) -> None:
        low, high = np.array([rails or (-1e9, 1e9) for rails in rails_v], float).T
        margin = np.minimum(1e-6 * (high - low), 1e-6)
        self._kernel = kernel
        self._limits = RailLimits(
            channels=len(low), flat_v=_FLAT_V, low_v=low + margin, high_v=high - margin
        )
        self._flat_hops = max(round(_FLAT_S / hop_s), 1)
        self._flat_for: Ints | int = 0
        self._none = np.zeros(len(low), bool)

    def check(self, samples: Samples) -> tuple[Mask, Mask]:
        """Which channels are flat, and which railed."""
        if not self._kernel.is_at_limits(self._limits, samples):
            self._flat_for = 0
            return self._none, self._none
        volts = samples.volts
        still = volts.max(axis=0) - volts.min(axis=0) < _FLAT_V
        self._flat_for = np.where(still, self._flat_for + 1, 0)
        touches = ((volts <= self._limits.low_v) | (volts >= self._limits.high_v)).sum(axis=0)
        return self._flat_for >= self._flat_hops, touches >= min(_RAILED_SAMPLES, len(volts))


class ReferenceElectrode:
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
        return bool(self._own <= 2 * self._others)
