"""From a set-up to its driver."""

from hw.ads1299.board import Ads1299Board
from hw.board import Board
from hw.buses import Buses
from hw.cyton.board import CytonBoard
from hw.setup import BoardSetup


def open_board(setup: BoardSetup, buses: Buses) -> Board:
    """Reset the board and check that it is what the set-up says, or raise `HardwareError`."""
    return CytonBoard(setup, buses) if setup.is_cyton else Ads1299Board(setup, buses)
