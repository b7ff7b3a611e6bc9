"""Where the recording of some results is now, and whether the file there is still the same."""

from collections.abc import Iterator
from pathlib import Path, PureWindowsPath

from edgeeeg.formats.log.layout import MANIFEST, read_manifest

_LEVELS = 4  # of folders, above the results and above the recording
_SAMPLE_FILES = (".eeg", ".dat", ".fdt")  # beside a header that holds no samples itself


def describe(recording: Path) -> dict[str, object]:
    """The keys of summary.json that say what only the recording itself knows."""
    if (recording / MANIFEST).is_file():
        return {"accelerometer": read_manifest(recording).accelerometer}
    return {"recording_stamp": stamp(recording)}


def stamp(recording: Path) -> list[int]:
    """The sizes and times of its files. While they stay the same, it need not be read again."""
    files = [recording, *map(recording.with_suffix, _SAMPLE_FILES)]
    states = [file.stat() for file in files if file.is_file()]
    return [number for state in states for number in (state.st_size, state.st_mtime_ns)]


def places(folder: Path, stated: str) -> Iterator[Path]:
    """What exists at the stated path, and then where it would be had it moved with `folder`."""
    parts = PureWindowsPath(stated).parts  # which takes either kind of slash
    roots = [folder.resolve(), *folder.resolve().parents][:_LEVELS]
    endings = [parts[-count:] for count in range(min(len(parts) - 1, _LEVELS), 0, -1)]
    moved = [root.joinpath(*ending) for root in roots for ending in endings]
    return filter(_exists, dict.fromkeys([folder / stated, *moved]))


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # such as another user's folder
        return False
