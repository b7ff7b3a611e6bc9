"""A minute on an emulated helmet: two rhythms, a blow to the head, and then focal slowing."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from edgeeeg.core.events import Ack
from edgeeeg.core.results import Event, Source, Update
from edgeeeg.core.samples import Block, Channel, Recording
from edgeeeg.formats.bdf_writer import write_bdf
from edgeeeg.formats.head_inputs import build_head
from edgeeeg.helmet.panel.panel import Panel
from edgeeeg.helmet.state.model import HelmetState
from edgeeeg.replay.run import analyse
from edgeeeg.settings.analysis import Cleaning, Settings
from edgeeeg.simulation.scene import Dipole, simulate
from hw.boards import open_board
from hw.clock import FakeClock
from hw.emulators.rig import Rig
from hw.setup import BoardSetup, PanelSetup

ELECTRODES = (
    "Fp1 Fp2 AF3 AF4 F7 F3 Fz F4 F8 FC5 FC1 FC2 FC6 T7 C3 Cz "
    "C4 T8 CP5 CP1 CP2 CP6 P7 P3 Pz P4 P8 PO3 PO4 O1 Oz O2"
)
SECONDS = 65
BASELINE_S = 20
IMPACT_S = 33
BUTTON_S = 38
_FOUND_MM = 25
DIPOLES = {
    "alpha rhythm": Dipole((20, -45, 60), (0.2, -1, 0.4), 110, (8, 12), on_s=21, off_s=32),
    "beta rhythm": Dipole((-35, 20, 90), (0.3, 1, 0.3), 120, (16, 24), on_s=24, off_s=32),
    "focal slowing": Dipole((-52, 12, 25), (-1, 0.3, 0.3), 220, (1, 3), on_s=40),
}


@dataclass(frozen=True)
class DemoMatch:
    """What the tracker said of a simulated dipole, a second before it stopped."""

    name: str
    dipole: Dipole
    source: Source | None


class Demo:
    """Four emulated ADS1299s and an accelerometer under the real drivers, on a simulated clock."""

    def __init__(self, seed: int = 0) -> None:
        # The simulation is made in this very head, so it counts as the wearer's own.
        self._head = replace(build_head(ELECTRODES.split()), error_mm=0.0)
        self._clock = FakeClock()
        board = BoardSetup("ads1299", len(self._head.names), select_pins=(5, 6, 12, 16))
        parts = PanelSetup(accelerometer=True, gauge=True)
        blocks = simulate(self._head, 250, list(DIPOLES.values()), np.random.default_rng(seed))
        self._rig = Rig(
            board, (row for block in blocks for row in block.T.tolist()), self._clock, parts
        )
        self._board = open_board(board, self._rig)
        self._state = HelmetState(self._head.names, self._clock)
        self.panel = Panel(parts, self._rig, self._state)
        self._blocks: list[Block] = []
        self._updates: list[Update] = []

    def run(self, out: Path, watch: Callable[[Update], None]) -> list[DemoMatch]:
        """Write eeg.bdf and its results into `out`."""

        def each(update: Update) -> None:
            self._updates.append(update)
            for event in update.events:
                self._state.on_event(event)
            self._state.on_update(update)
            watch(update)

        rate_hz = self._board.rate_hz
        path = out.absolute() / "eeg.bdf"
        channels = tuple(map(Channel, self._head.names))
        live = Recording(rate_hz, channels, SECONDS * rate_hz, self._acquire, emulated=True)
        settings = Settings(cleaning=Cleaning(baseline_s=BASELINE_S))
        origin = {"recording": str(path)}
        analyse(live, self._head, settings, None, out, origin, each)
        write_bdf(path, replace(live, blocks=lambda: iter(self._blocks)))
        return [self._match(name, dipole) for name, dipole in DIPOLES.items()]

    def _acquire(self) -> Iterator[Block]:
        board = self._board
        start = 0
        end = SECONDS * self._board.rate_hz
        acks: list[Event] = []
        cues: list[tuple[float, Callable[[], object]]] = [
            (IMPACT_S, lambda: self._rig.accelerometer.hit(63)),
            (BUTTON_S, lambda: acks.append(Ack(of="impact").at(BUTTON_S))),
        ]
        board.start()
        began_s = self._clock.monotonic()
        while start < end:
            if cues and start >= cues[0][0] * board.rate_hz:
                cues.pop(0)[1]()
            for batch in board.read(0.02):  # the accelerometer's queue holds 40 ms
                counts = np.array([batch.channel(row) for row in range(board.channels)])
                events = tuple(
                    replace(e, t=round(max(e.t - began_s, 0), 3)) for e in self.panel.poll(0)
                ) + tuple(acks)
                acks.clear()
                volts = counts[:, : end - start] * board.volts_per_count
                self._blocks.append(block := Block(start, volts, events=events))
                start = block.stop
                yield block
        board.close()

    def _match(self, name: str, dipole: Dipole) -> DemoMatch:
        update = next(u for u in self._updates if u.t >= min(dipole.off_s, SECONDS) - 1)
        near = (s for s in update.sources if math.dist(s.pos_mm, dipole.pos_mm) < _FOUND_MM)
        return DemoMatch(name, dipole, next(near, None))
