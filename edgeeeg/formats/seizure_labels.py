"""Which labels say that there was a seizure, and tables that hold them."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from edgeeeg.core.errors import InputError
from edgeeeg.formats.damage import naming, warn
from edgeeeg.formats.named_columns import NamedTable, plain_name, read_table
from edgeeeg.formats.szcore import SEIZURE
from edgeeeg.formats.tabular.numbers import decimal_mark, is_missing, number

# The four-letter codes are those of the Temple University corpus.
_SEIZURE = re.compile(r"\b(sz|seiz|seizures?|ictal|(fn|gn|sp|cp|ab|tn|cn|tc|at|my|ne)sz)\b")
_DENIED_BEFORE = re.compile(
    r"\b(non|pre|post|inter|peri|anti|pseudo|non ?epileptic|psychogenic) $"
    r"|\b(no|not|without|before|after|history)\b"
)
_DENIED_AFTER = re.compile(
    r" (free|like|mimic|medic|meds?\b|drug|prophyla|risk|ruled out|excluded)"
)

_SECONDS_IN = {
    **dict.fromkeys(("", "s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "milliseconds"), 1e-3),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 3600.0),
}
_TIMES = {
    "onset": ("onset", "onsettime", "starttime", "start"),
    "duration": ("duration",),
    "end": ("stoptime", "endtime", "offset", "stop", "end"),
}
_COLUMNS = {
    **{
        time: [
            f"{of}{name}{unit}" for of in ("", "seizure") for name in names for unit in _SECONDS_IN
        ]
        for time, names in _TIMES.items()
    },
    "text": ["eventtype", "trialtype", "description", "label", "type"],
    "recording": ["recording", "recordingid", "filename", "file"],
}
# Columns that cannot say what a row is.
_NEUTRAL = re.compile(
    r"channels?|confidence|datetime|recordingduration|(patient|subject)(id)?|side"
)


class Label(NamedTuple):
    """What someone saw in a stretch of a recording."""

    onset_s: float
    duration_s: float
    text: str
    recording: str = ""  # its name, path or id, in a table for several


def mentions_seizure(text: str) -> bool:
    """Whether it has a word for one at all."""
    return any(map(_SEIZURE.search, _clauses(text)))


def says_seizure(text: str, chosen: Collection[str] = ()) -> bool:
    """True of "non-convulsive seizure", but not of "anti-seizure drug". `chosen` texts overrule."""
    if chosen:
        return text.casefold() in (each.casefold() for each in chosen)
    return any(
        not _DENIED_BEFORE.search(clause[: word.start()])
        and not _DENIED_AFTER.match(clause[word.end() :])
        for clause in _clauses(text)
        for word in _SEIZURE.finditer(clause)
    )


def read_label_table(path: Path, chosen: Collection[str] = ()) -> list[Label]:
    """The rows of a table with onsets, and durations or ends. A bare one lists seizures."""
    table = read_table(path, _COLUMNS, ("onset", "duration"), ("onset", "end"))
    last = "duration" if "duration" in table.headings else "end"
    decimal = decimal_mark(row.cells[name] for row in table.rows for name in ("onset", last))
    labels = []
    with naming(path):
        onset_unit_s, last_unit_s = _units_s(table.headings["onset"], table.headings[last])
        for (line, cells), text in zip(table.rows, _texts(table, chosen), strict=True):
            if is_missing(cells["onset"]):
                warn(f"line {line} of {path.name} has no onset, and is left out")
                continue
            with naming(f"line {line}"):
                onset_s = onset_unit_s * number(cells["onset"], decimal)
                duration_s = 0.0
                if not is_missing(cells[last]):
                    last_s = last_unit_s * number(cells[last], decimal)
                    duration_s = last_s - onset_s if last == "end" else last_s
                if duration_s < 0:
                    raise InputError(f"a duration of {duration_s:g} s is negative: correct it")
            labels.append(Label(onset_s, duration_s, text, cells["recording"]))
    return labels


def _clauses(text: str) -> list[str]:
    """In lower case, with one space between words."""
    return [" ".join(re.findall("[a-z]+", part)) for part in re.split("[,;.(]", text.lower())]


def _units_s(*headings: str) -> list[float]:
    """From "onset (min)" or "onset_ms". Seconds, unless only one of them names another unit."""
    units = []
    for heading in headings:
        bracketed = re.search(r"[(\[](?:in )?(.*?)[)\]]", heading.lower())
        after_name = re.sub(
            r".*(onset|duration|start|stop|end|offset)(time)?", "", plain_name(heading)
        )
        unit = bracketed[1].strip(" .") if bracketed else after_name
        if unit not in _SECONDS_IN:
            raise InputError(f"the column {heading!r} is not in seconds, ms, min or h: convert it")
        units.append(unit)
    if "" in units and any(_SECONDS_IN[unit] != 1 for unit in units):
        raise InputError(f"only one of {' and '.join(map(repr, headings))} has a unit: give both")
    return [_SECONDS_IN[unit] for unit in units]


def _texts(table: NamedTable, chosen: Collection[str]) -> Sequence[str]:
    """What each row is. A column that we do not know may say that they are not seizures."""
    if "text" in table.headings and any(not is_missing(row.cells["text"]) for row in table.rows):
        return [row.cells["text"] or "n/a" for row in table.rows]
    unknown = {
        heading: cells
        for heading, cells in table.others.items()
        if not (_NEUTRAL.fullmatch(plain_name(heading)) or all(map(is_missing, cells)))
    }
    names = map(plain_name, [table.headings["onset"], *unknown])
    if any(re.match("seizure(type|onset|start)", name) for name in names):
        return [SEIZURE] * len(table.rows)
    if not unknown:
        return ["n/a" if "text" in table.headings else SEIZURE] * len(table.rows)
    for heading, cells in unknown.items():
        if any(says_seizure(cell, chosen) for cell in cells):
            warn(f"only the rows that say so in the column {heading!r} are taken for seizures")
            return cells
    raise InputError(
        f"nothing in its column {next(iter(unknown))!r} says seizure: name the text that does with "
        "--label. If no row is one, call the column `label`; if all are, delete it"
    )
