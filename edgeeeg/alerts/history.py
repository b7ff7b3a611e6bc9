"""The last seconds of EEG, in which a rule looks back along a track."""

import numpy as np

from edgeeeg.cleaning.seconds import Flaw, Second
from edgeeeg.core.arrays import Floats, Ints, Mask, Singles
from edgeeeg.kernel.sizes import COLUMNS


class History:
    """Seconds are known by their numbers. Whatever it hands out has the oldest first."""

    def __init__(self, channels: int, window_s: int) -> None:
        self._window_s = window_s
        self._spectra = np.zeros((channels, window_s, COLUMNS), np.float32)
        self._good = np.zeros((window_s, channels), bool)
        self._usable = np.zeros(window_s, bool)
        self._sound = np.zeros(window_s, bool)
        self._still = np.zeros(window_s, bool)
        self._newest = -1
        self._ring = np.arange(2 * window_s) % window_s
        self._slots = self._ring[:window_s]

    @property
    def numbers(self) -> Ints:
        """Those of the window's seconds."""
        return np.arange(self._newest + 1 - self._window_s, self._newest + 1)

    def add(self, second: Second, spectra: Floats) -> None:
        """Keep a second, with its missing channels filled in. Those skipped do not count."""
        for skipped in range(self._newest + 1, second.number)[-self._window_s :]:
            self._usable[skipped % self._window_s] = False
        slot = second.number % self._window_s
        self._newest = second.number
        self._slots = self._ring[slot + 1 : slot + 1 + self._window_s]
        self._spectra[:, slot] = spectra
        self._good[slot] = second.good
        self._usable[slot] = True
        self._sound[slot] = second.flaw != Flaw.SWAMPED
        self._still[slot] = not second.moving

    def forget(self) -> None:
        """Let none of it count any more."""
        self._usable.fill(False)

    def through(self, weights: Floats, seconds: int | None = None) -> Floats:
        """The spectra (seconds, COLUMNS) of what a spatial filter passes: the newest, or all."""
        if seconds:
            return _passed(weights, self._spectra.take(self._slots[-seconds:], axis=1))
        return _passed(weights, self._spectra).take(self._slots, axis=0)

    def spectra(self, numbers: Ints, columns: slice) -> Floats:
        """All channels in these seconds, as (seconds, channels, columns)."""
        return self._spectra[:, numbers % self._window_s, columns].swapaxes(0, 1).astype(float)

    def mostly_good(self, numbers: Ints) -> Mask:
        """The channels that were good in at least half of these seconds."""
        good: Mask = 2 * self._good[numbers % self._window_s].sum(axis=0) >= len(numbers)
        return good

    def usable(self) -> Mask:
        """Which seconds of the window count at all. A strong source shows even in a swamped one."""
        return self._usable[self._slots]

    def sound(self) -> Mask:
        """Those of them that were not swamped."""
        return (self._usable & self._sound)[self._slots]

    def still(self) -> Mask:
        """Those of them in which the head did not move."""
        return (self._usable & self._still)[self._slots]


def _passed(weights: Floats, spectra: Singles) -> Floats:
    passed: Singles = weights.astype(np.float32).dot(spectra.reshape(len(weights), -1))
    return passed.reshape(-1, COLUMNS).astype(float)
