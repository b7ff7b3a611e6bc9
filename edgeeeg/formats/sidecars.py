"""What the sidecars of a BIDS data set say about a recording or a table of electrodes."""

import csv
import json
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from edgeeeg.core.errors import InputError
from edgeeeg.core.events import Impact
from edgeeeg.core.limits import MOST_HEADER_LINES
from edgeeeg.core.text import read_text
from edgeeeg.formats.channels import with_references
from edgeeeg.formats.contents import Contents
from edgeeeg.formats.damage import naming, warn
from edgeeeg.formats.labels import tidy, volts_per
from edgeeeg.formats.markers import marker, marker_in
from edgeeeg.formats.tabular.numbers import is_missing, number

_KINDS = {"ecg": "ecg", "eog": "eog", "heog": "eog", "veog": "eog", "emg": "emg", "trig": "status"}
_KINDS |= dict.fromkeys(("misc", "ref", "audio", "sysclock", "eyegaze", "pupil"), "other")
_KINDS |= dict.fromkeys(("gsr", "ppg", "resp", "temp", "ecog", "seeg", "dbs"), "other")
_DEEPEST = 3  # folders below the data set's root: subject, session, type of data


def sidecar(path: Path, ending: str) -> Path | None:
    """The table, such as "channels.tsv", that applies to this file by BIDS's inheritance."""
    return next(_inherited(path, ending), None)


def _inherited(path: Path, ending: str) -> Iterator[Path]:
    """The sidecar that fits best in each folder, from the file's own up to the data set's root."""
    entities = set(path.name.split("_")[:-1])
    folders = list(path.absolute().parents)[: _DEEPEST + 1]
    roots = [n for n, each in enumerate(folders) if (each / "dataset_description.json").is_file()]
    for folder in folders[: min(roots, default=0) + 1] if entities else ():
        found = [each for each in sorted(folder.glob(f"*_{ending}")) if _applies(each, entities)]
        # A name with no entity applies to all below it. Outside a data set it may be anyone's.
        if roots and (folder / ending).is_file():
            found.append(folder / ending)
        if found:
            yield max(found, key=lambda candidate: len(entities & set(candidate.name.split("_"))))


def _inherited_keys(path: Path, ending: str) -> dict[str, Any]:
    """Those of all the JSON sidecars that apply. A nearer one overrules those above it."""
    keys: dict[str, Any] = {}
    for each in _inherited(path, ending):
        keys = _read_json(each) | keys
    return keys


def _applies(candidate: Path, entities: set[str]) -> bool:
    """A recording has no `space`, so electrodes in any space are its own."""
    wanted = candidate.name.split("_")[:-1]
    spaced = any(entity.startswith("space-") for entity in entities)
    return all(each in entities or (each.startswith("space-") and not spaced) for each in wanted)


def coordinate_system(electrodes: Path) -> dict[str, Any]:
    """The keys of the coordsystem.json that goes with a table of electrodes."""
    name = electrodes.name.removesuffix("electrodes.tsv") + "coordsystem.json"
    beside = electrodes.with_name(name)
    if beside.is_file() and beside.absolute() not in _inherited(electrodes, "coordsystem.json"):
        return _read_json(beside)
    return _inherited_keys(electrodes, "coordsystem.json")


def _read_json(path: Path) -> dict[str, Any]:
    """A sidecar's keys. One that cannot be read has none, and is warned of."""
    try:
        stated = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        warn(f"{path.name} is not used, since it is not JSON ({error}): correct it")
        return {}
    return stated if isinstance(stated, dict) else {}


def with_sidecars(contents: Contents, path: Path) -> Contents:
    """Add the bad marks, types, units, references and events that lie beside a recording."""
    stated_hz = _inherited_keys(path, "eeg.json").get("SamplingFrequency")
    if isinstance(stated_hz, int | float) and abs(stated_hz / contents.rate_hz - 1) > 1e-3:
        warn(
            f"its sidecar states {stated_hz:g} Hz, but the file {contents.rate_hz:g} Hz, which is "
            f"used: if the sidecar is right, give --rate {stated_hz:g} --overrule"
        )
    for ending, add in (("channels.tsv", _with_channels), ("events.tsv", _with_events)):
        if table := sidecar(path, ending):
            with naming(table.name):
                contents = add(contents, table)
            contents = replace(contents, notes=(*contents.notes, f"{table.name} was used"))
    return contents


