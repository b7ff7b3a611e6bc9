"""The daemon on a PiEEG-16 whose emulator costs next to nothing.

python -m tools.battery.pieeg CONFIG FRAMES

The emulated chips answer the driver's set-up. Once it streams, each SPI read is answered from a
file of ready-made frames, and each wait for DRDY is a real sleep. What the kernel's SPI and GPIO
drivers would take on a Pi is left out.
"""

import mmap
import select
import sys
import time
from pathlib import Path

from edgeeeg.formats.log.card import Card
from edgeeeg.helmet import daemon, wiring
from edgeeeg.settings.config import load_config
from hw.ads1299.chip import FRAME_BYTES
from hw.buses import Edge, Spi
from hw.emulators.rig import Rig
from hw.setup import BoardSetup

_START = b"\x08"
_RDATA = 0x12


class ReplayedBoard(Rig):
    """Both chips convert in step, and wait for a reader that is late."""

    def __init__(self, setup: BoardSetup, frames: Path) -> None:
        super().__init__(setup)
        with frames.open("rb") as file:
            self.frames = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        self.period_s = 1 / setup.samples_per_s
        self.started_s: float | None = None
        self.conversions = 0
        self._chips_opened = 0

    def spi(self, bus: int, device: int, speed_hz: int, mode: int) -> Spi:
        self._chips_opened += 1
        return _ReplayedSpi(self, super().spi(bus, device, speed_hz, mode), self._chips_opened - 1)

    def edges(self, pin: int, *, rising_too: bool = False) -> "_ReplayedReady":
        return _ReplayedReady(self)


class _ReplayedSpi:
    def __init__(self, board: ReplayedBoard, emulated: Spi, chip: int) -> None:
        self._board = board
        self._emulated = emulated
        self._chip = chip
        self.write = emulated.write
        self.close = emulated.close

    def transfer(self, data: bytes, speed_hz: int | None = None) -> bytes:
        board = self._board
        if data[0] == _RDATA:
            at = (2 * board.conversions + self._chip) * FRAME_BYTES % len(board.frames)
            return b"\0" + board.frames[at : at + FRAME_BYTES]
        if data == _START:
            board.started_s = time.monotonic()
        return self._emulated.transfer(data, speed_hz)


class _ReplayedReady:
    def __init__(self, board: ReplayedBoard) -> None:
        self._board = board
        self._seen = 0

    def read(self, timeout_s: float) -> list[Edge]:
        board = self._board
        if board.started_s is None:
            return []
        board.conversions += bool(timeout_s)
        due_s = board.started_s + board.conversions * board.period_s
        select.select([], [], [], max(due_s - time.monotonic(), 0))  # as gpiod does at each call
        if self._seen == board.conversions:
            return []
        self._seen = board.conversions
        return [Edge(self._seen, due_s, False)]

    def close(self) -> None:
        pass


if __name__ == "__main__":
    path, frames = map(Path, sys.argv[1:])
    wiring.board_buses = lambda config, clock, apart: ReplayedBoard(
        wiring.board_setup(config), frames
    )
    daemon.run(load_config(path), Card())
