"""The one process that commands the board. It waits for nothing else."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from edgeeeg.helmet.acquisition import incidents
from edgeeeg.helmet.acquisition.pace import ReadTimer
from edgeeeg.helmet.acquisition.signals import Apart
from edgeeeg.helmet.messages import (
    Acquire,
    Finish,
    Finished,
    Paced,
    Played,
    Power,
    Provoke,
    Taken,
    Trouble,
)
from edgeeeg.helmet.system.link import ProcessLink
from edgeeeg.helmet.wiring import board_setup
from edgeeeg.settings.config import Config, board_of
from hw.board import Batch, Board
from hw.boards import open_board
from hw.buses import Buses
from hw.setup import BoardSetup

if TYPE_CHECKING:
    from edgeeeg.helmet.acquisition.playback import PlayedMarkers

RETRY_S = 1.0


class Acquirer:
    """Keeps the board streaming, and passes its samples on."""

    def __init__(self, link: ProcessLink, connect: Callable[[Config], Buses], apart: Apart) -> None:
        self._link = link
        self._connect = connect
        self._apart = apart
        self._pace = ReadTimer(rate_hz=1)
        self._config = Config()
        self._hardware: tuple[BoardSetup, Buses] | None = None
        self._played: PlayedMarkers | None = None
        self._board: Board | None = None
        self._wanted: tuple[bool, ...] = ()
        self._asked: tuple[bool, ...] = ()
        self._opened: str | None = None  # the board's identity, until the supervisor has it
        self._unsent = 0  # samples for which the link had no room

    def step(self) -> bool:
        """Read the board once. False when there is no more to do."""
        for message in self._link.receive():
            match message:
                case Acquire(config):
                    self._begin(config)
                case Paced(read_s, record_ends):
                    self._pace.read_s = read_s
                    self._pace.record_ends = record_ends
                case Power(wanted):
                    self._wanted = wanted
                case Provoke(incident) if self._hardware:
                    _, buses = self._hardware
                    incidents.on_board(incident, buses, self._config, self._apart)
                case Finish():
                    return self._finish()
        if self._hardware and not self._link.broken:
            return self._read(*self._hardware)
        return not self._link.broken

    def close(self) -> None:
        """Leave the board stopped and the switches off."""
        if self._board:
            self._board.close()
            self._board = None

    def _begin(self, config: Config) -> None:
        setup = board_setup(config)
        self._config = config
        self._hardware = setup, self._connect(config)
        self._pace = ReadTimer(setup.samples_per_s)
        if playback := board_of(config).playback:
            from edgeeeg.helmet.acquisition.playback import PlayedMarkers  # and with it NumPy

            self._played = PlayedMarkers(Path(playback), setup.samples_per_s)

    def _read(self, setup: BoardSetup, buses: Buses) -> bool:
        try:
            for batch in self._stream(setup, buses).read(self._pace.next_read_s):
                self._send(batch)
            self._send_markers(self._pace.count)
        except OSError as error:
            if getattr(buses, "ended", False):  # an emulator, at the end of a playback
                self._send_markers(math.inf)
                return self._finish()
            self.close()
            self._link.send(Trouble(str(error)))
            buses.clock.sleep(RETRY_S)
        return True

    def _stream(self, setup: BoardSetup, buses: Buses) -> Board:
        closed = self._board is None
        self._board = self._board or open_board(setup, buses)
        # Before the start too, so that a reopened board keeps to the budget.
        if self._wanted and (closed or self._wanted != self._asked):
            self._board.power(self._wanted)
            self._asked = self._wanted
        if closed:
            self._board.start()
            self._opened = self._board.identity
        return self._board

    def _send(self, batch: Batch) -> None:
        if not batch.counts:  # only markers, from a stream that has ended
            self._link.send(Taken(batch))
            return
        self._pace.count += batch.lost + batch.samples
        if self._unsent:
            batch = replace(batch, lost=batch.lost + self._unsent)
        if self._link.send(Taken(batch, self._opened, self._pace.count)):
            self._opened = None
            self._unsent = 0
        else:
            self._unsent = batch.lost + batch.samples

    def _send_markers(self, stop: float) -> None:
        for sample, marker in self._played.before(stop) if self._played else ():
            self._link.send(Played(marker, ago=max(self._pace.count - 1 - sample, 0)))

    def _finish(self) -> bool:
        self.close()
        self._link.send(Finished())
        return False
