"""The recordings under some folders, and what can be told of each without analysing it."""

import glob
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from edgeeeg.core.errors import InputError
from edgeeeg.formats.bids.reader import DESCRIPTION, bids_recordings
from edgeeeg.formats.log.journal import read_journal
from edgeeeg.formats.log.layout import MANIFEST
from edgeeeg.formats.log.reader import open_log
from edgeeeg.replay.outcome import SETTINGS, TABLE, WEARERS

_SUFFIXES = (".edf", ".bdf", ".set", ".vhdr", ".fif", ".xdf", ".txt", ".csv", ".xlsx")
_COMPANIONS = (".eeg", ".dat", ".vmrk", ".fdt", ".info")
_EXPORTS = ("tracks.csv", "events.csv")


def find_recordings(paths: Sequence[Path], out: Path) -> list[Path]:
    """The files that are named, and the recordings anywhere under the folders that are."""
    found: dict[Path, None] = {}
    for path in paths:
        if not path.exists():
            raise InputError(f"{path} does not exist: check the path")
        inside = _under(path.resolve(), out.resolve()) if path.is_dir() else [path.resolve()]
        found |= dict.fromkeys(inside)
    if not found:
        raise InputError(f"no recording was found ({', '.join(_SUFFIXES)}): name the files")
    return list(found)


def files_of(recording: Path) -> list[Path]:
    """A recording's file, and those beside it in which some formats keep samples and markers."""
    beside = sorted(recording.parent.glob(f"{glob.escape(recording.stem)}.*"))
    return [recording, *(path for path in beside if path.suffix.lower() in _COMPANIONS)]


def stamp_of(recording: Path) -> str:
    """A file's size and date. While they stay, its id need not be worked out again."""
    if recording.is_dir():
        return ""
    facts = (path.stat() for path in files_of(recording))
    return " ".join(f"{each.st_size}@{each.st_mtime_ns}" for each in facts)


def extent_of(recording: Path) -> int:
    """How complete a copy of a helmet's folder is: its samples and its journal's entries."""
    with suppress(InputError, OSError):
        if recording.is_dir():
            return open_log(recording).samples + sum(1 for _ in read_journal(recording))
    return 0


def number_of(recording: Path) -> int | None:
    """A helmet counts its recordings, and `export` may add "-2" to such a name."""
    numbered = re.fullmatch(r"(\d{1,9})(-\d+)?", recording.name)
    return int(numbered[1]) if numbered else None


def _under(folder: Path, out: Path) -> Iterator[Path]:
    if (folder / MANIFEST).is_file():
        yield folder
        return
    if (folder / DESCRIPTION).is_file() and (in_bids := bids_recordings(folder)):
        yield from in_bids
        return
    is_season = (folder / SETTINGS).is_file()
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or path == out or path.name in (*_EXPORTS, "lost+found"):
            continue
        if is_season and path.name in (TABLE, WEARERS):
            continue
        if path.is_dir() and not path.is_symlink():
            yield from _under(path, out)
        elif path.is_file() and path.suffix.lower() in _SUFFIXES:
            yield path
