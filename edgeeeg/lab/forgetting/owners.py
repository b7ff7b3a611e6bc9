"""Whose a folder or a file is, by what it says itself. None is nobody's that we know of."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from edgeeeg.core.errors import InputError
from edgeeeg.formats.baseline import is_baseline, load_baseline
from edgeeeg.formats.bids.reader import our_notes
from edgeeeg.formats.log.layout import MANIFEST
from edgeeeg.formats.result_files import SUMMARY

# Such as baselines/p07.npz, the copy p07.2.npz, and what a power cut left of either.
_SAVED = re.compile(r"\.?([\w-]+)(\.\d+)*\.(npz|json)(\.part|(\.\w+)?\.partial)?")
SAVED_IN = ("baselines", "replaced", "models")


def stated_in(path: Path) -> dict[str, Any]:
    """The keys of a JSON file. One that is missing or damaged has none."""
    with suppress(OSError, ValueError, RecursionError):
        if isinstance(stated := json.loads(path.read_bytes()), dict):
            return stated
    return {}


def wearer_of_recording(folder: Path) -> str | None:
    """If the manifest is lost, or is from release 0.1.0, the baseline that it used may say."""
    for name in (MANIFEST, SUMMARY):
        if isinstance(wearer := stated_in(folder / name).get("wearer"), str):
            return wearer
    wearers = {_wearer_inside(path) for path in folder.glob("baseline-*.npz")}
    return wearers.pop() if len(wearers) == 1 else None


def wearer_of_saved(path: Path) -> str | None:
    """That of a baseline or a BCI model: by its name in a log's folder, or else by its content."""
    if named := _SAVED.fullmatch(path.name):
        if path.parent.name in SAVED_IN and (named[3] == "json") == (path.parent.name == "models"):
            return named[1]
        if named[1].startswith("baseline-") and named[3] == "npz":
            return _wearer_inside(path) or named[1].removeprefix("baseline-")
    return _wearer_inside(path) if path.suffix == ".npz" else None


def wearers_of_page(path: Path) -> list[str]:
    """Those whose EEG one of our reports or comparisons shows."""
    with suppress(OSError):
        page = path.read_text(encoding="utf-8", errors="replace")
        if '<meta name="generator" content="edgeeeg">' in page[:200]:
            return re.findall(r"Worn by (?:<b>)?([\w+-]+)(?:</b>)? ·", page)
    return []


def marks_of_subject(subject: Path) -> tuple[str | None, set[str | None]]:
    """The wearer of a BIDS subject's folder, and the ids of its recordings."""
    notes = list(filter(None, map(our_notes, subject.rglob("*_eeg.json"))))
    wearer = notes[0].wearer if notes else subject.name.removeprefix("sub-")
    return wearer, {each.recording_id for each in notes}


def _wearer_inside(path: Path) -> str | None:
    with suppress(InputError):
        if is_baseline(path):
            return load_baseline(path).wearer or None
    return None