def _word(cell: str) -> str:
    """A keyword, however it was typed: "Trial type" and "trial_type" are both "trialtype"."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", cell))).lower()


def _rows(path: Path, key: str) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's line, and its cells that hold something, by their column's `_word`."""
    lines = read_text(path).splitlines(keepends=True)
    separator, first, header = _header(lines, key)
    reader = csv.reader(lines[first:], delimiter=separator, strict=True)
    try:
        for cells in reader:
            pairs = zip(header, cells, strict=False)
            row = {name: cell.strip() for name, cell in pairs if not is_missing(cell)}
            if key in row:
                yield first + reader.line_num, row
            elif row:
                warn(f"line {first + reader.line_num} of {path.name} has no {key}, and is left out")
    except csv.Error as error:
        raise InputError(f"its quotes do not pair up ({error}): correct them") from None


def _header(lines: list[str], key: str) -> tuple[str, int, list[str]]:
    """The separator, the header's line and its words. BIDS wants tabs, but spreadsheets differ."""
    for count, line in enumerate(lines[:MOST_HEADER_LINES], 1):
        separator = max("\t,;|", key=line.count)
        if key in (words := [_word(name) for name in line.split(separator)]):
            return separator, count, words
    raise InputError(f"it has no column {key!r}: add that header, with tabs between the columns")


def _with_channels(contents: Contents, path: Path) -> Contents:
    rows = [row for _, row in _rows(path, "name")]
    by_name = {tidy(row["name"])[0].lower(): row for row in rows}
    described = [
        by_name.get(tidy(channel.label)[0].lower()) or by_name.get(channel.name.lower(), {})
        for channel in contents.channels
    ]
    if strangers := [row["name"] for row in rows if _is_bad(row) and row not in described]:
        warn(f"{path.name} marks {', '.join(strangers)} bad, but the recording has no such channel")
    channels = []
    units = []
    for channel, unit, row in zip(contents.channels, contents.units, described, strict=True):
        stated = _KINDS.get(_word(row.get("type", "")))
        kind = stated if stated and channel.kind == "eeg" else channel.kind
        channels.append(replace(channel, kind=kind, bad=channel.bad or _is_bad(row)))
        units.append(unit or (row["units"] if volts_per(row.get("units", "")) else ""))
    references = [row.get("reference", "") for row in described]
    return replace(contents, channels=with_references(channels, references), units=tuple(units))


def _is_bad(row: dict[str, str]) -> bool:
    return _word(row.get("status", "")) == "bad"


def _with_events(contents: Contents, path: Path) -> Contents:
    """Often the file holds the same events, which must not count twice."""
    markers = list(contents.markers)
    known: dict[tuple[int, str], int] = {}
    for number_in_file, event in enumerate(markers):
        text = marker_in(event).text
        name = Impact.kind if Impact.from_annotation(text) else text  # a table has no peak in it
        sample = round(event.t * contents.rate_hz)
        known |= {(sample, _word(each)): number_in_file for each in (text, name)}
    for line, row in _rows(path, "onset"):
        with naming(f"line {line}"):
            onset_s = number(row["onset"], "")
            duration_s = number(row.get("duration", "0"), "")
        text = row.get("trialtype") or row.get("eventtype") or row.get("value", "event")
        value = {"value": row["value"]} if row.get("value", text) != text else {}
        near = [(round(onset_s * contents.rate_hz) + off, _word(text)) for off in (0, -1, 1)]
        same = next((known[key] for key in near if key in known), None)
        if same is None:
            same = len(markers)
            markers.append(marker(onset_s, text, duration_s))
        markers[same] = replace(markers[same], details={**markers[same].details, **value})
    return replace(contents, markers=markers)
