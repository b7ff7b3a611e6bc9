"""Copies recordings and baselines to another drive, and reads the copies back."""

import hashlib
import itertools
import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from edgeeeg.core.errors import InputError
from edgeeeg.formats.atomic import PARTIAL, make_private_folder, sync_folder, whole_file
from edgeeeg.formats.damage import warn
from edgeeeg.formats.log.card import PART, claim
from edgeeeg.formats.log.identity import log_id
from edgeeeg.formats.log.layout import JOURNAL, MANIFEST, is_recording, subfolders
from edgeeeg.formats.log.lines import sound_size
from edgeeeg.formats.log.segment import Stored
from edgeeeg.formats.reviews import REVIEWS, read_reviews, take_reviews

_UNFINISHED = (PART, PARTIAL, ".lock")
_REPLACED = ".replaced"  # the ending of a copy that differed from the card's file


def copies_in(destination: Path) -> dict[str, Path]:
    """The recordings that a stick holds already, by their ids."""
    folders = reversed(subfolders(destination))
    return {log_id(folder): folder for folder in folders if is_recording(folder)}


def export(recording: Path, destination: Path, copies: dict[str, Path]) -> tuple[Path, int]:
    """Give the verified copy's folder, and how many bytes it lacked. `copies` gains it.

    Nothing on the stick is lost. Raises BlockingIOError if the recording is still being written.
    """
    with claim(recording):
        digests = {path.relative_to(recording): _digest(path) for path in _files(recording)}
        identity = log_id(recording)
        copy = copies.get(identity) or _place(destination, recording.resolve().name, digests)
        if copy.resolve() == recording.resolve():
            raise InputError(f"{recording} is in {destination} itself: name a folder on the stick")
        size = _take_reviews(recording, copy, digests)
        due = [name for name in digests if _is_due(recording / name, copy / name, digests[name])]
        size += sum((recording / name).stat().st_size for name in due)
        _check_room(recording, size, destination)
        make_private_folder(copy)
        for unfinished in copy.glob(f".*{PARTIAL}"):  # the stick was pulled out last time
            unfinished.unlink()
        for name in due:
            _copy(recording / name, copy / name, digests[name])
        sync_folder(destination)
    copies[identity] = copy
    return copy, size


def export_baseline(baseline: Path, root: Path, destination: Path) -> tuple[Path, int]:
    """As `export`. It keeps its place under `root`, and is numbered if another has its name."""
    digest = _digest(baseline)
    first = destination / baseline.relative_to(root)
    others = (first.with_suffix(f".{number}{first.suffix}") for number in itertools.count(2))
    places = itertools.chain([first], others)
    copy = next(path for path in places if not path.exists() or _digest(path) == digest)
    if copy.exists():
        return copy, 0
    size = baseline.stat().st_size
    _check_room(baseline, size, destination)
    _copy(baseline, copy, digest)
    sync_folder(destination)
    return copy, size


def _check_room(original: Path, size: int, destination: Path) -> None:
    if size > (free := shutil.disk_usage(destination).free):
        raise InputError(
            f"{original} needs {size / 1e6:.1f} MB and {destination} has {free / 1e6:.1f} MB "
            "free: make room and export again"
        )


def _files(recording: Path) -> list[Path]:
    """Those that tell which recording it is come first, so that half a copy is known again."""
    files = [path for path in recording.rglob("*") if path.is_file()]
    whole = [path for path in files if path.suffix not in _UNFINISHED]
    return sorted(whole, key=lambda path: (path.name != MANIFEST, path.name != JOURNAL, path))


def _take_reviews(recording: Path, copy: Path, digests: dict[Path, bytes]) -> int:
    """Either side may have been reviewed since, so these are joined, and leave `digests`."""
    if Path(REVIEWS) not in digests or not (copy / REVIEWS).is_file():
        return 0
    try:
        read_reviews(recording, copy)
    except InputError:  # one is damaged, so they are treated like any other file
        return 0
    del digests[Path(REVIEWS)]
    return (copy / REVIEWS).stat().st_size if take_reviews(copy, recording) else 0


def _is_due(original: Path, copy: Path, digest: bytes) -> bool:
    if not copy.exists():
        return True
    if _digest(copy) == digest:
        return False
    if _sound_part(copy) > _sound_part(original):
        warn(f"{copy} is kept, as it holds more than {original}")
        return False
    return True


def _sound_part(path: Path) -> int:
    """How much of a file that grows can be trusted, in records or in bytes."""
    if path.suffix == ".bdf":
        with suppress(ValueError):
            stored = Stored(path)
            return stored.records - len(stored.damaged())
    return sound_size(path) if path.suffix in (".jsonl", ".crc") else 0


def _place(destination: Path, name: str, digests: dict[Path, bytes]) -> Path:
    """A free folder, or one with part of this recording: other helmets use the same numbers."""
    names = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
    return next(destination / name for name in names if _agrees(destination / name, digests))


def _agrees(folder: Path, digests: dict[Path, bytes]) -> bool:
    shared = [name for name in digests if (folder / name).exists()]
    if not shared:
        return not folder.is_file() and all(path.suffix in _UNFINISHED for path in folder.glob("*"))
    return all(_digest(folder / name) == digests[name] for name in shared)


def _copy(source: Path, target: Path, digest: bytes) -> None:
    make_private_folder(target.parent)
    with source.open("rb") as original, whole_file(target, private=True) as copy:
        shutil.copyfileobj(original, copy)
        copy.flush()
        os.fsync(copy.fileno())
        if _digest(Path(copy.name)) != digest:
            raise OSError(f"{target} does not read back as it was written: try another drive")
        if target.exists():
            names = (f"{target.name}.{number}{_REPLACED}" for number in itertools.count(1))
            target.rename(next(p for p in map(target.with_name, names) if not p.exists()))


def _digest(path: Path) -> bytes:
    with path.open("rb") as file:
        if sys.platform == "linux":  # read the drive, not what the kernel remembers of it
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        return hashlib.file_digest(file, "sha256").digest()
