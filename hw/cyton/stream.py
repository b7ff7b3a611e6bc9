"""From the dongle's bytes to batches."""

from dataclasses import dataclass, replace

from hw.board import BYTES_PER_COUNT, Batch, little_endian
from hw.cyton.numbering import NumberedPackets, PacketNumbering
from hw.cyton.packets import PERIOD_S, PacketFinder
from hw.motion import MotionMeter, Shake


@dataclass
class _PacketBatch:
    """A batch in the making."""

    powered: tuple[bool, ...]
    lost: int
    estimated: bool
    counts: bytes = b""
    monotonic_s: float = 0.0

    def batch(self) -> Batch:
        # The lead-off bits are not transmitted, but a loose lead drives its channel to a rail.
        step = BYTES_PER_COUNT * len(self.powered)
        tops = [self.counts[at::step] for at in range(0, step, BYTES_PER_COUNT)]
        railed = tuple(0x7F in top or 0x80 in top for top in tops)
        counts = little_endian(self.counts)
        return Batch(counts, self.powered, railed, self.monotonic_s, self.lost, self.estimated)


class PacketStream:
    """One run of the board, across the restarts that switching channels costs."""

    def __init__(self, powered: tuple[bool, ...], now_s: float, *, daisy: bool) -> None:
        self.powered = powered
        self.heard_s = now_s  # when the last whole packet came
        self._daisy = daisy
        self._finder = PacketFinder()
        self._numbering = PacketNumbering(packets_per_sample=2 if daisy else 1)
        self._drafts: list[_PacketBatch] = []
        self._unpaired: dict[int, bytes] = {}  # a Daisy's odd packet, by its number
        self._next_sample = 0
        self._meter = MotionMeter()
        self._motion: list[Shake] = []
        self._estimated = False

    def feed(self, data: bytes, now_s: float) -> None:
        """Take in bytes that have just arrived."""
        if packets := self._finder.feed(data, now_s):
            self.heard_s = now_s
        for run in self._numbering.feed(packets):
            self._add(run)

    def flush(self) -> None:
        """No more is coming: keep what was waiting to be confirmed."""
        for run in self._numbering.feed(self._finder.flush()) + self._numbering.flush():
            self._add(run)

    def restart(self, powered: tuple[bool, ...]) -> None:
        """The board has stopped, and will go on with other channels."""
        self.flush()
        self.powered = powered
        self._finder = PacketFinder()
        self._numbering.restart()

    def take(self) -> list[Batch]:
        """The samples since the last call."""
        batches = [draft.batch() for draft in self._drafts]
        self._drafts = []
        if batches and self._motion:
            batches[-1] = replace(batches[-1], motion=tuple(self._motion))
            self._motion = []
        return batches

    def _add(self, run: NumberedPackets) -> None:
        self._estimated |= run.estimated
        first_s = run.monotonic_s - (run.last - run.first) * PERIOD_S
        for place, reading_g in run.packets.accelerations_g():
            if motion := self._meter.add(first_s + place * PERIOD_S, reading_g):
                self._motion.append(motion)
        if self._daisy:
            self._add_pairs(run)
        else:
            self._add_samples(run.first, run.packets.counts(), run.monotonic_s)

    def _add_pairs(self, run: NumberedPackets) -> None:
        """An odd packet has channels 1 to 8, and the even one straight after it has the rest."""
        halves = self._unpaired | dict(enumerate(run.packets.counts(), run.first))
        self._unpaired = {run.last: halves[run.last]} if run.last % 2 else {}
        if odds := [odd for odd in halves if odd % 2 and odd + 1 in halves]:
            samples = [halves[odd] + halves[odd + 1] for odd in odds]
            self._add_samples(odds[0] // 2, samples, run.monotonic_s - run.last % 2 * PERIOD_S)

    def _add_samples(self, first: int, samples: list[bytes], last_s: float) -> None:
        lost = first - self._next_sample
        if lost or not self._drafts or self._drafts[-1].powered != self.powered:
            self._drafts.append(_PacketBatch(self.powered, lost, self._estimated))
        used_bytes = BYTES_PER_COUNT * len(self.powered)
        self._drafts[-1].counts += b"".join([counts[:used_bytes] for counts in samples])
        self._drafts[-1].monotonic_s = last_s
        self._next_sample = first + len(samples)
        self._estimated = False
