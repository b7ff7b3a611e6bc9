"""Tables for spreadsheets. What came from a user's file stays text, and is never a formula."""

import csv
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Protocol, TextIO

from edgeeeg.core.errors import InputError
from edgeeeg.core.results import Event, Source

_FORMULA_STARTS = ("=", "+", "-", "@")
_TRACK_COLUMNS = (
    "t_s id x_mm y_mm z_mm radius95_mm moment_nAm ori_x ori_y ori_z region state "
    "mni_x_mm mni_y_mm mni_z_mm area low_hz high_hz"
)


class Moment(Protocol):
    """An update, or its row in sources.jsonl."""

    @property
    def t(self) -> float: ...
    @property
    def state(self) -> str: ...
    @property
    def sources(self) -> Sequence[Source]: ...


def write_tracks(path: Path, moments: Iterable[Moment]) -> None:
    """A new file with a row for each source at each update."""
    rows = (_track_row(moment, source) for moment in moments for source in moment.sources)
    with _created(path) as file:
        write_rows(file, _TRACK_COLUMNS.split(), rows)


def write_events(path: Path, events: Iterable[Event]) -> None:
    """A new file with a row for each event. Details other than its text are kept as JSON."""
    rows = (
        (e.t, e.kind, e.details.get("text"), json.dumps(rest) if rest else None)
        for e in events
        for rest in [{key: value for key, value in e.details.items() if key != "text"}]
    )
    with _created(path) as file:
        write_rows(file, ("t_s", "kind", "text", "details"), rows)


def write_rows(file: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a header and its rows."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([_inert(cell) for cell in row] for row in rows)


def _track_row(moment: Moment, source: Source) -> tuple[object, ...]:
    dipole = (*source.pos_mm, source.radius95_mm, source.moment_nAm, *source.orientation)
    anatomy = (*source.mni_mm, source.area)
    band_hz = source.band_hz or (None, None)
    return (moment.t, source.id, *dipole, source.region, moment.state, *anatomy, *band_hz)


def _inert(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    # A spreadsheet may split at semicolons or tabs instead, which would start a new cell.
    text = " ".join(cell.replace(";", ",").split())
    return f"'{text}" if text.lstrip('"').startswith(_FORMULA_STARTS) else text


def _created(path: Path) -> TextIO:
    try:
        return path.open("x", encoding="utf-8", errors="replace", newline="")
    except OSError as error:
        raise InputError(f"cannot make {path} ({error.strerror}): choose another place") from error
