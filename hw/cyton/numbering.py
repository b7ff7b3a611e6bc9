"""Give packets their place in time, from a one-byte counter and the host's clock together."""

from collections.abc import Iterable
from typing import NamedTuple

from hw.cyton.packets import COUNTER_WRAP, PERIOD_S, Packets

_LATE_S = 0.7  # longer than any USB burst, and shorter than a turn of the counter
_WAIT_S = 0.6  # for packets that were only delayed to catch up
_WAIT_AFTER_RESTART_S = 0.05
_SLOWEST = 1.03  # the board's period against the nominal one


class NumberedPackets(NamedTuple):
    """Packets that are numbered from the stream's start, the missing ones included."""

    last: int  # the number of the last
    packets: Packets
    monotonic_s: float  # when that was taken
    estimated: bool  # the step from the packet before them rests on the clock

    @property
    def first(self) -> int:
        """The number of the first."""
        return self.last - self.packets.size + 1


class PacketNumbering:
    """The counter cannot tell n lost packets from n + 256, and the clock cannot count.

    The earliest arrivals show when packets are due. Late ones are held back: if the stream
    catches up they were delayed, and if it stays late, whole turns of the counter are missing.
    """

    def __init__(self, packets_per_sample: int) -> None:
        self._packets_per_sample = packets_per_sample
        self._number = -1  # of the newest packet
        self._counter = -1
        self._placed: NumberedPackets | None = None
        self._held: list[tuple[int, Packets]] = []  # each with the number of its last
        self._restarted = False

    def feed(self, runs: Iterable[Packets]) -> list[NumberedPackets]:
        """Those packets whose place is now certain."""
        placed: list[NumberedPackets] = []
        for packets in runs:
            self._number += (packets.counter - self._counter - 1) % COUNTER_WRAP + packets.size
            self._counter = packets.counter + packets.size - 1
            self._held.append((self._number, packets))
            if not self._restarted and self._lag_s(self._number, packets) < _LATE_S:
                placed += self.flush()
        wait_s = _WAIT_AFTER_RESTART_S if self._restarted else _WAIT_S
        if self._held and self._held[-1][1].arrival_s - self._held[0][1].arrival_s > wait_s:
            placed += self.flush()
        return placed

    def flush(self) -> list[NumberedPackets]:
        """Place the held packets on what is known now."""
        if not self._held:
            return []
        missing = self._missing()
        gap_at = 0 if self._restarted or not missing else self._widest_step()
        placed = [
            self._place(
                number + (missing if at >= gap_at else 0),
                packets,
                estimated=at == gap_at and (missing > 0 or self._restarted),
            )
            for at, (number, packets) in enumerate(self._held)
        ]
        self._number += missing
        self._held.clear()
        self._restarted = False
        return placed

    def restart(self) -> None:
        """After a `flush`: the counter begins again at 0, and only the clock measures the pause."""
        self._restarted = self._placed is not None
        self._counter = -1
        if self._packets_per_sample == 2:  # keep number and counter alike in parity, a step apart
            self._number += 3 - self._number % 2 if self._restarted else 0

    def _missing(self) -> int:
        lag_s = min(self._lag_s(*held) for held in self._held)
        if self._restarted:
            unit = self._packets_per_sample
        elif lag_s >= _LATE_S:
            unit = COUNTER_WRAP
        else:
            return 0
        return max(0, unit * round(lag_s / PERIOD_S / unit))

    def _widest_step(self) -> int:
        """Where the counter jumped: a buffer that overflowed gives its old packets first."""
        lasts = [self._placed.last if self._placed else -1, *[last for last, _ in self._held]]
        steps = [last - run.size - lasts[at] for at, (last, run) in enumerate(self._held)]
        return steps.index(max(steps))

    def _lag_s(self, last: int, packets: Packets) -> float:
        if self._placed is None:
            return 0.0
        due_s = self._placed.monotonic_s + (last - self._placed.last) * PERIOD_S
        return packets.arrival_s - due_s

    def _place(self, last: int, packets: Packets, *, estimated: bool) -> NumberedPackets:
        taken_s = packets.arrival_s
        if before := self._placed:
            taken_s = min(taken_s, before.monotonic_s + (last - before.last) * PERIOD_S * _SLOWEST)
        self._placed = NumberedPackets(last, packets, taken_s, estimated)
        return self._placed
