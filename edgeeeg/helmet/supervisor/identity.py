"""The helmet's id, which it makes at its first start and keeps beside its recordings."""

from contextlib import suppress
from pathlib import Path
from typing import Literal

import msgspec

from edgeeeg.formats.log.layout import new_id
from edgeeeg.formats.log.whole_files import WholeFiles

IDENTITY = "helmet.json"

_SERIAL_NUMBER = Path("/proc/device-tree/serial-number")  # a Pi's


class _Identity(msgspec.Struct):
    version: Literal[1]
    id: str
    computer: str  # so that a card's copy in a second helmet gets an id of its own


def helmet_id(root: Path, kept: WholeFiles) -> str:
    """The stored id, or else a new one, which is put into `kept`."""
    computer = _SERIAL_NUMBER.read_text().strip("\0") if _SERIAL_NUMBER.exists() else ""
    with suppress(OSError, ValueError):
        stored = msgspec.json.decode((root / IDENTITY).read_bytes(), type=_Identity)
        if stored.computer == computer:
            return stored.id
    made = _Identity(1, new_id(), computer)
    kept.put(IDENTITY, msgspec.json.encode(made))
    return made.id
