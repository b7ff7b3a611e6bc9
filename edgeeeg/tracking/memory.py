"""The last second and a half, in each band."""

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.records.bands import BandWindow, Whitening
from edgeeeg.kernel.sizes import padded
from edgeeeg.tracking.filter_bank import FilterBank


class Memory:
    """Keeps the samples too, so that the bands can be made again when the channels change."""

    window: BandWindow

    def __init__(self, channels: int, bank: FilterBank, kernel: Kernel) -> None:
        self._channels = channels
        self._bank = bank
        self._kernel = kernel
        self._volts = np.zeros((3 * bank.length, padded(channels)), np.float32)
        self._first = 0
        self._end = 0
        self._frame = 0

    @property
    def filled(self) -> float:
        """The share of the window that holds samples."""
        return min((self._end - self._first) / self._bank.length, 1)

    def clear(self) -> None:
        """Forget everything."""
        self._first = self._end
        self.window.samples.fill(0)

    def use(self, whitening: Whitening, samples: int) -> None:
        """Change the whitening, and keep no more than the last so many samples."""
        self._first = max(self._first, self._end - min(samples, self._bank.length))
        self.window = BandWindow.empty(
            self._volts,
            self._bank.filters,
            whitening.bands,
            whitening.band_variances,
            self._bank.frames,
        )
        step = self._bank.frame_step
        for end in range(self._end, self._first, -step)[: self._bank.frames][::-1]:
            self._add_frame(end, min(step, end - self._first))

    def add(self, volts: Floats) -> None:
        """Take in a hop, (channels, samples)."""
        fresh = volts.shape[1]
        if self._end + fresh > len(self._volts):
            self._make_room()
        start = self._end
        self._end += fresh
        self._volts[start : self._end, : self._channels] = volts.T
        frames = self._bank.frames_per_hop
        for number in range(frames):
            before = start + fresh * number // frames
            end = start + fresh * (number + 1) // frames
            self._add_frame(end, end - before)

    def _add_frame(self, end: int, fresh: int) -> None:
        self._frame = (self._frame + 1) % self._bank.frames
        self._kernel.add_frame(self.window, self._first, end, fresh, 2 * self._frame)

    def _make_room(self) -> None:
        kept = min(self._end - self._first, self._bank.length)
        self._volts[:kept] = self._volts[self._end - kept : self._end]
        self._first = 0
        self._end = kept
