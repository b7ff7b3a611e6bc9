"""Messages over a socket between two processes. Neither sending nor receiving ever waits."""

import select
import socket
from collections.abc import Iterable
from typing import Any

import msgspec

from edgeeeg.helmet.messages import Message

_ENCODER = msgspec.msgpack.Encoder(enc_hook=lambda value: value.tolist())  # NumPy's numbers
_DECODER: msgspec.msgpack.Decoder[Message] = msgspec.msgpack.Decoder(Message)
_SIZE_BYTES = 4


class ProcessLink:
    """One end of a connection."""

    most_waiting_bytes = 32 << 20  # minutes of the fastest board

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        self._socket = connection
        self._outgoing = bytearray()
        self._incoming = bytearray()
        self.broken = False  # the other end has gone, and all that it sent has been received

    def fileno(self) -> int:
        """For `select`."""
        return self._socket.fileno()

    @property
    def sending(self) -> bool:
        """Whether the other end has yet to take something."""
        return bool(self._outgoing)

    def send(self, message: Message) -> bool:
        """Queue a message, unless too much waits already."""
        self._push()
        if len(self._outgoing) > self.most_waiting_bytes:
            return False
        content = _ENCODER.encode(message)
        self._outgoing += len(content).to_bytes(_SIZE_BYTES)
        self._outgoing += content
        self._push()
        return True

    def receive(self) -> list[Message]:
        """The messages that have arrived whole. This also moves waiting ones on."""
        self._push()
        self._pull()
        messages = []
        while len(self._incoming) >= (
            end := _SIZE_BYTES + int.from_bytes(self._incoming[:_SIZE_BYTES])
        ):
            messages.append(_DECODER.decode(memoryview(self._incoming)[_SIZE_BYTES:end]))
            del self._incoming[:end]
        return messages

    def close(self) -> None:
        """Hang up."""
        self._socket.close()

    def _push(self) -> None:
        try:
            while self._outgoing:
                del self._outgoing[: self._socket.send(self._outgoing)]
        except BlockingIOError:
            pass
        except OSError:
            self._outgoing.clear()

    def _pull(self) -> None:
        try:
            while data := self._socket.recv(1 << 16):
                self._incoming += data
        except BlockingIOError:
            return
        except OSError:
            pass
        self.broken = True


def wait(
    links: Iterable[ProcessLink], timeout_s: float | None, others: Iterable[Any] = ()
) -> list[Any]:
    """Sleep until a link can move something, another socket is readable, or the time is up.

    Gives those that are readable.
    """
    links = list(links)
    sending = [link for link in links if link.sending]
    return select.select([*links, *others], sending, [], timeout_s)[0]
