"""Find packets in the dongle's bytes. They have no checksum, so their neighbours vouch for them."""

import re
import struct
from collections import deque
from typing import NamedTuple

PACKET_BYTES = 33
COUNTER_WRAP = 256
PERIOD_S = 1 / 250

# Header, counter, eight counts, six auxiliary bytes, and a footer that varies with the mode.
_PACKET = re.compile(rb"\xA0(.).{24}.{6}[\xC0-\xCF]", re.DOTALL)
_FOOTERS = bytes(range(0xC0, 0xD0))
_COUNTERS = bytes(range(COUNTER_WRAP)) * 2
_ACCELEROMETER_FOOTER = 0xC0
_NO_READING = bytes(6)
_G_PER_COUNT = 0.000125
_TEXT = re.compile(rb"[\r\n -~]{0,200}")  # the board's remarks fall between packets


class Packets(NamedTuple):
    """Whole packets that follow each other in the stream, and in their counters."""

    data: bytes
    arrival_s: float  # the latest time at which the last of them can have been sent

    @property
    def size(self) -> int:
        """How many there are."""
        return len(self.data) // PACKET_BYTES

    @property
    def counter(self) -> int:
        """That of the first."""
        return self.data[1]

    def counts(self) -> list[bytes]:
        """Each one's eight counts, big-endian."""
        return [self.data[at : at + 24] for at in range(2, len(self.data), PACKET_BYTES)]

    def accelerations_g(self) -> list[tuple[int, tuple[float, ...]]]:
        """About one packet in ten has a reading. Each comes with that packet's place."""
        return [
            (place, tuple(count * _G_PER_COUNT for count in struct.unpack(">3h", axes)))
            for place, (axes, footer) in enumerate(struct.iter_unpack("26x6sB", self.data))
            if footer == _ACCELEROMETER_FOOTER and axes != _NO_READING
        ]


class PacketFinder:
    """Passes a packet on once the next one in sequence has followed it.

    That costs one good packet before each dropout, because a cut of exactly one packet's length
    looks the same and would join the halves of two.
    """

    def __init__(self) -> None:
        self._buffer = b""
        self._passed = 0  # bytes of the stream that have left the buffer
        self._arrivals: deque[tuple[int, float]] = deque()  # each chunk's end, and its time
        self._in_step = True

    def feed(self, data: bytes, now_s: float) -> list[Packets]:
        """The packets that these bytes confirm."""
        if not data:
            return []
        self._buffer += data
        self._arrivals.append((self._passed + len(self._buffer), now_s))
        packets: list[Packets] = []
        try:
            while True:
                following = self._follower(0)
                if following and (self._in_step or not self._has_rival()):
                    packets.append(run := self._first(self._confirmed()))
                    self._in_step = True
                    self._drop(max(following, len(run.data)))
                else:
                    self._in_step = False
                    self._drop(1)
        except EOFError:
            return packets

    def flush(self) -> list[Packets]:
        """The last packet of a stream that has ended cleanly, which no other will confirm."""
        whole = self._in_step and _PACKET.fullmatch(self._buffer)
        packets = [self._first(1)] if whole else []
        self._drop(len(self._buffer))
        return packets

    def _follower(self, at: int) -> int | None:
        """If a packet starts here and the next in sequence follows it, where that one starts."""
        if (first := self._match(at)) is None:
            return None
        text = _TEXT.match(self._buffer, first.end())
        second = self._match(text.end() if text else first.end())
        if second is None or (second[1][0] - first[1][0]) % COUNTER_WRAP != 1:
            return None
        return second.start()

    def _has_rival(self) -> bool:
        """Whether the samples themselves happen to look like a run of packets too."""
        return any(self._follower(at) for at in range(1, PACKET_BYTES))

    def _match(self, at: int) -> re.Match[bytes] | None:
        if len(self._buffer) < at + PACKET_BYTES:
            raise EOFError
        return _PACKET.match(self._buffer, at)

    def _confirmed(self) -> int:
        """How many packets can go at once: those that came with the first, if none is damaged."""
        whole = min(len(self._buffer) // PACKET_BYTES, COUNTER_WRAP)
        run = self._buffer[: whole * PACKET_BYTES]
        sound = (
            run[::PACKET_BYTES] == b"\xa0" * whole
            and run[1::PACKET_BYTES] == _COUNTERS[run[1] : run[1] + whole]
            and not run[PACKET_BYTES - 1 :: PACKET_BYTES].strip(_FOOTERS)
        )
        together, _ = self._chunk()
        return min(whole - 1, together) if sound else 1

    def _first(self, count: int) -> Packets:
        together, arrival_s = self._chunk()
        sent_s = arrival_s - (together - count) * PERIOD_S
        return Packets(self._buffer[: count * PACKET_BYTES], sent_s)

    def _chunk(self) -> tuple[int, float]:
        """How many packets the read that completed the first has completed, and its time."""
        first_end = self._passed + PACKET_BYTES
        end, arrival_s = next(chunk for chunk in self._arrivals if chunk[0] >= first_end)
        return (end - self._passed) // PACKET_BYTES, arrival_s

    def _drop(self, size: int) -> None:
        self._buffer = self._buffer[size:]
        self._passed += size
        while self._arrivals and self._arrivals[0][0] <= self._passed:
            self._arrivals.popleft()
