"""What saved baselines and norms share: both are .npz archives, named by an array of their own."""

import zipfile
import zlib
from pathlib import Path

DAMAGE = (OSError, EOFError, KeyError, TypeError, ValueError, zipfile.BadZipFile, zlib.error)


def has_array(path: Path, name: str) -> bool:
    """Whether the file is such an archive, and holds this array."""
    try:
        with zipfile.ZipFile(path) as archive:
            return f"{name}.npy" in archive.namelist()
    except DAMAGE:
        return False
