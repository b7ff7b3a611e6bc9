"""The pause in tracking while woken electrodes settle, and give their first samples."""

import math

from edgeeeg.core.samples import Hop
from edgeeeg.settings.analysis import Settings
from edgeeeg.tracking.filter_bank import FRAME_S

_LONGEST_SETTLING_S = 1.0  # that is worth waiting for


class Changeover:
    """The tracker starts afresh on each new set, and the sources are held until it can place them.

    What is left of the old set would place them badly, and a guess at the past of many new
    electrodes would show sources that are not there.
    """

    def __init__(self, settings: Settings) -> None:
        self._hop_s = settings.tracking.hop_s
        self._settling_hops = self._hops(min(settings.cleaning.settle_s, _LONGEST_SETTLING_S))
        self._refill_hops = self._hops(min(settings.tracking.memory_s, FRAME_S))
        self._settled_at = -math.inf  # the number of a hop

    def begin(self, hop: Hop) -> None:
        """Electrodes were woken at the end of this hop."""
        self._settled_at = hop.number + 1 + self._settling_hops

    def is_settling(self, hop: Hop) -> bool:
        """Whether the tracker passes over this hop, and so forgets what came before it."""
        return hop.number < self._settled_at

    def is_holding(self, hop: Hop) -> bool:
        """Whether the sources stay where they were."""
        return hop.number < self._settled_at + self._refill_hops

    def _hops(self, seconds: float) -> int:
        """At least one: it takes a missed hop to make the tracker start afresh."""
        return max(math.ceil(seconds / self._hop_s - 1e-6), 1)
