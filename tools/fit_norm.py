"""Fit a population norm to people at rest.

    python -m tools.fit_norm OUT.npz --open FILE... --closed FILE...   # your own people
    python -m tools.fit_norm OUT.npz --public FOLDER                   # the shipped norm

Each of your own files is one person. `edgeeeg replay --baseline-from OUT.npz` then uses the norm.
"""

import argparse
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from edgeeeg.core.errors import InputError
from edgeeeg.formats.norm import save_norm
from edgeeeg.population.fit import Sitting, fit_norm
from edgeeeg.population.norm import EYES
from tools.alerts.trials import Eeg

# Whose eyes were open first, for three minutes. The others began with them closed.
_GUINEA_OPEN_FIRST = ("02", "72", "78", "86", "92", "96")


class Stretch(NamedTuple):
    """A part of a recording in which the eyes stay as they are."""

    path: Path
    person: str
    eyes: str
    from_s: float = 0.0
    to_s: float | None = None


def public_stretches(data: Path) -> Iterator[Stretch]:
    """The sets whose licence allows it. Half of those from Guinea-Bissau are left for testing."""
    for path in sorted(data.glob("rest/*.edf")):
        person, eyes = path.stem.split("-")
        yield Stretch(path, person, eyes)
    for path in sorted(data.glob("healthy/*.edf")):
        if run := re.fullmatch(r"(S\d+)R(01|02|04)", path.stem):
            yield Stretch(path, run[1], "closed" if run[2] == "02" else "open")
        elif path.stem.startswith("Subject"):
            yield Stretch(path, path.stem, "closed")
    for path in sorted(data.glob("everyday/*.edf"))[::2]:
        if path.stem.startswith("guinea-control"):
            first, second = EYES if path.stem.endswith(_GUINEA_OPEN_FIRST) else EYES[::-1]
            yield Stretch(path, path.stem, first, 0, 170)
            yield Stretch(path, path.stem, second, 190)


def sitting_of(stretch: Stretch) -> Sitting:
    """Clean it as a baseline is cleaned."""
    try:
        eeg = Eeg.load(stretch.path).cut(stretch.from_s, stretch.to_s)
        return Sitting.of(stretch.person, stretch.eyes, eeg.baseline(), eeg.head)
    except InputError as error:
        raise InputError(f"{stretch.path}: {error}") from error


def main() -> None:
    """Fit and save the norm that the command line asks for."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("out", type=Path)
    parser.add_argument("--public", type=Path, metavar="FOLDER")
    for eyes in EYES:
        parser.add_argument(f"--{eyes}", type=Path, nargs="+", default=[], metavar="FILE")
    given = parser.parse_args()
    stretches = [Stretch(path, str(path), eyes) for eyes in EYES for path in getattr(given, eyes)]
    if given.public:
        stretches += public_stretches(given.public)
    try:
        save_norm(fit_norm(map(sitting_of, stretches)), given.out)
    except InputError as error:
        sys.exit(str(error))
    for eyes in EYES:
        people = {stretch.person for stretch in stretches if stretch.eyes == eyes}
        print(f"{len(people)} people with their eyes {eyes}")


if __name__ == "__main__":
    main()
