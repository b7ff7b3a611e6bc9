"""The id of any recording. It is the same for every copy, whatever its name and place."""

import hashlib
import warnings
from pathlib import Path

import numpy as np

from edgeeeg.core.errors import InputWarning
from edgeeeg.formats.bids.reader import our_notes
from edgeeeg.formats.hints import Hints
from edgeeeg.formats.log.identity import log_id
from edgeeeg.formats.log.layout import ID_DIGITS
from edgeeeg.formats.reading import open_recording


def recording_id(path: Path, hints: Hints | None = None) -> str:
    """The id that a helmet gave, or else a digest of all the samples, which reads the whole file.

    So a file keeps its id when its header is made anonymous, or its annotations are edited.
    """
    if path.is_dir():
        return log_id(path)
    if (notes := our_notes(path.with_suffix(".json"))) and notes.recording_id:
        return notes.recording_id
    digest = hashlib.sha256()
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # its analysis says them
        for block in open_recording(path, hints).blocks():
            # Sample by sample, so that it does not matter where the blocks are cut.
            digest.update(np.ascontiguousarray(block.volts.T, "<f4").tobytes())
    return digest.hexdigest()[:ID_DIGITS]
