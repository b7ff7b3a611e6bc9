"""What a BIDS data set's names and sidecars say of its recordings."""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import msgspec

from edgeeeg.core.errors import InputError
from edgeeeg.core.text import read_text
from edgeeeg.formats.named_columns import read_columns
from edgeeeg.formats.provenance import Provenance
from edgeeeg.settings.helmet import PSEUDONYM

DESCRIPTION = "dataset_description.json"

_SUBJECT = re.compile(r"sub-([A-Za-z0-9+]{1,32})(?=[_.]|$)")
_SUFFIXES = (".edf", ".bdf", ".vhdr", ".set")


class OurNotes(msgspec.Struct, frozen=True, kw_only=True):
    """Under the key "edgeeeg" of a sidecar that we write: what BIDS has no word for."""

    format_version: int = 1
    wearer: str | None  # as it is spelt, which a subject's label may not allow
    clock_trusted: bool | None
    recording_id: str | None = None
    fingerprint: str = ""  # of the helmet's folder; release 0.2.0 had it in place of an id


class _Sidecar(msgspec.Struct):
    edgeeeg: OurNotes | None = None


def bids_recordings(root: Path) -> list[Path]:
    """The subjects' EEG. Derivatives and source data are not recordings of their own."""
    found = [*root.glob("sub-*/eeg/*_eeg.*"), *root.glob("sub-*/ses-*/eeg/*_eeg.*")]
    return sorted(path for path in found if path.suffix.lower() in _SUFFIXES)


def bids_provenance(recording: Path) -> Provenance:
    """The subject in its name, and its date in the table of scans or of sessions."""
    subject = _SUBJECT.match(recording.name)
    if subject is None:
        return Provenance()
    ours = our_notes(recording.with_suffix(".json"))
    started = _acquired(recording, subject[0])
    if ours is None or not PSEUDONYM.fullmatch(ours.wearer or "unknown"):
        return Provenance(subject[1], started)
    return Provenance(ours.wearer, started, ours.clock_trusted, ours.recording_id)


def our_notes(sidecar: Path) -> OurNotes | None:
    """What `edgeeeg bids` noted in a sidecar. None, if another program wrote it."""
    with suppress(ValueError):
        return msgspec.json.decode(read_text(sidecar), type=_Sidecar).edgeeeg
    return None


def _acquired(recording: Path, subject: str) -> str | None:
    session = recording.parent.parent
    scans = (table for table in session.glob(f"{subject}*_scans.tsv"))
    places = [(table, "filename", f"{recording.parent.name}/{recording.name}") for table in scans]
    places.append((session.parent / f"{subject}_sessions.tsv", "sessionid", session.name))
    for table, key, wanted in places:
        columns = {key: (key,), "time": ("acqtime",)}
        with suppress(InputError, ValueError):  # both tables are optional, and "n/a" is allowed
            for row in read_columns(table, columns, columns):
                if row.cells[key] == wanted:
                    return datetime.fromisoformat(row.cells["time"]).isoformat()
    return None
