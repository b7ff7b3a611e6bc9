"""Electrode files: tables of any kind, ASA's .elc, and every montage that MNE reads."""

import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from edgeeeg.core.errors import InputError
from edgeeeg.core.results import Vector
from edgeeeg.core.text import first_bytes, read_text
from edgeeeg.formats.damage import naming, warn
from edgeeeg.formats.labels import landmark, numbered, tidy, without_prefix
from edgeeeg.formats.mne_files.choice import mne_reader
from edgeeeg.formats.mne_files.fif import FIF_START
from edgeeeg.formats.mne_files.montages import fif_positions, montage_reader
from edgeeeg.formats.sidecars import coordinate_system
from edgeeeg.formats.tabular.numbers import is_missing
from edgeeeg.formats.tabular.sheets import ZIP_MAGIC, sheet_table
from edgeeeg.formats.tabular.splitting import text_table
from edgeeeg.formats.tabular.table import Table, TableRow, trimmed
from edgeeeg.head.frame import from_axes

# Where x, y and z point (anterior, left, superior, right) in BIDS's systems that start at the ears.
_BIDS_AXES = dict.fromkeys(("ctf", "eeglab", "eeglab-hj", "4dbti", "kityokogawa"), "ALS")
_BIDS_AXES |= dict.fromkeys(
    ("captrak", "elektaneuromag", "neuromagelektamegin", "chietiitab"), "RAS"
)
_AXES_CODE = re.compile(r"\b(?=\w*[LR])(?=\w*[AP])(?=\w*[SI])[LRAPSI]{3}\b")
_COORDINATES = (("x", "y", "z"), ("theta", "phi"), ("theta", "radius"))  # the first that it has
_NAME_COLUMN = re.compile(r"((electrode|channel|ch)_?)?(names?|labels?)|electrode|channel|site")
_UNIT_SUFFIX = re.compile(r"[ _/]*[(\[]?[mc]?m[)\]]?$")
_ELC_SECTION = re.compile(
    r"^[ \t]*(positions\w*|labels\w*|headshapepoints|polygons|(?:number|unit)\w+)\b.*", re.I | re.M
)


def read_positions(path: Path) -> dict[str, Vector]:
    """Positions by name in the file's own unit, with "nasion", "lpa" and "rpa" if it has them.

    Axes that the format or a BIDS sidecar states are turned to x right, y nose, z up. Rows without
    names are "ch1", "ch2"... A recording gives the positions that it holds.
    """
    start = first_bytes(path, 256)
    with naming(path):
        positions = _by_name(_labelled(path, start))
    if not path.name.endswith("electrodes.tsv"):
        return positions
    stated = coordinate_system(path)
    landmarks = _bids_landmarks(stated, positions)
    return from_axes(landmarks | positions, _bids_axes(stated, has_landmarks=bool(landmarks)))


def _labelled(path: Path, start: bytes) -> Iterable[tuple[str, Vector]]:
    if start.startswith(ZIP_MAGIC):
        return _tabled(sheet_table(path))
    if FIF_START.match(start):
        return fif_positions(path).items()
    if read_recording := mne_reader(start):
        return (read_recording(path).positions or {}).items()
    text = read_text(path)
    if read_montage := montage_reader(path, text):
        return read_montage().items()
    if re.search(r"^[ \t]*positions[ \t]*$", text, re.I | re.M):
        return _asa(text)
    table = text_table(lambda: text.splitlines(keepends=True))
    if stated := re.search(rf"axes\W*({_AXES_CODE.pattern})", table.title.upper(), re.I):
        return from_axes(_by_name(_tabled(table)), stated[1]).items()
    return _tabled(table)


def _asa(text: str) -> Iterator[tuple[str, Vector]]:
    """A section of positions, named in place ("Fp1 : x y z") or in a section of labels."""
    _, *parts = _ELC_SECTION.split(text)
    sections = {name.lower(): body for name, body in zip(parts[::2], parts[1::2], strict=True)}
    start = re.search(r"^[ \t]*positions\b", text, re.I | re.M)
    blank = [""] * text.count("\n", 0, start.start() if start else 0)  # keeps the lines' numbers
    lines = blank + sections.get("positions", "").replace(":", " ").replace("\t", " ").split("\n")
    found = list(_tabled(text_table(lambda: lines)))
    labels = sections.get("labels", "").split() or [label for label, _ in found]
    if len(labels) != len(found):
        raise InputError(f"it has {len(found)} positions but {len(labels)} labels: export it again")
    return zip(labels, (position for _, position in found), strict=True)


def _tabled(table: Table) -> Iterator[tuple[str, Vector]]:
    header = [_UNIT_SUFFIX.sub("", name.lower()).replace(" ", "_") for name in table.header()[0]]
    rows = list(table.rows())
    if not any(set(axes) <= set(header) for axes in _COORDINATES):
        if {"x", "y", "z", "theta", "phi"} & set(header):
            raise InputError(
                f"its columns are {', '.join(header)}: it needs x, y and z, or theta and phi"
            )
        rows = [TableRow(row.line, [cell for cell in row.cells if cell.strip()]) for row in rows]
        header = _guess_header(table, rows)
    label = _label_column(table, header)
    axes = next(axes for axes in _COORDINATES if set(axes) <= set(header))
    columns = [header.index(axis) for axis in axes]
    for count, row in enumerate(rows, 1):
        if len(trimmed(row.cells)) > len(header):
            raise InputError(f"line {row.line} has more cells than the table has columns: mend it")
        if len(row.cells) > 1 and all(is_missing(row.cell(column)) for column in columns):
            continue  # an electrode that was not measured
        name = str(count) if label is None else row.cell(label).strip()
        if not name:
            raise InputError(f"line {row.line} has no electrode's name: add one, or delete the row")
        values = {axis: table.number(row, c) for axis, c in zip(axes, columns, strict=True)}
        yield name, _position(values, eeglab_axes="sph_theta" in header)


