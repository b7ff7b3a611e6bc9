"""Which file, or which rows of a table, label which recording."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path, PurePosixPath

from edgeeeg.core.errors import InputError
from edgeeeg.formats.seizure_labels import Label
from edgeeeg.formats.szcore import BACKGROUND, SUFFIX
from edgeeeg.replay.folder import Results

_RECORDINGS = (".edf", ".bdf", ".set", ".vhdr", ".fif", ".xdf")
_SUFFIXES = (*_RECORDINGS, ".txt", ".csv", ".tsv", ".xlsx")
# The names that labels have, the best first.
_FILES = (
    ("{name}" + SUFFIX, "{name}.tsv"),
    ("{name}.csv_bi",),  # these four are Temple's
    ("{name}.tse_bi",),
    ("{name}.csv",),
    ("{name}.tse",),
    ("{name}_a1.tsv",),  # SeizeIT
    ("{patient}-summary.txt", "seizures-list-{patient}.txt"),  # CHB-MIT, Siena
    ("{name}.edf.seizures",),  # CHB-MIT
    tuple(f"annotations_2017_{expert}.csv" for expert in "abc"),  # Helsinki
    tuple("{name}" + eeg + suffix for eeg in ("", "_eeg") for suffix in _RECORDINGS),
)


def recording_path(results: Results) -> Path:
    """Where the recording was last seen."""
    return (results.folder / results.summary.recording).resolve()


def recording_name(results: Results) -> str:
    """What a recording's labels are filed under: "sub-01_run-00" for sub-01_run-00_eeg.edf."""
    return Path(results.name).stem.removesuffix("_eeg")


class LabelFolder:
    """A folder of labels at any depth, such as a public data set."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._by_name = defaultdict(list)
        for path in sorted(root.rglob("*")):
            # A BIDS data set may hold detectors' answers under the same names as its labels.
            if "derivatives" not in path.relative_to(root).parts:
                self._by_name[path.name.lower()].append(path)

    def file_for(self, results: Results) -> Path:
        """Of several with one name, that whose folders are most like the recording's."""
        name = recording_name(results)
        recording = recording_path(results)
        patient = re.sub(r"(?<=\d)[a-z]?[-_].*", "", name.lower())  # chb17 for chb17a_03
        for forms in _FILES:
            names = (form.format(name=name.lower(), patient=patient) for form in forms)
            found = [path for each in names for path in self._by_name.get(each, ())]
            if recording.suffix.lower() not in _RECORDINGS:  # a table of samples holds no labels
                found = [path for path in found if path.name != recording.name]
            nearness = {path: _shared(path.resolve().parent, recording.parent) for path in found}
            best = [path for path in found if nearness[path] == max(nearness.values())]
            if len(best) > 1:
                raise InputError(f"both {best[0]} and {best[1]} may label {name}: name one")
            if best:
                return best[0]
        raise InputError(f"{self.root} has no labels for {name}: add {name}{SUFFIX}")


def rows_for(
    results: Results, labels: Sequence[Label], table: Path, scored: Sequence[Results]
) -> list[Label]:
    """Those that give the recording's id, or as much of its path as tells it from the others."""
    name = recording_name(results)
    path = recording_path(results)
    named = {label.recording for label in labels if _shared(label.recording, path)}
    own = {each for each in named if _shared(each, path) == len(_parts(each))}
    if not own and len(named) == 1 and path.suffix:  # the table was made where the file lay before
        own = {each for each in named if not (table.parent / each).exists()}
    for each in own:
        for other in (recording_path(other) for other in scored if other is not results):
            if _shared(each, other) >= _shared(each, path):
                raise InputError(
                    f"{table}: {each} may be {path} or {other}: give more of its path, or its id"
                )
    own.add(results.summary.recording_id or "/")
    rows = [label for label in labels if label.recording in own]
    if not rows:
        raise InputError(f"{table} has no row for {name}: add one, as {BACKGROUND} if it has none")
    return rows


def _shared(one: Path | str, other: Path | str) -> int:
    """How many names two paths end in alike."""
    names = zip(reversed(_parts(one)), reversed(_parts(other)), strict=False)
    return sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], names))


def _parts(path: Path | str) -> list[str]:
    """Without what typing or a spreadsheet loses: case, the suffix, and the zeros of "000012"."""
    plain = PurePosixPath(str(path).replace("\\", "/").casefold())
    parts = [part for part in plain.parts if part != ".."]
    if plain.suffix in _SUFFIXES:
        parts[-1] = plain.stem
    return [p.lstrip("0") if p.isdecimal() else p.removesuffix("_eeg") for p in parts]
