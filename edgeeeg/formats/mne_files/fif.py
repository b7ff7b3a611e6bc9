"""MNE's own files: continuous, in epochs, or averaged."""

import re
from contextlib import suppress
from pathlib import Path

from edgeeeg.core.errors import InputError, require
from edgeeeg.formats.contents import Contents
from edgeeeg.formats.damage import refusing_damage
from edgeeeg.formats.mne_files.objects import averages_contents, epochs_contents, raw_contents

FIF_START = re.compile(rb"\0\0\0d\0\0\0\x1f|\x1f\x8b.{8}.*\.fif\0", re.S)  # plain, or gzipped


def read_fif(path: Path) -> Contents:
    """The samples as they are stored. Projectors go with the channels, applied or not."""
    mne = require("mne", "lab")
    with refusing_damage("FIF"):
        with suppress(ValueError):  # which is how MNE says that it holds another kind of data
            return raw_contents(mne.io.read_raw_fif(path, verbose="error"))
        with suppress(ValueError):
            return epochs_contents(
                mne.read_epochs(path, proj=False, preload=False, verbose="error")
            )
        with suppress(ValueError):
            evokeds = mne.read_evokeds(path, proj=False, verbose="error")
            if averages := [evoked for evoked in evokeds if evoked.kind == "average"]:
                return averages_contents(averages)
    raise InputError("it holds no samples, epochs or averages that MNE reads: check the file")
