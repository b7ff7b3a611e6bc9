"""Samples from running chips. They have no counter, so the kernel's count of DRDY edges is it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import or_

from hw.ads1299.chip import FRAME_BYTES, Chip
from hw.board import BYTES_PER_COUNT, Batch, Slip, little_endian
from hw.buses import Edge, Edges
from hw.clock import Clock
from hw.errors import HardwareError
from hw.setup import CHANNELS_PER_CHIP

_STATUS_BYTES = 3
_SILENCE_S = 0.5
_PATIENCE = 25  # samples in a row that may be bad, or stale, before the chip is given up


class Follower:
    """A chip after the first. One with a DRDY line of its own may run on its own clock.

    Reading another chip raises its DRDY, so an edge can go unreported. Its conversions are
    therefore counted by the edges' times, and a missing edge is judged only at the next one.
    """

    def __init__(self, chip: Chip, ready: Edges | None, rate_hz: int) -> None:
        self.chip = chip
        self._ready = ready
        self._rate_hz = rate_hz
        self._last: Edge | None = None
        self._conversions = 0
        self._judged = 0  # the conversions at the last call of `slip`
        self._ahead: int | None = None  # of the first chip, in conversions
        self._without_edge = 0  # calls in a row

    def frames(self) -> bytes:
        """Its newest frame, read again if a newer one came meanwhile."""
        self._count_edges()
        frames = self.chip.frames()
        return self.chip.frames() if self._count_edges() else frames

    def slip(self, first_chips_edges: int) -> int:
        """How many samples it has gained on the first chip. A repeat shows one sample late."""
        if self._ready is None:
            return 0
        if self._conversions == self._judged:
            self._without_edge += 1
            if self._without_edge > _PATIENCE:
                raise _silent(self.chip)
            return 0
        self._without_edge = 0
        self._judged = self._conversions
        before = self._ahead
        self._ahead = self._conversions - first_chips_edges
        return 0 if before is None else self._ahead - before

    def _count_edges(self) -> bool:
        edges = self._ready.read(0) if self._ready else []
        for edge in edges:
            step = edge.number - self._last.number if self._last else 1
            if self._last and step == 1:  # otherwise the kernel has counted what it could not queue
                periods = (edge.monotonic_s - self._last.monotonic_s) * self._rate_hz
                step = max(1, int(periods + 0.25))  # a stamp may well be half a period late
            self._conversions += step
            self._last = edge
        return bool(edges)


@dataclass
class _FrameBatch:
    """A batch in the making."""

    lost: int
    frames: list[bytes] = field(default_factory=list)  # of all the chips, for each sample
    slips: list[Slip] = field(default_factory=list)
    monotonic_s: float = 0.0

    def batch(self, powered: tuple[bool, ...]) -> Batch:
        """The bytes are sorted here, once, and not in the moment between two samples."""
        data = b"".join(self.frames)
        step = len(self.frames[0])
        chips = range(0, step, FRAME_BYTES)
        loose = [_lead_off(set(data[at::step]), set(data[at + 1 :: step])) for at in chips]
        lead_off = tuple(
            on and bool(loose[at // CHANNELS_PER_CHIP] >> at % CHANNELS_PER_CHIP & 1)
            for at, on in enumerate(powered)
        )
        width = BYTES_PER_COUNT * len(powered)
        wanted = [at for at in range(step) if at % FRAME_BYTES >= _STATUS_BYTES][:width]
        counts = bytearray(width * len(self.frames))
        for to, at in enumerate(wanted):
            counts[to::width] = data[at::step]
        turned = little_endian(bytes(counts))
        return Batch(turned, powered, lead_off, self.monotonic_s, self.lost, slips=(*self.slips,))


def _lead_off(firsts: set[int], seconds: set[int]) -> int:
    """LOFF_STATP, a bit for each channel, from all values of a status word's first two bytes."""
    return (reduce(or_, firsts) & 0x0F) << 4 | reduce(or_, seconds) >> 4


class FrameStream:
    """One run of the chips, from START to STOP. The first chip is the clock."""

    def __init__(
        self, first: Chip, ready: Edges, followers: Sequence[Follower], rate_hz: int, clock: Clock
    ) -> None:
        self._first = first
        self._ready = ready
        self._followers = followers
        self._most_lost = round(_SILENCE_S * rate_hz)  # in a row, to reads that are too slow
        self._overtaken_from: int | None = None  # the first edge of such a stretch
        self._clock = clock
        self._unread: list[Edge] = []
        self._expected = 0  # the number of the next edge, once there has been one
        self._bad_in_a_row = 0
        while ready.read(0):  # left from an earlier run
            pass

    def read(self, seconds: float, powered: tuple[bool, ...]) -> list[Batch]:
        runs: list[_FrameBatch] = []
        deadline_s = self._clock.monotonic() + seconds
        try:
            while True:
                if sample := self._sample():
                    self._keep(*sample, runs)
                if self._clock.monotonic() >= deadline_s:
                    break
        except HardwareError:
            if not runs:  # otherwise these go first, and a lasting fault meets the next call
                raise
        return [run.batch(powered) for run in runs]

    def _sample(self) -> tuple[Edge, bytes] | None:
        """The next edge with its frames, or None if they cannot be trusted."""
        edges = self._unread or self._ready.read(_SILENCE_S)
        if not edges:
            raise _silent(self._first)
        self._expected = self._expected or edges[0].number
        frames = b"".join([self._first.frames(), *[chip.frames() for chip in self._followers]])
        self._unread = self._ready.read(0)
        for chip, status in enumerate(frames[::FRAME_BYTES]):
            if status >> 4 != 0xC:
                self._bad_in_a_row += 1
                if self._bad_in_a_row > _PATIENCE:
                    raise _garbled(chip, status)
                return None
        self._bad_in_a_row = 0
        # After a further edge, there is no telling which of the two samples was read.
        if self._unread:
            self._overtaken(edges[-1])
            return None
        self._overtaken_from = None
        return edges[-1], frames

    def _overtaken(self, edge: Edge) -> None:
        self._overtaken_from = self._overtaken_from or edge.number
        lost = edge.number - self._overtaken_from + 1
        if lost >= self._most_lost:
            raise HardwareError(
                f"{lost} samples in a row were lost, since the next came before each was read: "
                "lower rate_hz, or raise spi_hz"
            )

    def _keep(self, edge: Edge, frames: bytes, runs: list[_FrameBatch]) -> None:
        slips = [follower.slip(edge.number) for follower in self._followers]
        lost = edge.number - self._expected
        self._expected = edge.number + 1
        if lost or not runs:
            runs.append(_FrameBatch(lost))
        run = runs[-1]
        for chip, gained in enumerate(slips, 1):
            if gained:
                offset = len(run.frames) - 1 if gained < 0 else len(run.frames)
                run.slips.append(Slip(offset, chip, gained))
        run.frames.append(frames)
        run.monotonic_s = edge.monotonic_s


def _silent(chip: Chip) -> HardwareError:
    return HardwareError(f"{chip.name} signals no samples: check its power and its DRDY wire")


def _garbled(chip: int, status: int) -> HardwareError:
    return HardwareError(
        f"frames of chip {chip + 1} begin with {status:02X} instead of Cx: "
        "check its power and wiring, or lower spi_hz"
    )
