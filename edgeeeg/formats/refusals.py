"""What a path most likely is, when it is not a recording that we read."""

import re
import zipfile
from pathlib import Path

from edgeeeg.core.errors import InputError
from edgeeeg.core.text import first_bytes

# Files that mean nothing without the one that lies beside them.
MAIN_FILE = {".eeg": ".vhdr", ".dat": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set", ".info": ".easy"}

_RECORDINGS = ".edf", ".bdf", ".vhdr", ".set", ".fif", ".xdf"
_EXPORT = "export it as EDF or BDF, or read it with MNE and save it as FIF"
_STAND_INS = {
    rb"version https://git-lfs": "it is Git LFS's pointer to the file: run git lfs pull",
    rb"\S*/annex/objects/": "it is git-annex's pointer to the file: run datalad get on it",
    rb"\s*<(!doctype html|html)": "it is a web page, not the file that it offers: download that",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "it is packed: unpack it",
    rb"\0\x05\x16\x07": "it is macOS's note on a file: open the one whose name lacks the ._",
    rb"\0{256}": "it starts with zeros, as a copy that was broken off does: copy it again",
    rb"GDF \d": f"it is in the GDF format: {_EXPORT}",
    rb"\x89HDF|\x93NUMPY": "it holds arrays in a program's own layout: load them in Python, "
    "and give them to edgeeeg.from_array",
}


def refuse_stand_in(path: Path, start: bytes) -> None:
    """Refuse a file that only stands for a recording, or holds one."""
    for sign, reason in _STAND_INS.items():
        if re.match(sign, start, re.I):
            raise InputError(reason)
    if start.startswith(b"PK") and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if "[Content_Types].xml" not in archive.namelist():
                raise InputError("it is a zip archive, and no Excel workbook: unpack it")
    suffix = path.suffix.lower()
    binary = b"\0" in start or not start.isascii()
    if suffix == ".vmrk" or (binary and suffix in (".eeg", ".fdt")):
        raise InputError(
            f"it needs {path.with_suffix(MAIN_FILE[suffix]).name}, which is not beside it: "
            f"put it there or, if it never had one, {_EXPORT}"
        )


def refuse_other_folder(folder: Path) -> None:
    """Refuse a folder that holds other programs' recordings."""
    if folder.suffix.lower() in (".mff", ".ds", ".mefd"):
        raise InputError(f"{folder} is in a format that we do not read: {_EXPORT}")
    for pattern in ("*", "eeg/*", "*/eeg/*", "*/*/eeg/*"):  # down to those of a BIDS data set
        for path in sorted(folder.glob(pattern)):
            if path.suffix.lower() in _RECORDINGS and path.is_file():
                raise InputError(f"{folder} is a folder: name a recording in it, such as {path}")


def start_of(path: Path) -> bytes:
    """A file's first bytes. If it is not there, the error says what is."""
    if path.is_symlink() and not path.exists():
        annexed = "annex" in path.readlink().parts
        remedy = "run datalad get on it" if annexed else "fetch or mount what it points to"
        raise InputError(f"{path} is a link to {path.readlink()}, which is not there: {remedy}")
    if not path.exists():
        for other in sorted(path.parent.glob("*")):
            if path.name.strip().lower() in (other.name.lower(), other.stem.lower()):
                raise InputError(f"{path} does not exist, but {other} does: check the name")
    return first_bytes(path, 256)
