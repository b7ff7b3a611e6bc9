"""The daemon's end of its Unix socket."""

import math
import os
import socket
from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import msgspec

from edgeeeg.helmet.system.control import (
    LONGEST_REQUEST_BYTES,
    Request,
    Row,
    own_folder,
    socket_name,
)
from edgeeeg.helmet.system.subscribers import Subscribers

Later: TypeAlias = Generator[None, None, Row]  # yields until it can return the answer

STATUS_EVERY_S = 0.45  # a little under two of the board's reads, so that it goes with one

_MOST_CLIENTS = 8  # that have yet to be answered
_BUSY_PAUSE_S = 0.02
_IDLE_PAUSE_S = 1.0


@dataclass
class _Client:
    heard: bytearray = field(default_factory=bytearray)
    later: Later | None = None
    unsent: bytearray = field(default_factory=bytearray)

    @property
    def has_asked(self) -> bool:
        return bool(self.later or self.unsent)


class ControlServer:
    """Serves without ever waiting, so that a slow client holds nothing up."""

    def __init__(
        self, log_folder: Path, answer: Callable[[Request], Row | Later], subscribers: Subscribers
    ) -> None:
        self._answer = answer
        self._subscribers = subscribers
        self._status_s = -math.inf
        self._path = own_folder() / socket_name(log_folder)
        self._path.parent.mkdir(mode=0o700, exist_ok=True)
        if self._path.parent.stat().st_uid != os.getuid():
            raise PermissionError(f"{self._path.parent} belongs to another user")
        self._path.unlink(missing_ok=True)
        self._listener = socket.socket(socket.AF_UNIX)
        self._listener.bind(str(self._path))
        self._path.chmod(0o660)
        self._listener.listen(_MOST_CLIENTS)
        self._listener.setblocking(False)
        self._clients: dict[socket.socket, _Client] = {}

    @property
    def sockets(self) -> list[socket.socket]:
        """What to wait on between steps."""
        asking = (connection for connection, c in self._clients.items() if not c.has_asked)
        return [self._listener, *asking]

    @property
    def pause_s(self) -> float:
        """For how long the next step can wait, if none of `sockets` has anything."""
        if any(client.has_asked for client in self._clients.values()):
            return _BUSY_PAUSE_S
        return STATUS_EVERY_S if self._subscribers else _IDLE_PAUSE_S

    def step(self, now_s: float, *, called: bool = True) -> None:
        """Answer the requests that have arrived whole, and send the subscribers their lines.

        `called` is false if `sockets` are known to have nothing new.
        """
        if called:
            self._admit()
        for connection, client in list(self._clients.items()):
            self._serve(connection, client)
        if self._subscribers:
            if self._subscribers.has_news or now_s - self._status_s >= STATUS_EVERY_S:
                self._status_s = now_s
                self._subscribers.send("status", self._status)
            self._subscribers.flush()

    def close(self) -> None:
        """Stop listening."""
        for connection in (self._listener, *self._clients):
            connection.close()
        self._path.unlink(missing_ok=True)

    def _admit(self) -> None:
        with suppress(OSError):
            connection, _ = self._listener.accept()
            connection.setblocking(False)
            if len(self._clients) >= _MOST_CLIENTS:  # the oldest that is not owed an answer
                self._drop(min(self._clients, key=lambda old: bool(self._clients[old].later)))
            self._clients[connection] = _Client()

    def _serve(self, connection: socket.socket, client: _Client) -> None:
        try:
            if not client.has_asked and _receive_line(connection, client.heard):
                self._begin(connection, client)
            if client.later:
                next(client.later)
        except StopIteration as answered:
            _reply(client, answered.value)
        except (ValueError, RecursionError) as error:
            _reply(client, {"error": str(error)})
        if client.unsent and _send_all(connection, client.unsent):
            self._drop(connection)

    def _begin(self, connection: socket.socket, client: _Client) -> None:
        if len(client.heard) > LONGEST_REQUEST_BYTES:
            raise ValueError(f"a request may have {LONGEST_REQUEST_BYTES} bytes at most")
        request = msgspec.json.decode(client.heard, type=Request)
        if request.kind == "watch":
            self._subscribers.add(connection, request.topics)
            del self._clients[connection]
        elif isinstance(answer := self._answer(request), dict):
            _reply(client, answer)
        else:
            client.later = answer

    def _status(self) -> bytes:
        return msgspec.json.encode(self._answer(Request("status")))

    def _drop(self, connection: socket.socket) -> None:
        del self._clients[connection]
        connection.close()


def _reply(client: _Client, answer: Row) -> None:
    client.later = None
    client.unsent += msgspec.json.encode(answer) + b"\n"


def _receive_line(connection: socket.socket, heard: bytearray) -> bool:
    """Whether there is no more to wait for."""
    try:
        while data := connection.recv(1 << 16):
            heard += data
            if b"\n" in data or len(heard) > LONGEST_REQUEST_BYTES:
                break
    except BlockingIOError:
        return False
    except OSError:
        pass
    return True


def _send_all(connection: socket.socket, unsent: bytearray) -> bool:
    """Whether there is no more to send."""
    try:
        del unsent[: connection.send(unsent)]
    except BlockingIOError:
        return False
    except OSError:
        return True
    return not unsent
