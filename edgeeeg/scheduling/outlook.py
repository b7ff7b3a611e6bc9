"""What a policy is given: the sensors, the sources as now believed, and what may be spent."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from edgeeeg.arrays import Floats, Mask


@dataclass(frozen=True)
class Outlook:
    """Sensors of any kind, and dipoles to be located with them."""

    sensors_m: Floats  # (channels, 3)
    covariance: Floats  # (channels, channels), of the noise
    blind: Floats  # (channels, n): patterns that carry no information, such as a common reference
    sources_m: Floats  # (sources, 3)
    # (sources, 7, channels), times each source's moment: its pattern, then the pattern's
    # derivatives by position (per metre) and by orientation.
    slopes: Floats
    possible: Floats = field(
        default_factory=lambda: np.empty((0, 7, 0))
    )  # likewise, for sources that may come


@dataclass(frozen=True)
class Budget:
    """A limit on the number of channels, on their power, or on both."""

    cost_mw: Floats  # (channels,)
    allowed: Mask
    most_channels: float = math.inf
    most_mw: float = math.inf

    def holds(self, on: Mask) -> bool:
        """Whether this set may be powered."""
        within = (
            np.count_nonzero(on) <= self.most_channels and self.cost_mw @ on <= self.most_mw + 1e-9
        )
        return bool(within and not (on & ~self.allowed).any())

    def affordable(self, on: Mask) -> Mask:
        """The channels of which any one could be added."""
        room = np.count_nonzero(on) + 1 <= self.most_channels
        cheap: Mask = self.cost_mw <= self.most_mw + 1e-9 - self.cost_mw @ on
        return self.allowed & ~on & cheap & room

    def fill(self, on: Mask, wishes: Iterable[int]) -> Mask:
        """The set with each wish added in turn, if it can be afforded."""
        on, affordable = on.copy(), self.affordable(on)
        for channel in wishes:
            if affordable[channel]:
                on[channel] = True
                if not (affordable := self.affordable(on)).any():
                    break
        return on