def _guess_header(table: Table, rows: list[TableRow]) -> list[str]:
    """Name the columns of a table that does not, by which hold text and which count the rows."""
    typical = Table(table.rows, rows, [], [], table.decimal)
    columns = [column for column in range(typical.width) if typical.holds_numbers(column)]
    header = ["name"] * typical.width
    counts = [row.cells[0].strip() for row in rows]
    counted = all(map(str.isdecimal, counts)) and all(len(count) < 5 for count in counts)
    polar = counted and len(columns) == 3 and typical.width > 3
    if polar and all(0 <= table.number(row, columns[2]) <= 1.2 for row in rows):
        axes = ["number", "theta", "radius"]
    elif len(columns) == 3:
        axes = ["x", "y", "z"]
    elif len(columns) == 4 and counted:
        axes = ["number", "x", "y", "z"]
    else:
        raise InputError(
            f"its rows hold {len(columns)} numbers: add a first row that names the columns, "
            "such as name, x, y, z or name, theta, phi"
        )
    for column, axis in zip(columns, axes, strict=True):
        header[column] = axis
    return header


def _label_column(table: Table, header: list[str]) -> int | None:
    named = (i for i, name in enumerate(header) if _NAME_COLUMN.fullmatch(name))
    counting = (i for i, name in enumerate(header) if name == "number")
    worded = (i for i in range(len(header)) if not table.holds_numbers(i))
    filled = (
        i for i in worded if table.head[0].cell(i).strip() and header[i] not in ("x", "y", "z")
    )
    return next(named, next(filled, next(counting, None)))


def _position(values: dict[str, float], eeglab_axes: bool) -> Vector:
    if "z" in values:
        x, y, z = values.values()
        return (-y, x, z) if eeglab_axes else (x, y, z)  # EEGLAB's x is to the nose, y to the left
    if "phi" in values:  # BESA's: degrees down from the top, and from the right ear to the nose
        tilt = math.radians(values["theta"])
        azimuth = math.radians(values["phi"])
    else:  # EEGLAB's: degrees to the right of the nose, and half turns down from the top
        tilt = math.pi * (values["radius"] % 2)
        azimuth = math.radians(90 - values["theta"])
    return math.sin(tilt) * math.cos(azimuth), math.sin(tilt) * math.sin(azimuth), math.cos(tilt)


def _by_name(found: Iterable[tuple[str, Vector]]) -> dict[str, Vector]:
    positions: dict[str, Vector] = {}
    labelled: dict[str, Vector] = {}
    rows = list(found)
    bare = without_prefix([label for label, _ in rows])
    for end, (label, position) in zip(bare, rows, strict=True):
        name = landmark(end) or tidy(end)[0]
        name = numbered(int(name)) if name.isdecimal() and len(name) < 5 else name
        if name.lower().startswith("headshape"):
            continue
        if labelled.setdefault(label.lower(), position) != position:
            raise InputError(f"{label} stands at two places: delete one of its rows")
        if name not in positions or name.lower() == label.lower():  # T7 itself, rather than T3
            positions[name] = position
    if not positions:
        raise InputError("it places no electrode: check the file")
    return positions


def _bids_axes(stated: dict[str, Any], has_landmarks: bool) -> str:
    system = str(stated.get("EEGCoordinateSystem", "Other"))
    described = _AXES_CODE.search(f"{system} {stated.get('EEGCoordinateSystemDescription')}")
    if axes := _BIDS_AXES.get(system.lower()) or (described and described[0]):
        return axes
    if system.lower() not in ("other", "n/a") and not has_landmarks:
        warn(
            f"the electrodes are in {system}, whose origin is not between the ears, and places "
            "will be too: add rows for nasion, LPA and RPA"
        )
    return "RAS"


def _bids_landmarks(stated: dict[str, Any], positions: dict[str, Vector]) -> dict[str, Vector]:
    """The landmarks in the table's coordsystem.json, if they share its axes and its scale."""
    try:
        if stated["AnatomicalLandmarkCoordinateSystem"] != stated["EEGCoordinateSystem"]:
            return {}
        marks = {
            name: (float(x), float(y), float(z))
            for label, (x, y, z) in stated["AnatomicalLandmarkCoordinates"].items()
            if (name := landmark(label))
        }
        ears = math.dist(marks["lpa"], marks["rpa"])
    except (ValueError, LookupError, TypeError, AttributeError):
        return {}  # they are a bonus, and the sidecar's stated unit is often wrong anyway
    extent = max(math.dist(position, marks["lpa"]) for position in positions.values())
    return marks if "nasion" in marks and 0.4 * extent < ears < 2 * extent else {}
