"""The whole daemon in one thread on a fake clock, for the tests and the soak.

The supervisor, both children, the links between them and the drivers are the real ones. Only
processes, threads and chips are stood in for.
"""

import math
import socket
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

from edgeeeg.core.errors import InputError
from edgeeeg.formats.log.card import Card
from edgeeeg.helmet import wiring
from edgeeeg.helmet.acquisition import signals
from edgeeeg.helmet.acquisition.acquirer import Acquirer
from edgeeeg.helmet.messages import Refused
from edgeeeg.helmet.supervisor.recorder import Recorder
from edgeeeg.helmet.supervisor.requests import answer
from edgeeeg.helmet.supervisor.supervisor import Supervisor
from edgeeeg.helmet.supervisor.wall_clock import WallTime
from edgeeeg.helmet.system.control import Request
from edgeeeg.helmet.system.link import ProcessLink
from edgeeeg.helmet.system.processes import Role
from edgeeeg.helmet.worker.analyst import Analyst
from edgeeeg.settings.config import Config
from hw.clock import FakeClock
from hw.emulators.rig import Rig

T = TypeVar("T")

TURN_S = 0.05  # the panel gets a turn after each read of the board, so reads are kept short


class FaultyCard(Card):
    """Fails with `error`, an errno, half way through each write. It skips the slow syncs."""

    error: int | None = None
    free: int | None = None

    def write(self, path: Path, offset: int, data: bytes) -> None:
        with path.open("r+b") as file:
            file.seek(offset)
            file.write(data[: len(data) // 2] if self.error else data)
        if self.error:
            raise OSError(self.error, "the card has failed")

    def free_bytes(self, path: Path) -> int:
        return super().free_bytes(path) if self.free is None else self.free


class Process(ProcessLink):
    """The supervisor's link to a child that runs only when it is given a turn."""

    def __init__(self, make: Callable[[ProcessLink], Acquirer | Analyst]) -> None:
        ours, theirs = socket.socketpair()
        super().__init__(ours)
        self._far_end = ProcessLink(theirs)
        self._worker: Acquirer | Analyst | None = make(self._far_end)
        self._killed = False
        self.frozen = False

    def turn(self) -> None:
        """Run one step."""
        if self._killed or self.frozen:
            return
        try:
            if not (self._worker and self._worker.step()):
                self._worker = None
                self._far_end.receive()  # which sends the rest of its last words
        except InputError as error:
            self._far_end.send(Refused(str(error)))
            self._worker = None

    def kill(self) -> None:
        """As SIGKILL does, leaving the board as it is."""
        self._killed = True
        self._worker = None
        self._far_end.close()

    def close(self) -> None:
        super().close()
        self.kill()


class _Effort(FakeClock):
    """A clock by which each block takes the analysis `block_s`."""

    block_s = 0.0

    def monotonic(self) -> float:
        self.sleep(self.block_s)
        return super().monotonic()


class SimulatedHelmet:
    """Inject faults through `rig`, `card`, `card_stalled_until_s`, `load` and `children`."""

    def __init__(
        self,
        config: Config,
        frames: Iterator[Sequence[float]] | None = None,
        read_s: float = TURN_S,
        **rig_options: Any,
    ) -> None:
        wiring.check(config)
        setup = wiring.board_setup(config)
        panel_setup = wiring.panel_setup(config.panel)
        frames = frames or signals.frames(config, setup.samples_per_s, _here)
        self.clock = FakeClock()
        self.card = FaultyCard()
        self.rig = Rig(setup, frames, self.clock, panel_setup, patient=True, **rig_options)
        self.card_stalled_until_s = -math.inf
        self.load = 0.0  # the share of real time that the analysis seems to need
        self.unix_s = 1.8e9  # the time of day at the start
        self.clock_trusted = False
        self.children: dict[Role, Process] = {}
        self._read_s = read_s
        self._effort = _Effort()
        self.recorder = Recorder(config, self.card, self.clock)
        self.supervisor = Supervisor(config, self.recorder, self._spawn, self.clock, self._wall)
        self.supervisor.longest_read_s = read_s
        self.panel = wiring.open_panel(config.panel, self.rig, self.supervisor.state)

    @property
    def folder(self) -> Path:
        """The recording."""
        assert self.recorder.folder
        return self.recorder.folder

    def run(self, seconds: float) -> None:
        """Let time pass, or less if the helmet stops."""
        until_s = self.clock.monotonic() + seconds
        while self.clock.monotonic() < until_s and not self.supervisor.done:
            self._turn()

    def ask(self, kind: Any, text: str = "", **more: Any) -> dict[str, Any]:
        """What a client of the Unix socket would be told."""
        reply = answer(self.supervisor, self.clock.monotonic(), Request(kind, text, **more))
        if isinstance(reply, dict):
            return reply
        try:
            next(reply)
            self._record()  # which is all that most requests wait for, and takes no time
            while True:
                next(reply)
                self._turn()
        except StopIteration as answered:
            return dict(answered.value)

    def stop(self) -> Path:
        """Stop cleanly, as on SIGTERM, and give the recording."""
        if not self.supervisor.done:
            self.supervisor.stop("SIGTERM")
            self.run(math.inf)
        self.supervisor.close()
        self.panel.close()
        self.recorder.close()
        return self.folder

    def _turn(self) -> None:
        began_s = self.clock.monotonic()
        self._effort.block_s = self.load * self._read_s
        for child in list(self.children.values()):
            child.turn()
        if self.clock.monotonic() == began_s:  # nobody is reading the board
            self.clock.sleep(self._read_s)
        self.supervisor.serve(self.panel, pause_s=0)
        self.supervisor.step()
        self._record()

    def _record(self) -> None:
        if self.clock.monotonic() >= self.card_stalled_until_s:
            self.recorder.work()

    def _spawn(self, role: Role) -> ProcessLink:
        if role == "analysis":
            child = Process(lambda link: Analyst(link, self._effort, _here))
        else:
            child = Process(lambda link: Acquirer(link, lambda _: self.rig, _here))
        self.children[role] = child
        return child

    def _wall(self) -> WallTime:
        return WallTime(self.unix_s + self.clock.monotonic(), self.clock_trusted)


def _here(work: Callable[[], T]) -> T:
    return work()
