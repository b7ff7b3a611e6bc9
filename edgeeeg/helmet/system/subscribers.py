"""The clients that watch the helmet. None is waited for, and none misses a line unawares."""

import binascii
import socket
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from edgeeeg.core.errors import InputError
from edgeeeg.helmet.system.control import END, Topic

MOST_SUBSCRIBERS = 8
MOST_BEHIND_BYTES = 1 << 20  # a subscriber is hung up on beyond this


@dataclass(eq=False)
class _Subscriber:
    connection: socket.socket
    topics: Collection[Topic]
    unsent: bytearray = field(default_factory=bytearray)


class Subscribers:
    """Sends each the lines of its topics."""

    def __init__(self) -> None:
        self._all: list[_Subscriber] = []
        self.has_news = False  # an event or a subscriber has come since the last status

    def __len__(self) -> int:
        return len(self._all)

    def add(self, connection: socket.socket, topics: Collection[Topic]) -> None:
        """Take over a connection that does not block."""
        self.flush()  # which finds those that have left
        if len(self._all) >= MOST_SUBSCRIBERS:
            raise InputError(f"{MOST_SUBSCRIBERS} programs watch the helmet already: stop one")
        self._all.append(_Subscriber(connection, topics, bytearray(b"{}\n")))
        self.has_news = True

    def send(self, topic: Topic, row: Callable[[], bytes]) -> None:
        """Queue a row of JSON, which is made only if someone wants it."""
        if topic in ("events", "status"):
            self.has_news = topic == "events"
        if wanting := [subscriber for subscriber in self._all if topic in subscriber.topics]:
            line = _line(topic, row())
            for subscriber in wanting:
                subscriber.unsent += line

    def flush(self) -> None:
        """Send what each will take."""
        for subscriber in list(self._all):
            if not _push(subscriber) or len(subscriber.unsent) > MOST_BEHIND_BYTES:
                self._all.remove(subscriber)
                subscriber.connection.close()

    def close(self) -> None:
        """Say that the helmet has stopped, and hang up."""
        while self._all:
            subscriber = self._all.pop()
            subscriber.unsent += _line(END, b"{}")
            _push(subscriber)
            subscriber.connection.close()


def samples_row(start: int, counts: bytes) -> bytes:
    """Raw counts as a board gives them, with the index of the first sample."""
    return b'{"start":%d,"counts":"%s"}' % (start, binascii.b2a_base64(counts, newline=False))


def _line(topic: str, row: bytes) -> bytes:
    return b'{"topic":"%s","data":%s}\n' % (topic.encode(), row.rstrip())


def _push(subscriber: _Subscriber) -> bool:
    """False if it has gone, which even sending nothing shows."""
    try:
        del subscriber.unsent[: subscriber.connection.send(subscriber.unsent)]
    except BlockingIOError:
        pass
    except OSError:
        return False
    return True
