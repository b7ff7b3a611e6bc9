"""The daemon's lines, passed on to every phone."""

import asyncio
import math
import socket
import struct
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import msgspec

from edgeeeg.core.evidence import Evidence
from edgeeeg.helmet.system import control
from edgeeeg.pages.evidence import WeighedSecond, weigh

MOST_LISTENERS = 32
MOST_WAITING_LINES = 100  # for each of them: about three seconds

_RETRY_S = 1.0
_EVIDENCE_S = 30
_MOST_EVIDENCE = 6 * _EVIDENCE_S  # seconds, of all tracks together


class _SourcesRow(msgspec.Struct):
    t: float = math.inf  # the subscription's last line has none
    evidence: tuple[Evidence, ...] = ()


class _SourcesLine(msgspec.Struct):
    data: _SourcesRow


class Relay:
    """Never waits for a listener: one that falls behind is hung up on, and may come back.

    With no listener it follows only the sources, so that a page which is opened because of an
    alert has the evidence that led to it.
    """

    def __init__(self, log_folder: Path | None) -> None:
        self._log_folder = log_folder
        self.listeners: dict[asyncio.Queue[bytes], asyncio.WriteTransport] = {}
        self._watching: asyncio.Task[None] | None = None
        self._evidence: deque[WeighedSecond] = deque(maxlen=_MOST_EVIDENCE)

    @contextmanager
    def listening(self, transport: asyncio.WriteTransport) -> Iterator[asyncio.Queue[bytes]]:
        """The daemon's lines from now on, for the phone on this connection."""
        lines = asyncio.Queue[bytes](MOST_WAITING_LINES)
        if self._evidence:
            lines.put_nowait(_line("evidence", list(self._evidence)))
        self.listeners[lines] = transport
        self._watching = self._watching or asyncio.create_task(self._watch())
        try:
            yield lines
        finally:
            del self.listeners[lines]
            if not self.listeners:
                self._watching.cancel()
                self._watching = None

    async def run(self) -> None:
        """Follow the daemon's sources through its restarts."""
        while True:
            await self._follow(("sources",), self._hear_sources)
            self._evidence.clear()
            await asyncio.sleep(_RETRY_S)

    async def _watch(self) -> None:
        while True:
            why = await self._follow(("status", "events", "samples"), self._pass_on)
            self._pass_on(_line("absent", why))
            await asyncio.sleep(_RETRY_S)

    async def _follow(
        self, topics: tuple[control.Topic, ...], on_line: Callable[[bytes], None]
    ) -> str:
        """Until the daemon goes away. Gives why."""
        try:
            connection = await asyncio.to_thread(control.connect, self._log_folder)
            reader, writer = await asyncio.open_unix_connection(
                sock=connection, limit=control.LONGEST_LINE_BYTES
            )
            with closing(writer):
                writer.write(control.Request("watch", topics=topics).encode())
                if refusal := msgspec.json.decode(await reader.readline()).get("error"):
                    return str(refusal)
                async for line in reader:
                    if line.endswith(b"\n"):
                        on_line(line)
                    await asyncio.sleep(0)  # or a burst would fill the queues before any is emptied
        except (OSError, ValueError) as error:
            return str(error)
        return "the daemon has stopped"

    def _hear_sources(self, line: bytes) -> None:
        self._pass_on(line)
        row = msgspec.json.decode(line, type=_SourcesLine).data
        if self._evidence and not 0 <= row.t - self._evidence[-1].t < _EVIDENCE_S:
            self._evidence.clear()  # it is long past, or another recording's
        if seconds := list(map(weigh, row.evidence)):
            self._evidence += seconds
            self._pass_on(_line("evidence", seconds))

    def _pass_on(self, line: bytes) -> None:
        for lines, transport in self.listeners.items():
            if lines.full():
                _hang_up(transport)
            else:
                lines.put_nowait(line)


def _line(topic: str, data: object) -> bytes:
    return msgspec.json.encode({"topic": topic, "data": data}) + b"\n"


def _hang_up(transport: asyncio.WriteTransport) -> None:
    """Without lingering, or the system would still deliver what it holds, however stale."""
    if not transport.is_closing():
        connection = transport.get_extra_info("socket")
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        transport.abort()
