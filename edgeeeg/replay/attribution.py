"""Whose each recording is, and its date: by a flag, a roster, or what the recording says."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from edgeeeg.core.errors import InputError
from edgeeeg.formats.bids.reader import bids_provenance
from edgeeeg.formats.damage import warn
from edgeeeg.formats.log.journal import read_provenance
from edgeeeg.formats.log.layout import MANIFEST
from edgeeeg.formats.provenance import Provenance
from edgeeeg.formats.roster import RosterRow, read_roster


@dataclass(frozen=True)
class Attribution:
    """What the user said. The flags overrule the roster, and that overrules the recording."""

    flags: Provenance
    roster: Path | None = None

    def of(
        self, recordings: Sequence[Path], earlier: Sequence[Path] = ()
    ) -> dict[Path, Provenance]:
        """All that is known without opening their samples. A roster may name `earlier` ones too."""
        own = {recording: _own(recording.absolute()) for recording in recordings}
        listed = _listed(self.roster, own, earlier) if self.roster else {}
        found = {}
        for recording in recordings:
            stated = self.flags.over(listed.get(recording, Provenance()))
            found[recording] = stated.over(own[recording])
            if self.roster and not found[recording].wearer:
                warn(f"{self.roster} names no wearer for {recording}")
        return found


def _own(recording: Path) -> Provenance:
    try:
        logged = (recording / MANIFEST).is_file()
        return read_provenance(recording) if logged else bids_provenance(recording)
    except InputError:  # opening it will say what is wrong, and a batch must go on
        return Provenance()


def _listed(
    roster: Path, recordings: Mapping[Path, Provenance], earlier: Sequence[Path]
) -> dict[Path, Provenance]:
    """A row for the recording itself overrules one for a folder that holds it."""
    rows_by_name: dict[tuple[str, ...], RosterRow] = {}
    for row in read_roster(roster):
        other = rows_by_name.setdefault(_parts(row.recording), row)
        if other.provenance != row.provenance:
            raise InputError(
                f"{roster}: lines {other.line} and {row.line} disagree about {row.recording}"
            )
    claimed: dict[RosterRow, Path] = {}
    listed = {}
    for recording, provenance in recordings.items():
        path = recording.resolve()
        by_id = rows_by_name.get(_parts(provenance.recording_id or "/"))
        own = by_id or _row_for([path, path.parent / path.stem], rows_by_name)
        if own and not by_id and claimed.setdefault(own, path) != path:
            raise InputError(
                f"{roster}, line {own.line}: {own.recording} may be {claimed[own]} or {path}: "
                "give more of its path"
            )
        listed[recording] = Provenance()
        for row in filter(None, (own, _row_for(path.parents, rows_by_name))):
            listed[recording] = listed[recording].over(row.provenance)
    ids = [Path(each.recording_id) for each in recordings.values() if each.recording_id]
    _warn_of_strays(
        roster, rows_by_name, [*(path.resolve() for path in recordings), *earlier, *ids]
    )
    return listed


def _warn_of_strays(
    roster: Path, rows: Mapping[tuple[str, ...], RosterRow], recordings: Sequence[Path]
) -> None:
    """A squad's roster has rows for recordings that were not asked for, but they lie near by."""
    folders = {roster.resolve().parent, *(p.parent for p in recordings if p.is_absolute())}
    near = [*recordings, *(path for folder in folders for path in folder.glob("*"))]
    names = {
        ending
        for path in near
        for ending in _endings([path, path.parent / path.stem, *path.parents])
    }
    for name, row in rows.items():
        if name not in names and not any((folder / row.recording).exists() for folder in folders):
            warn(f"{roster}, line {row.line}: no recording is called {row.recording}")


def _row_for(paths: Sequence[Path], rows: dict[tuple[str, ...], RosterRow]) -> RosterRow | None:
    """The row that gives the longest ending of the first path that has one."""
    return next((rows[ending] for ending in _endings(paths) if ending in rows), None)


def _endings(paths: Iterable[Path]) -> Iterable[tuple[str, ...]]:
    return (parts[first:] for parts in map(_parts, paths) for first in range(len(parts)))


def _parts(path: Path | str) -> tuple[str, ...]:
    """Without what typing or a spreadsheet loses: letter case, and the zeros of "000012"."""
    composed = unicodedata.normalize("NFC", str(path))  # a Mac keeps accents apart
    parts = PurePosixPath(composed.replace("\\", "/").casefold()).parts
    return tuple(part.lstrip("0") if part.isdecimal() else part for part in parts)
