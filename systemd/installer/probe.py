"""Run by a release's own Python: could that release be the helmet that a configuration describes?

It prints the board's kind, or else the reason why not and fails. It opens no board.
"""

import sys
from importlib import import_module
from pathlib import Path

from edgeeeg.core.errors import InputError
from edgeeeg.helmet import wiring
from edgeeeg.kernel.native import Native
from edgeeeg.settings.config import board_of, load_config
from hw.boards import describe_source
from hw.errors import SetupError


def probe(path: Path) -> str:
    """The board's kind."""
    config = load_config(path)
    wiring.check(config)
    board = board_of(config)
    if board.kind == "brainflow":
        describe_source(board.kind, board.name or "")  # which loads BrainFlow's compiled library
    if board.kind == "lsl" or config.lsl.enabled:
        try:
            import_module("pylsl")
        except RuntimeError as error:
            raise SetupError("pylsl finds no liblsl: install liblsl for this machine") from error
    import_module("edgeeeg.helmet.daemon")
    Native()
    return board.kind


if __name__ == "__main__":
    try:
        print(probe(Path(sys.argv[1])))
    except (InputError, SetupError, OSError) as error:
        sys.exit(str(error).removeprefix(f"{sys.argv[1]}: "))
