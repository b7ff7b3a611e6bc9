"""What a recording's folder holds, and how folders are named."""

import os
from pathlib import Path
from typing import Annotated, Any

import msgspec
from msgspec import Meta

from edgeeeg import __version__
from edgeeeg.core.errors import InputError
from edgeeeg.formats.provenance import Provenance
from edgeeeg.settings.wearers import WEARERS

VERSION = 1
ID_DIGITS = 16

MANIFEST = "recording.json"
JOURNAL = "journal.jsonl"
HEAD = "head.npz"
MODEL = "bci.json"
CHOICE = "baseline.json"  # beside the recordings: who wears the helmet, and with which baseline


class Manifest(msgspec.Struct, frozen=True, kw_only=True):
    """What never changes during a recording."""

    version: int = VERSION
    program: str = __version__
    id: Annotated[str, Meta(pattern=r"\A[0-9a-f-]{8,64}\Z")] | None = None  # since release 0.3.0
    helmet_id: str | None = None
    helmet_name: str | None = None
    rate_hz: Annotated[int, Meta(ge=1, le=20_000)]
    volts_per_count: Annotated[float, Meta(gt=0, le=1)]
    channels: Annotated[tuple[str, ...], Meta(min_length=1, max_length=1024)]
    emulated: bool = False
    accelerometer: bool | None = None  # whether impacts were measured; None before release 0.3.0
    wearer: str | None = None  # a pseudonym; 0.1.0 wrote none
    settings: dict[str, Any] = {}  # of the analysis, with every default filled in

    @property
    def provenance(self) -> Provenance:
        """All but the date, which is in the journal."""
        return Provenance(self.wearer, None, None, self.id, self.helmet_id, self.helmet_name)

    def encode(self) -> bytes:
        """The content of recording.json."""
        return msgspec.json.format(msgspec.json.encode(self)) + b"\n"


class _Versioned(msgspec.Struct):
    version: int


def new_id() -> str:
    """An id for a recording or a helmet, which no other will have."""
    return os.urandom(ID_DIGITS // 2).hex()


def read_manifest(folder: Path) -> Manifest:
    """The manifest of a recording's folder."""
    path = folder / MANIFEST
    if not path.is_file():
        inside = recordings(folder)
        hint = f"name one, such as the newest, {inside[-1]}" if inside else f"it has no {MANIFEST}"
        raise InputError(f"{folder} is not one of the helmet's recordings: {hint}")
    try:
        content = path.read_bytes()
        version = msgspec.json.decode(content, type=_Versioned).version
        if version <= VERSION:
            return msgspec.json.decode(content, type=Manifest)
    except (msgspec.DecodeError, UnicodeError) as error:
        raise InputError(f"{path} is damaged ({error}): open the .bdf files one by one") from error
    raise InputError(
        f"{folder} is a log of version {version}, newer than {VERSION}: upgrade edgeeeg"
    )


def recordings(root: Path) -> list[Path]:
    """The numbered folders under the log's folder, oldest first."""
    return [path for path in _numbered(root, "") if path.is_dir()]


def find_recordings(folder: Path) -> list[Path]:
    """As `recordings_under`, but there must be one."""
    found = recordings_under(folder)
    if not found:
        raise InputError(f"{folder} holds no recording: name the log's folder, or one inside it")
    return found


def recordings_under(folder: Path) -> list[Path]:
    """The folder itself if it is a recording, or else all those in it, whatever their names."""
    if is_recording(folder):
        return [folder]
    return [found for inside in subfolders(folder) for found in recordings_under(inside)]


def subfolders(folder: Path) -> list[Path]:
    """Those in a folder, but no links, nor what a stick's system keeps for itself."""
    inside = (path for path in sorted(folder.glob("[!.]*")) if path.name != "lost+found")
    return [path for path in inside if path.is_dir() and not path.is_symlink()]


def is_recording(folder: Path) -> bool:
    """Whether a helmet wrote this folder, even if its manifest is lost."""
    if (folder / MANIFEST).is_file():
        return True
    files = raw_files(folder)
    return bool(files) and (folder.name.isdecimal() or files[0].with_suffix(".crc").is_file())


def next_recording(root: Path) -> Path:
    """A name for a new folder. It is a counter, because the clock may be wrong."""
    taken = _numbered(root, "")
    return root / f"{int(taken[-1].name) + 1 if taken else 1:06d}"


def raw_files(folder: Path) -> list[Path]:
    """A recording's BDF files, in order."""
    return _numbered(folder, ".bdf")


def enrolled_name(wearer: str) -> str:
    """Where, in the log's folder, a wearer's saved baseline is."""
    return f"{WEARERS}/{wearer}.npz"


def learnt_name(wearer: str | None) -> str:
    """Where, in the log's folder, the helmet keeps what it has learnt, for a wearer or not."""
    return f"baseline-{wearer}.npz" if wearer else "baseline.npz"


def enrolled_wearers(root: Path) -> list[str]:
    """The pseudonyms that have a saved baseline in the log's folder."""
    return sorted(path.stem for path in (root / WEARERS).glob("[!.]*.npz"))


def saved_baselines(root: Path) -> list[Path]:
    """Those beside the recordings, with the wearers' BCI models."""
    enrolled = (root / enrolled_name(wearer) for wearer in enrolled_wearers(root))
    return [*sorted(root.glob("baseline*.npz")), *enrolled, *sorted(root.glob("models/[!.]*.json"))]


def _numbered(folder: Path, suffix: str) -> list[Path]:
    found = (path for path in folder.glob("*") if path.suffix == suffix and path.stem.isdecimal())
    return sorted(found, key=lambda path: int(path.stem))
