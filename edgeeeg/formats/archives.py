"""What saved baselines and norms share: both are .npz archives, named by an array of their own."""

import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np

from edgeeeg.core.errors import InputError

T = TypeVar("T")

_DAMAGE = (OSError, EOFError, KeyError, TypeError, ValueError, zipfile.BadZipFile, zlib.error)


def has_array(path: Path, name: str) -> bool:
    """Whether the file is such an archive, and holds this array."""
    try:
        with zipfile.ZipFile(path) as archive:
            return f"{name}.npy" in archive.namelist()
    except _DAMAGE:
        return False


def load_version_1(
    path: Path, kind: str, largest_bytes: int, build: Callable[[dict[str, np.ndarray]], T]
) -> T:
    """What `build` makes of an archive whose version is in the array edgeeeg_KIND."""
    try:
        with np.load(path) as file:
            if sum(entry.file_size for entry in file.zip.infolist()) > largest_bytes:
                raise ValueError(f"it is larger than any {kind}")
            if (version := int(file[f"edgeeeg_{kind}"])) == 1:
                return build(dict(file))
    except _DAMAGE as error:
        raise InputError(f"the {kind} {path} is damaged ({error}): make a new one") from error
    raise InputError(f"the {kind} {path} has format version {version}: upgrade edgeeeg")
