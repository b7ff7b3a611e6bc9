"""The last seconds of EEG, in which a track's waveform is read."""

import numpy as np

from edgeeeg.cleaning.seconds import Flaw, Second
from edgeeeg.core.arrays import Floats, Ints, Mask, Singles, count
from edgeeeg.core.limits import FEWEST_CHANNELS
from edgeeeg.kernel.sizes import COLUMNS

_ALL = slice(None)


class History:
    """A window of seconds, the oldest first. One that could not be judged is silent."""

    def __init__(self, channels: int, window_s: int) -> None:
        self.newest = -1  # the number of the last second
        self.spectra: Singles = np.zeros((window_s, channels, COLUMNS), np.float32)
        self.good: Mask = np.zeros((window_s, channels), bool)
        self.usable: Mask = np.zeros(window_s, bool)
        self.swamped: Mask = np.zeros(window_s, bool)
        self.moving: Mask = np.zeros(window_s, bool)

    @property
    def oldest(self) -> int:
        """The number of the window's first second."""
        return self.newest + 1 - len(self.usable)

    def add(self, second: Second, spectra: Floats) -> None:
        """Keep a second, with its missing channels filled in."""
        passed = min(second.number - self.newest, len(self.usable))
        self.newest = second.number
        for kept, new in (
            (self.spectra, spectra),
            (self.good, second.good),
            (self.usable, True),
            (self.swamped, second.flaw == Flaw.SWAMPED),
            (self.moving, second.moving),
        ):
            kept[:-passed] = kept[passed:]
            kept[-passed:] = 0
            kept[-1] = new

    def forget(self) -> None:
        """Let none of it count any more."""
        self.spectra.fill(0)
        self.usable.fill(False)

    def through(self, weights: Floats, places: slice = _ALL, columns: slice = _ALL) -> Floats:
        """The spectra (seconds, columns) of what a spatial filter passes."""
        passed: Singles = weights.astype(np.float32) @ self.spectra[places, :, columns]
        return passed.astype(float)

    def channels(self, places: Ints | slice, columns: slice) -> Floats:
        """Some of the window's seconds, as (seconds, channels, columns)."""
        return self.spectra[places, :, columns].astype(float)

    def mostly_good(self, places: Ints | slice) -> Mask:
        """The channels that were good in half of these seconds, or if too few, in the last."""
        good = self.good[places][self.usable[places]]
        mostly: Mask = 2 * good.sum(axis=0) >= len(good)
        return mostly if count(mostly) >= FEWEST_CHANNELS else good[-1]


def up_to(place: int, seconds: int) -> slice:
    """The places of so many seconds that end with this one, as far as the window has them."""
    return slice(max(place + 1 - seconds, 0), place + 1)
