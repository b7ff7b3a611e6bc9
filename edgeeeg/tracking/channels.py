"""Which channels the tracker works with, while electrodes fail, sleep and wake."""

import numpy as np

from edgeeeg.core.arrays import Mask, count
from edgeeeg.core.limits import FEWEST_CHANNELS

JOINING_S = 1.1  # from a change of channels until a woken one has settled, and is in use
_FILLED = 0.4  # of the window, which a channel's own samples must fill before it is used


class ChannelsInUse:
    """A channel leaves at once. One that arrives has no past, so the others go on until it has."""

    def __init__(self, channels: int, window_samples: int) -> None:
        self._needed = _FILLED * window_samples
        self._good_samples = np.full(channels, window_samples)  # without a break
        self._settled = b""  # the good channels, while those are just the ones in use
        self.used: Mask = np.ones(channels, bool)

    @property
    def shared_samples(self) -> int:
        """How far back all the channels in use have samples."""
        return int(self._good_samples[self.used].min())

    def is_changed_by(self, good: Mask, samples: int, fresh_start: bool) -> bool:
        """Take note of a hop. After a `fresh_start` no channel has a past, so none need wait."""
        if good.tobytes() == self._settled:
            return False
        staying = good & self.used
        self._good_samples = np.where(good, self._good_samples + samples, 0)
        self._good_samples[staying] = np.iinfo(np.int32).max
        used = good & (self._good_samples >= self._needed)
        if fresh_start or count(used) < FEWEST_CHANNELS:
            used = good.copy()
        self._settled = good.tobytes() if (used == good).all() else b""
        changed = bool((used != self.used).any())
        self.used = used
        return changed
