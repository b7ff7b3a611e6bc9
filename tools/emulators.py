"""CPU time of each driver with its emulator, and of the panel: python -m tools.emulators"""

import time
from collections.abc import Callable
from contextlib import closing

from edgeeeg.core.results import Update
from edgeeeg.helmet.panel.panel import Panel
from edgeeeg.helmet.state.model import HelmetState
from hw.boards import open_board
from hw.clock import FakeClock
from hw.emulators.rig import Rig
from hw.setup import BoardSetup, PanelSetup

_SECONDS = 20
_SELECTS = (5, 6, 12, 16, 17, 22, 23, 27)
_BOARDS = (
    BoardSetup("cyton", 8),
    BoardSetup("cyton-daisy", 16),
    BoardSetup("pieeg-8", 8),
    BoardSetup("pieeg-16", 16),
    BoardSetup("ads1299", 64, select_pins=_SELECTS),
    BoardSetup("ads1299", 64, 1000, spi_hz=4_000_000, select_pins=_SELECTS),
)


def _share(clock: FakeClock, step: Callable[[], object]) -> float:
    """CPU seconds for each second on the clock."""
    began_s = clock.monotonic()
    cpu_s = time.process_time()
    while clock.monotonic() - began_s < _SECONDS:
        step()
    return (time.process_time() - cpu_s) / (clock.monotonic() - began_s)


def board_share(setup: BoardSetup) -> float:
    clock = FakeClock()
    with closing(open_board(setup, Rig(setup, clock=clock))) as board:
        board.start()
        return _share(clock, lambda: board.read(0.04))


def panel_share(setup: PanelSetup) -> float:
    clock = FakeClock()
    state = HelmetState(["Cz"], clock)
    with closing(Panel(setup, Rig(None, clock=clock, panel=setup), state)) as panel:

        def step() -> None:
            state.on_update(Update(clock.monotonic(), "tracking", (), (), (True,), (True,), 1.0))
            for _ in range(5):
                panel.poll()

        step()  # which imports luma
        return _share(clock, step)


if __name__ == "__main__":
    for board in _BOARDS:
        print(
            f"{board.kind}, {board.channels} at {board.samples_per_s} Hz: {board_share(board):.1%}"
        )
    for parts in (
        PanelSetup("ssd1306", 17, 27, True, True),
        PanelSetup("st7789", 17, 27, True, True),
    ):
        print(f"panel with {parts.display}: {panel_share(parts):.1%}")
