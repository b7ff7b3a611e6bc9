"""The one interface that every EEG board stands behind."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from hw.motion import Shake
from hw.setup import BoardSetup

Input: TypeAlias = Literal["electrodes", "shorted", "test", "impedance"]

BYTES_PER_COUNT = 3
LOWEST_COUNT = -(2**23)
HIGHEST_COUNT = 2**23 - 1


@dataclass(frozen=True, slots=True)
class Slip:
    """A chip that runs on its own clock fell out of step with the first."""

    offset: int  # from the batch's first sample to the one at which it happened
    chip: int  # counted from 0, so never 0
    samples: int  # how many of its samples were skipped; negative where one was used twice


@dataclass(frozen=True, slots=True)
class StreamMarker:
    """A marker that came with the samples."""

    monotonic_s: float
    text: str


@dataclass(frozen=True, slots=True)
class Batch:
    """Consecutive samples with the same channels powered, or none if it brings only markers."""

    counts: bytes  # sample by sample, channel by channel, as 24-bit little-endian integers
    powered: tuple[bool, ...]  # per channel
    lead_off: tuple[bool, ...]  # per channel: the board saw it lose contact during the batch
    monotonic_s: float  # about when the last sample was taken
    lost: int = 0  # samples missing between the previous batch and this one
    estimated: bool = False  # `lost` rests on the host's clock, not on a counter alone
    slips: tuple[Slip, ...] = ()
    motion: tuple[Shake, ...] = ()  # from a board that has an accelerometer
    markers: tuple[StreamMarker, ...] = ()
    warning: str | None = None  # why the counts are not what the source sent, with the fix

    @property
    def samples(self) -> int:
        """How many samples each channel has."""
        return len(self.counts) // (BYTES_PER_COUNT * len(self.powered))

    def channel(self, index: int) -> list[int]:
        """The counts of one channel."""
        step = BYTES_PER_COUNT * len(self.powered)
        return [
            int.from_bytes(self.counts[at : at + BYTES_PER_COUNT], "little", signed=True)
            for at in range(BYTES_PER_COUNT * index, len(self.counts), step)
        ]


def little_endian(counts: bytes) -> bytes:
    """Turn the converter's big-endian counts round."""
    turned = bytearray(counts)
    turned[0::3] = counts[2::3]
    turned[2::3] = counts[0::3]
    return bytes(turned)


def bit_mask(flags: Iterable[bool]) -> int:
    """A register's value, with bit 0 for the first flag."""
    return sum(1 << bit for bit, flag in enumerate(flags) if flag)


def as_mask(wanted: Sequence[bool], channels: int) -> tuple[bool, ...]:
    """One plain truth value for each channel."""
    if len(wanted) != channels:
        raise ValueError(f"the board has {channels} channels, not {len(wanted)}")
    return tuple(map(bool, wanted))


class Board(ABC):
    """An open board that has answered. After a `HardwareError`, close it and open it again."""

    identity: str  # such as "2 × ADS1299, ID 3E"

    def __init__(self, setup: BoardSetup) -> None:
        self.channels = setup.channels
        self.rate_hz = setup.samples_per_s  # nominal
        self.volts_per_count = setup.volts_per_count
        self.input_filter = setup.model.input_filter

    @abstractmethod
    def start(self, source: Input = "electrodes") -> None:
        """Stream from the electrodes, or from one of the inputs that `hw.selftest` measures."""

    @abstractmethod
    def read(self, seconds: float) -> list[Batch]:
        """Gather samples for about this long. A board that stays silent is an error.

        The ADS1299 holds a single sample, so call again at once: whatever is missed between
        two calls is counted in `Batch.lost`.
        """

    @abstractmethod
    def power(self, wanted: Sequence[bool]) -> None:
        """Ask for just these channels, off before on. `Batch.powered` tells when it is done."""

    @abstractmethod
    def stop(self) -> None:
        """Stop streaming. `start` may follow."""

    @abstractmethod
    def registers(self) -> list[str]:
        """Lines that list its registers, for a maintainer. Ask while it is stopped."""

    @abstractmethod
    def close(self) -> None:
        """Stop if possible, turn the load switches off and release the buses. Never raises."""
