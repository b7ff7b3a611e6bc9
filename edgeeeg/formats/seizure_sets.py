"""The labels of public seizure data sets, as their publishers give them.

Temple's .csv and .csv_bi files, and the events.tsv of SzCORE and SeizeIT2, are ordinary tables.
"""

import csv
import re
import struct
from collections.abc import Callable, Iterator
from fnmatch import fnmatchcase
from itertools import groupby
from pathlib import Path

from edgeeeg.core.errors import InputError
from edgeeeg.core.limits import LARGEST_SMALL_FILE
from edgeeeg.core.text import first_bytes, read_text
from edgeeeg.formats.damage import naming, refusing_damage, warn
from edgeeeg.formats.seizure_labels import Label
from edgeeeg.formats.szcore import BACKGROUND, SEIZURE
from edgeeeg.formats.tabular.numbers import is_missing, number

_DAY_S = 86_400
_NONE = Label(0.0, 0.0, BACKGROUND)
# WFDB's annotation codes. CHB-MIT marks a seizure with the pair that is meant for fibrillation.
_ONSET, _END, _SKIP, _AUX = 32, 33, 59, 63


def read_set_labels(path: Path, name: str) -> list[Label] | None:
    """The labels of the recording of this name. None if the file is in none of these forms."""
    forms: dict[str, Callable[[Path, str], list[Label]]] = {
        "*.tse": _temple,
        "*.tse_bi": _temple,
        "*_a1.tsv": _seizeit,
        "*.seizures": _wfdb,
        "annotations_2017*.csv": _helsinki,
    }
    read = next((forms[form] for form in forms if fnmatchcase(path.name.lower(), form)), None)
    if read is None and path.suffix.lower() == ".txt" and any(_listed(path)):
        read = _seizure_list
    if read is None:
        return None
    with naming(path), refusing_damage("a data set's labels"):
        labels = read(path, name)
        if any(label.duration_s < 0 for label in labels):
            raise InputError(f"a seizure of {name} ends before it begins: correct it")
    return labels


def _rows(path: Path) -> Iterator[list[str]]:
    """Those that begin with a number: start, stop and label, with no header."""
    return (line.split() for line in read_text(path).splitlines() if re.match(r"\s*\d", line))


def _temple(path: Path, name: str) -> list[Label]:
    spans = ((float(start), float(stop), text) for start, stop, text, *_ in _rows(path))
    return [Label(start_s, stop_s - start_s, text) for start_s, stop_s, text in spans]


def _seizeit(path: Path, name: str) -> list[Label]:
    """Every row is a seizure, and a few have no end."""
    spans = ((start, start if is_missing(stop) else stop) for start, stop, *_ in _rows(path))
    labels = [Label(float(start), float(stop) - float(start), SEIZURE) for start, stop in spans]
    return labels or [_NONE]


def _helsinki(path: Path, name: str) -> list[Label]:
    """One expert's: a column for each baby, whose file is eegN.edf, and a row for each second."""
    babies, *seconds = csv.reader(read_text(path).splitlines())
    baby = name.lower().removeprefix("eeg")
    if baby not in babies:
        raise InputError(f"it has no column for {name}: keep the recordings' own names")
    column = babies.index(baby)
    labels = []
    onset_s = 0
    for seizing, run in groupby(row[column : column + 1] in (["1"], ["1.0"]) for row in seconds):
        duration_s = len(list(run))
        labels.append(Label(onset_s, duration_s, SEIZURE if seizing else BACKGROUND))
        onset_s += duration_s
    return labels


def _wfdb(path: Path, name: str) -> list[Label]:
    """Each 16-bit word has a code, and the number of samples since the last one."""
    content = first_bytes(path, LARGEST_SMALL_FILE)
    stated = re.search(rb"## time resolution: (\d+)", content)
    if stated is None:
        raise InputError("it states no sampling rate: name the subject's -summary.txt instead")
    times_s: dict[int, list[float]] = {_ONSET: [], _END: []}
    at = sample = 0
    while word := struct.unpack_from("<H", content, at)[0]:
        code, count = divmod(word, 1024)
        at += 2
        if code == _SKIP:
            high, low = struct.unpack_from("<hH", content, at)
            sample += (high << 16) + low
            at += 4
        elif code == _AUX:
            at += count + count % 2
        elif code < _SKIP:
            sample += count
            times_s.get(code, []).append(sample / int(stated[1]))
    spans = zip(times_s[_ONSET], times_s[_END], strict=True)
    return [Label(onset_s, end_s - onset_s, SEIZURE) for onset_s, end_s in spans] or [_NONE]


def _listed(path: Path) -> Iterator[tuple[str, str, str]]:
    """Each line "key: value" of a CHB-MIT or Siena list, with the file that it is about."""
    file = ""
    for line in read_text(path).splitlines():
        key, _, value = line.lower().partition(":")
        key = " ".join(re.findall("[a-z]+", key))
        if key == "file name":
            file = value.strip().removesuffix(".edf")
        if file:
            yield file, key, value.strip()


def _seizure_list(path: Path, name: str) -> list[Label]:
    """CHB-MIT gives seconds. Siena gives times of day, and the time at which the file starts."""
    lines = list(_listed(path))
    file = _as_listed(name, {file for file, _, _ in lines})
    if file is None:
        if any(key == "registration start time" for _, key, _ in lines):
            raise InputError(f"it has no entry for {name}: name that patient's list")
        warn(f"{path.name} does not list {name}, so it is taken to have no seizure")
    start_of_day_s = None
    times_s: dict[str, list[float]] = {"start time": [], "end time": []}
    for key, value in ((key, value) for each, key, value in lines if each == file):
        if key == "registration start time":
            start_of_day_s = _time_of_day_s(value)
        elif (edge := key.removeprefix("seizure ")) in times_s:
            if start_of_day_s is None:
                times_s[edge].append(number(re.sub(r"\s*sec.*", "", value), "."))
            else:
                times_s[edge].append((_time_of_day_s(value) - start_of_day_s) % _DAY_S)
    spans = zip(*times_s.values(), strict=True)
    return [Label(onset_s, end_s - onset_s, SEIZURE) for onset_s, end_s in spans] or [_NONE]


def _as_listed(name: str, files: set[str]) -> str | None:
    """Siena's lists have the letter O for 0, and PN01.edf or PN11-.edf for a first file."""
    spellings = {file.replace("o", "0").rstrip("-"): file for file in files}
    plain = name.lower().replace("o", "0")
    return spellings.get(plain) or spellings.get(plain.removesuffix("-1"))


def _time_of_day_s(text: str) -> float:
    first, *others = re.findall(r"(\d\d?)[.:](\d\d)[.:](\d\d)", text.replace(" ", ""))
    if others:
        warn(f"of the two times in {text!r}, the first is taken")
    hours, minutes, seconds = map(int, first)
    return 3600 * hours + 60 * minutes + seconds
