"""Cutting blocks of any size into hops, so that nothing downstream sees how they arrived."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from edgeeeg.core.arrays import Mask
from edgeeeg.core.samples import Block
from edgeeeg.kernel.records.samples import Samples

_BRIDGED_S = 0.05  # a gap this short, such as a lost radio packet, is held at the last value


def first_sample(hop: int, samples_per_hop: float) -> int:
    """Index of the first sample at or after the start of a hop."""
    return math.ceil(hop * samples_per_hop - 1e-6)


class HopBuffer:
    """Room for a hop, whose length may differ by a sample from one to the next."""

    def __init__(self, channels: int, samples_per_hop: float) -> None:
        self.volts = np.zeros((math.ceil(samples_per_hop) + 1, channels))
        self._by_length: dict[int, Samples] = {}

    def first(self, length: int) -> Samples:
        """So many of its samples."""
        if length not in self._by_length:
            self._by_length[length] = Samples.of(self.volts[:length])
        return self._by_length[length]


@dataclass(slots=True)
class Frame:
    """A hop as it was sampled. It is the caller's until the next one is asked for."""

    number: int
    samples: Samples
    invalid: Mask
    off: Mask  # of those that are invalid, the ones switched off


class HopCutter:
    """Hops lie on a fixed grid of sample indices. One with samples missing is left out."""

    def __init__(self, channels: int, rate_hz: float, hop_s: float) -> None:
        self._per_hop = rate_hz * hop_s
        self._bridged = round(_BRIDGED_S * rate_hz)
        self._buffer = HopBuffer(channels, self._per_hop)
        self._none = np.zeros(channels, bool)
        self._invalid = self._none
        self._off = self._none
        self._number = 0
        self._last: Block | None = None  # the newest sample

    def push(self, block: Block) -> Iterator[Frame]:
        """The hops that this block completes."""
        last = self._last
        if block.stop == block.start:
            return
        valid = None if block.valid is None else block.valid.copy()
        self._last = Block(block.stop - 1, block.volts[:, -1:].copy(), valid)
        if block.after_break:  # one hop is left out, so that all that follows starts anew
            self._restart(block.start + 1)
        elif last is None or block.start - last.stop > self._bridged:
            self._restart(block.start)
        elif block.start > last.stop:
            held = last.volts.repeat(block.start - last.stop, axis=1)
            yield from self._fill(Block(last.stop, held, last.valid))
        yield from self._fill(block)

    def _restart(self, index: int) -> None:
        self._number = max(int((index - 1) / self._per_hop) - 1, 0)
        while first_sample(self._number, self._per_hop) < index:
            self._number += 1
        self._invalid = self._none
        self._off = self._none

    def _fill(self, block: Block) -> Iterator[Frame]:
        samples = np.ascontiguousarray(block.volts.T)
        start = block.start
        stop = block.stop
        first = first_sample(self._number, self._per_hop)
        while first < stop:
            end = first_sample(self._number + 1, self._per_hop)
            low = first if first > start else start
            high = end if end < stop else stop
            self._buffer.volts[low - first : high - first] = samples[low - start : high - start]
            if block.valid is not None:
                self._invalid = self._invalid | ~block.valid
                if block.off is not None:
                    self._off = self._off | block.off
            if high < end:
                return
            yield Frame(self._number, self._buffer.first(end - first), self._invalid, self._off)
            first = end
            self._number += 1
            self._invalid = self._none
            self._off = self._none
