"""Samples on their way in: a recording is a description and a stream of blocks."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import dropwhile

import numpy as np

from edgeeeg.core.arrays import Floats, Mask
from edgeeeg.core.results import Event, Vector


@dataclass(frozen=True)
class Block:
    """Consecutive samples. A `start` beyond the last block's end is a gap."""

    start: int  # index of the first sample, counted from the recording's
    volts: Floats  # (channels, samples)
    valid: Mask | None = None  # (channels,); False where one is off or has lost contact
    events: tuple[Event, ...] = ()  # markers and impacts, no later than the block that they fall in
    off: Mask | None = None  # (channels,); of those that are not valid, the ones switched off
    after_break: bool = False  # it does not continue the last block, though no time is counted

    @property
    def stop(self) -> int:
        """Index of the sample after the last."""
        return self.start + int(self.volts.shape[1])


@dataclass(frozen=True)
class Channel:
    """One signal of a recording."""

    name: str  # tidied: "EEG T3-Ref" is "T7"; a bipolar channel is "F7-T7"
    kind: str = "eeg"  # or "ecg", "eog", "emg", "status", "other"
    rails_v: tuple[float, float] | None = None  # the lowest and highest value that it can hold
    label: str = ""  # as the file has it
    bad: bool = False  # the file marks it so, and no block has it as valid
    projectors: tuple[float, ...] = ()  # its weight in each pattern that the file projects out


@dataclass(frozen=True)
class Seekable:
    """A recording's `blocks`, if they can start at a sample without reading those before it."""

    start_at: Callable[[int], Iterator[Block]]  # it may start a little earlier

    def __call__(self) -> Iterator[Block]:
        return self.start_at(0)


@dataclass(frozen=True)
class Recording:
    """A recording of any format. Each call of `blocks` streams it from its start."""

    rate_hz: float
    channels: tuple[Channel, ...]
    samples: int  # gaps included
    blocks: Callable[[], Iterator[Block]]
    positions: Mapping[str, Vector] | None = None  # its own, as an electrode file would give them
    started: datetime | None = None  # of the first sample; without a zone if the file gives none
    notes: tuple[str, ...] = ()  # what its reader assumed or left out, for `edgeeeg info`
    emulated: bool = False  # it came from an emulated board, and not from a person

    @property
    def names(self) -> tuple[str, ...]:
        """The channels' names, in the order of a block's rows."""
        return tuple(channel.name for channel in self.channels)

    @property
    def rails_v(self) -> tuple[tuple[float, float] | None, ...]:
        """The channels' ranges."""
        return tuple(channel.rails_v for channel in self.channels)

    @property
    def seconds(self) -> float:
        """The duration, gaps included."""
        return self.samples / self.rate_hz

    def blocks_from(self, sample: int) -> Iterator[Block]:
        """The blocks from the one that holds this sample, or else from the next."""
        if isinstance(self.blocks, Seekable):
            blocks = self.blocks.start_at(max(sample, 0))
        else:
            blocks = self.blocks()
        return dropwhile(lambda block: block.stop <= sample, blocks)

    def pick(self, rows: Sequence[int]) -> "Recording":
        """The same recording with only these channels, in this order."""
        index = np.array(rows, dtype=np.intp)

        def picked(sample: int) -> Iterator[Block]:
            for block in self.blocks_from(sample):
                valid = None if block.valid is None else block.valid[index]
                off = None if block.off is None else block.off[index]
                yield replace(block, volts=block.volts[index], valid=valid, off=off)

        channels = tuple(self.channels[row] for row in rows)
        return replace(self, channels=channels, blocks=Seekable(picked))


@dataclass(slots=True)
class Hop:
    """One update's worth of filtered samples, at the analysis rate and in the input's reference."""

    number: int
    t: float  # where it ends
    volts: Floats  # (channels, samples); zero in the rows that are not good
    good: Mask  # (channels,)
