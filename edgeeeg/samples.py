"""Samples on their way in: a recording is a description and a stream of blocks."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from edgeeeg.arrays import Floats, Mask
from edgeeeg.results import Event


@dataclass(frozen=True)
class Block:
    """Consecutive samples. A `start` beyond the last block's end is a gap."""

    start: int  # index of the first sample, counted from the recording's
    volts: Floats  # (channels, samples)
    valid: Mask | None = None  # (channels,); False where one is off or has lost contact
    events: tuple[Event, ...] = ()  # markers and impacts, no later than the block that they fall in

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


@dataclass(frozen=True)
class Recording:
    """A recording of any format. Each call of `blocks` streams it from its start."""

    rate_hz: float
    channels: tuple[Channel, ...]
    samples: int  # gaps included
    blocks: Callable[[], Iterator[Block]]

    @property
    def names(self) -> tuple[str, ...]:
        """The channels' names, in the order of a block's rows."""
        return tuple(channel.name for channel in self.channels)

    @property
    def seconds(self) -> float:
        """The duration, gaps included."""
        return self.samples / self.rate_hz

    def pick(self, rows: Sequence[int]) -> "Recording":
        """The same recording with only these channels, in this order."""
        index = np.array(rows, dtype=np.intp)

        def blocks() -> Iterator[Block]:
            for block in self.blocks():
                valid = None if block.valid is None else block.valid[index]
                yield replace(block, volts=block.volts[index], valid=valid)

        return replace(self, channels=tuple(self.channels[row] for row in rows), blocks=blocks)


@dataclass(frozen=True, slots=True)
class Hop:
    """One update's worth of filtered samples, at the analysis rate and in the input's reference."""

    number: int
    t: float  # where it ends
    volts: Floats  # (channels, samples); zero in the rows that are not good
    good: Mask  # (channels,)
