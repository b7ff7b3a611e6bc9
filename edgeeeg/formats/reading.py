"""Open any recording, by its content and not by its name."""

from pathlib import Path

from edgeeeg.errors import InputError
from edgeeeg.formats.edf.header import is_edf
from edgeeeg.formats.edf.reader import open_edf
from edgeeeg.formats.hints import Hints
from edgeeeg.formats.text import first_bytes
from edgeeeg.samples import Recording


def open_recording(path: Path, hints: Hints | None = None) -> Recording:
    """Open a recording of any format, or a helmet's folder, as a stream of blocks."""
    if path.is_dir():
        from edgeeeg.formats.log.reader import open_log

        return open_log(path)
    start = first_bytes(path, 256)
    try:
        if not is_edf(start):
            raise InputError("not EDF")
        return open_edf(path, hints or Hints())
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
