"""A small table whose columns are found by their names, such as a roster or a list of seizures."""

import csv
import io
import re
import zipfile
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from edgeeeg.core.errors import InputError, require
from edgeeeg.core.limits import LARGEST_SMALL_FILE, MOST_HEADER_LINES, check_limit
from edgeeeg.core.text import first_bytes, read_text
from edgeeeg.formats.atomic import write_whole
from edgeeeg.formats.csv_writer import write_rows
from edgeeeg.formats.damage import naming, refusing_damage
from edgeeeg.formats.tabular.sheets import ZIP_MAGIC

_SEPARATORS = "\t;,|"
_MOST_COLUMNS = 256
_MOST_CELLS = 2_000_000
_LARGEST_WORKBOOK = 10 * LARGEST_SMALL_FILE  # bytes, unpacked
_UNIT = re.compile(r"[(\[].*")


class NamedRow(NamedTuple):
    """A row that is not blank. A cell that it lacks is empty."""

    line: int  # as an editor counts
    cells: dict[str, str]


class NamedTable(NamedTuple):
    """The columns that were asked for, and the rest."""

    headings: dict[str, str]  # of those that were found, as they are written
    rows: list[NamedRow]
    others: dict[str, list[str]]  # by heading, with a cell for each row


def read_columns(
    path: Path, columns: Mapping[str, Sequence[str]], needed: Collection[str]
) -> list[NamedRow]:
    """The rows under the first header that has the `needed` columns.

    `columns` gives each one's spellings, in lower case and with nothing but letters and digits.
    """
    return read_table(path, columns, needed).rows


def read_table(
    path: Path, columns: Mapping[str, Sequence[str]], *needed: Collection[str]
) -> NamedTable:
    """Likewise, where any of several sets of columns will do."""
    for rows in _readings(path):
        for above, header in enumerate(rows[:MOST_HEADER_LINES]):
            places = _places(header, columns)
            if any(all(name in places for name in names) for names in needed):
                found = list(_rows_below(rows, above, places, columns))
                others = {
                    heading: [
                        "".join(rows[line - 1][place : place + 1]).strip() for line, _ in found
                    ]
                    for place, heading in enumerate(header[:_MOST_COLUMNS])
                    if heading.strip() and place not in places.values()
                }
                return NamedTable({name: header[at] for name, at in places.items()}, found, others)
    wanted = " and ".join(needed[0])
    raise InputError(f"{path} has no header with {wanted}: add one, or name another")


def plain_name(heading: str) -> str:
    """In lower case, with nothing but letters and digits, and without a unit in brackets."""
    return re.sub(r"[\W_]", "", _UNIT.sub("", heading).lower())


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Replace a CSV file in one step. It is about wearers, and so closed to other users."""
    text = io.StringIO()
    write_rows(text, header, rows)
    write_whole(path, text.getvalue().encode(errors="replace"), private=True)


def _readings(path: Path) -> Iterator[list[list[str]]]:
    """The cells of each sheet of a workbook, or of a text by each separator."""
    if first_bytes(path, len(ZIP_MAGIC)) == ZIP_MAGIC:
        yield from _sheets(path)
        return
    text = read_text(path)
    for separator in _SEPARATORS:
        with naming(path), refusing_damage("a table"):
            rows = list(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True))
        yield rows


def _sheets(path: Path) -> list[list[list[str]]]:
    """A workbook states its own size, and a stray cell far out would make it huge."""
    sheets = []
    cells = 0
    with naming(path), refusing_damage("an Excel workbook"), path.open("rb") as file:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(file).infolist())
        check_limit(unpacked, _LARGEST_WORKBOOK, "bytes of unpacked workbook")
        book = require("openpyxl", "lab").load_workbook(file, read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            rows = []
            for row in sheet.values:
                rows.append(["" if value is None else str(value) for value in row[:_MOST_COLUMNS]])
                cells += 1 + len(rows[-1])
                check_limit(cells, _MOST_CELLS, "or more cells")
            sheets.append(rows)
    return sheets


def _places(header: Sequence[str], columns: Mapping[str, Sequence[str]]) -> dict[str, int]:
    """Where each column is. Of several spellings in one header, the first listed wins."""
    plain = [plain_name(cell) for cell in header]
    return {
        name: plain.index(spelling)
        for name, spellings in columns.items()
        for spelling in reversed(spellings)
        if spelling in plain
    }


def _rows_below(
    rows: Sequence[Sequence[str]], header: int, places: Mapping[str, int], names: Collection[str]
) -> Iterator[NamedRow]:
    for line, row in enumerate(rows[header + 1 :], header + 2):
        cells = dict.fromkeys(names, "")
        cells |= {name: row[place].strip() for name, place in places.items() if place < len(row)}
        if any(cells.values()) and row != rows[header] and not row[0].startswith("# "):
            yield NamedRow(line, cells)
