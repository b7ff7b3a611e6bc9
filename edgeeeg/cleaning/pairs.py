"""Power between pairs of channels. It knows no reference, and its median ignores a few bad ones."""

import math

import numpy as np

from edgeeeg.cleaning.seconds import quantile
from edgeeeg.cleaning.spatial import typical_covariance
from edgeeeg.core.arrays import Floats, Mask
from edgeeeg.head.model import Head

_NEIGHBOURS = 0.2  # share of the pairs
_ONE_WAVEFORM = 0.6  # the inverse of how many independent waveforms there are, in effect
_TINY_V2 = 1e-18


class Pairs:
    """Every pair of a head's channels, neighbours first."""

    def __init__(self, head: Head) -> None:
        typical = typical_covariance(head)
        self.ends = np.array(np.triu_indices(len(head.names), 1))
        self.ends = self.ends[:, self.powers(typical).argsort()].copy(order="C")
        self._typical = self.powers(typical)

    def among(self, channels: Mask) -> Mask:
        """The pairs with both ends among these channels."""
        both: Mask = channels[self.ends[0]] & channels[self.ends[1]]
        return both

    def powers(self, covariance: Floats) -> Floats:
        """Half the power of each pair's difference: a channel's own, if the two are unrelated."""
        first, second = self.ends
        own = covariance.diagonal()
        halves: Floats = (own[first] + own[second]) / 2 - covariance[first, second] + _TINY_V2
        return halves

    def smoothness(self, covariance: Floats, good: Mask) -> float:
        """1 if neighbours are as alike as the brain makes them, and 0 if no more than others."""
        pairs = self.among(good)
        found = _far_over_near(self.powers(covariance)[pairs])
        return found / max(_far_over_near(self._typical[pairs]), 1e-9)


def is_one_waveform(covariance: Floats) -> bool:
    """Whether all channels carry much the same waveform, in whatever size and sign."""
    return bool(np.vdot(covariance, covariance) > _ONE_WAVEFORM * covariance.trace() ** 2)


def _far_over_near(powers: Floats) -> float:
    near = math.ceil(_NEIGHBOURS * len(powers))
    return math.log(quantile(powers[near:]) / quantile(powers[:near]))
