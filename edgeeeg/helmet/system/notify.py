"""The daemon's side of systemd's notify socket (sd_notify(3)). Without systemd it does nothing."""

import math
import socket
from collections.abc import Mapping
from contextlib import suppress


class Systemd:
    """Tells the service manager how the daemon is."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        address = environment.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        microseconds = environment.get("WATCHDOG_USEC", "")
        self._feed_every_s = int(microseconds) / 4e6 if microseconds.isdecimal() else math.inf
        self._fed_s = -math.inf

    def tell(self, *assignments: str) -> None:
        """Send such lines as READY=1."""
        if not self._address:
            return
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
            sender.setblocking(False)
            sender.sendto("\n".join(assignments).encode(errors="replace"), self._address)

    def feed(self, now_s: float) -> None:
        """Feed the watchdog, if there is one and it is due."""
        if now_s - self._fed_s >= self._feed_every_s < math.inf:
            self._fed_s = now_s
            self.tell("WATCHDOG=1")
