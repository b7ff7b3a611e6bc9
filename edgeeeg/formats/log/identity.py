"""The id of a helmet's recording, which outlasts copying, renaming and repair. Free of NumPy."""

import hashlib
from contextlib import suppress
from pathlib import Path

from edgeeeg.core.errors import InputError
from edgeeeg.core.events import ClockReading
from edgeeeg.formats.log import bdf
from edgeeeg.formats.log.layout import ID_DIGITS, JOURNAL, raw_files, read_manifest
from edgeeeg.formats.log.lines import read_lines


def log_id(folder: Path) -> str:
    """The manifest's. Before release 0.3.0 it had none, and the first second stands for it."""
    with suppress(InputError):  # a folder is copied even if its manifest is lost
        if stated := read_manifest(folder).id:
            return stated
    # Emulated boards all begin with the same samples, so the moment of the start counts too.
    rows = read_lines(folder / JOURNAL, dict)
    clock = next((row.get("unix_s") for row in rows if row.get("kind") == ClockReading.kind), None)
    first_second = b"".join(map(_first_second, raw_files(folder)[:1]))
    return hashlib.sha256(repr(clock).encode() + first_second).hexdigest()[:ID_DIGITS]


def _first_second(path: Path) -> bytes:
    """A file's header and first record, without the count of records, which grows."""
    with path.open("rb") as file:
        try:
            size = bdf.Shape.read(file).offset(1)
        except ValueError:
            size = 1 << 16
        file.seek(0)
        content = file.read(size)
    return content[: bdf.RECORD_COUNT_AT] + content[256:]
