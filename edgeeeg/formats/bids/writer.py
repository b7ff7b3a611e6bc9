"""The folders, tables and sidecars of a BIDS data set, which grows one whole session at a time.

mne-bids would want landmarks, which a cap placed by name lacks. The tests read with it instead.
"""

import itertools
import json
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from edgeeeg import __version__
from edgeeeg.core.errors import InputError
from edgeeeg.core.text import escaped, read_text
from edgeeeg.formats.atomic import make_private_folder, whole_file, write_whole
from edgeeeg.formats.bids.reader import DESCRIPTION

DERIVATIVES = Path("derivatives", "edgeeeg")

_BIDS_VERSION = "1.10.0"
_README = """EEG from edgeeeg helmets as it was recorded: unfiltered, against their own reference.

Each start of a helmet is a session. Lost samples are filled with the last one, and marked
as BAD_ACQ_SKIP. The events hold the helmet's own alerts, which are not diagnoses.
derivatives/edgeeeg has the sources that it tracked.
"""


def open_data_set(root: Path) -> None:
    """Make a data set, or leave as it is one that exists."""
    if root.is_file() or (not (root / DESCRIPTION).is_file() and any(root.glob("[!.]*"))):
        raise InputError(f"{root} is neither empty nor a BIDS data set: choose another --out")
    try:
        make_private_folder(root)
    except OSError as error:
        raise InputError(f"cannot make {root} ({error.strerror}): choose another --out") from error
    for folder, kind in ((root, "raw"), (root / DERIVATIVES, "derivative")):
        if not (folder / DESCRIPTION).exists():
            folder.mkdir(parents=True, exist_ok=True)
            description = {
                "Name": folder.resolve().name,
                "BIDSVersion": _BIDS_VERSION,
                "DatasetType": kind,
                "GeneratedBy": [{"Name": "edgeeeg", "Version": __version__}],
            }
            write_json(folder / DESCRIPTION, description)
    if not any(root.glob("README*")):
        write_whole(root / "README", _README.encode())


def label(text: str) -> str:
    """What BIDS allows of a name."""
    return re.sub(r"[^A-Za-z0-9]", "", text)


def free_session(subject: Path, name: str) -> Path:
    """A folder for a new session: ses-NAME, or else ses-NAMEn2 and so on."""
    names = itertools.chain([name], (f"{name}n{number}" for number in itertools.count(2)))
    folders = (subject / f"ses-{name}" for name in names)
    return next(folder for folder in folders if not folder.exists())


@contextmanager
def whole_session(root: Path, session: Path) -> Iterator[Path]:
    """A folder to fill, which becomes the session, with its subject listed, only when whole."""
    partial = root / ".session.partial"
    shutil.rmtree(partial, ignore_errors=True)
    try:
        make_private_folder(partial)
        (partial / "eeg").mkdir()
        yield partial
        _list_participant(root / "participants.tsv", session.parent.name)
        session.parent.mkdir(exist_ok=True)
        partial.rename(session)
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def write_json(path: Path, content: Mapping[str, object]) -> None:
    """A sidecar."""
    write_whole(path, json.dumps(content, indent=2).encode() + b"\n")


def write_tsv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A table, in which None and "" are "n/a"."""
    with whole_file(path) as file:
        for row in itertools.chain([header], rows):
            file.write("\t".join(map(_cell, row)).encode(errors="replace") + b"\n")


def _cell(value: object) -> str:
    """Readers of BIDS disagree about quoted cells, so none is given a reason to be quoted."""
    if not isinstance(value, str):
        return "n/a" if value is None else str(value)
    text = " ".join(escaped(value).replace('"', "'").split()) or "n/a"
    return f"'{text}" if text[0] in "=+-@" else text  # or a spreadsheet takes it for a formula


def unlist_participant(table: Path, subject: str) -> None:
    """Take a subject's row out, and leave the others as they are."""
    lines = table.read_bytes().splitlines(keepends=True)
    write_whole(table, b"".join(line for line in lines if line.split()[:1] != [subject.encode()]))


def _list_participant(table: Path, subject: str) -> None:
    """Whatever the user has added to the table stays."""
    lines = read_text(table).strip("\n").split("\n") if table.exists() else ["participant_id"]
    if subject not in (line.partition("\t")[0] for line in lines):
        lines.append(subject + "\tn/a" * lines[0].count("\t"))
        write_whole(table, "\n".join(lines).encode() + b"\n")
