"""Our emulated Cyton, on the emulated Pi's USB and by its clock. It remembers all that it sent."""

import random
import select
import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache

from edgeeeg.helmet.acquisition.signals import frames
from edgeeeg.settings.analysis import Cleaning
from edgeeeg.settings.config import Config
from edgeeeg.settings.helmet import BoardSection
from hw.clock import FakeClock
from hw.emulators.rig import Rig
from hw.setup import BoardSetup
from tools.boot.pi import Pi

ELECTRODES = ("F3", "F4", "T7", "Cz", "T8", "P3", "P4", "Oz")
RATE_HZ = 250
_REST_S = 60
_TURN_S = 0.05

Counts = tuple[int, ...]


class Cyton:
    """It is unplugged at first."""

    def __init__(self, pi: Pi) -> None:
        self.sent: list[Counts] = []
        self._pi = pi
        self._clock = FakeClock()
        self._dongle = Rig(BoardSetup("cyton", len(ELECTRODES)), _volts(), self._clock).dongle
        self._dongle.damage = self._remember
        self._plugged = False
        threading.Thread(target=self._serve, daemon=True).start()

    def plug_in(self) -> None:
        self._pi.plug_in()
        self._plugged = True

    def pull_out(self) -> None:
        """The board goes on streaming, as it has its own battery."""
        self._plugged = False
        self._pi.pull_out()

    def _remember(self, packet: bytes) -> bytes:
        fields = [packet[at : at + 3] for at in range(2, 26, 3)]
        self.sent.append(tuple(int.from_bytes(field, signed=True) for field in fields))
        return packet

    def _serve(self) -> None:
        usb = self._pi.usb
        with suppress(ConnectionError):  # the power was pulled
            while True:
                typed = usb.recv(4096) if select.select([usb], [], [], _TURN_S)[0] else b""
                self._clock.sleep(self._pi.monotonic() - self._clock.monotonic())
                if typed:
                    self._dongle.write(typed)
                data = self._dongle.read(0)
                if self._plugged:
                    usb.sendall(data)


def _volts() -> Iterator[Sequence[float]]:
    """Rest, to and fro, under fresh noise that makes every sample one of a kind."""
    noise = random.Random()
    while True:
        for frame in [*_rest(), *reversed(_rest())]:
            yield [volts + noise.gauss(0, 0.5e-6) for volts in frame]


@cache
def _rest() -> list[Sequence[float]]:
    board = BoardSection(kind="cyton", emulate=True, electrodes=ELECTRODES)
    config = Config(board=board, cleaning=Cleaning(baseline_s=_REST_S))
    played = frames(config, RATE_HZ, lambda work: work())
    return [next(played) for _ in range(_REST_S * RATE_HZ)]
