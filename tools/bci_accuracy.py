"""The BCI on imagined left and right fists (Schalk et al. 2004), with one run held out at a time.

Usage: python -m tools.bci_accuracy DATA
"""

import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from edgeeeg.core.errors import InputWarning
from edgeeeg.core.samples import Recording
from edgeeeg.decoding.decoder import REST_S
from edgeeeg.decoding.model import BciModel
from edgeeeg.formats.reading import open_recording
from edgeeeg.head.model import Head
from edgeeeg.lab.bci.decode import decode_bci
from edgeeeg.lab.bci.session import Session
from edgeeeg.lab.bci.train import train_bci
from edgeeeg.replay.inputs import prepare
from edgeeeg.settings.analysis import Settings

CLASSES = {"T1": "left", "T2": "right"}
CAPS = {
    "64 channels": None,
    "8 over the motor cortex": ("FC3", "FC4", "C3", "Cz", "C4", "CP3", "CPz", "CP4"),
    "8 of a Cyton": ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"),
}


def read(path: Path, names: tuple[str, ...] | None = None) -> tuple[Recording, Head]:
    """A run, with all of its channels or only these."""
    recording = open_recording(path)
    return prepare(recording.pick([recording.names.index(n) for n in names or recording.names]))


def cued(run: tuple[Recording, Head], model: BciModel | None) -> tuple[float, float]:
    """When the answer must be left or right: the share that are right, and the mean confidence."""
    answers = [
        (decision.command == command, decision.confidence or 0.5)
        for label, command in CLASSES.items()
        for decision in decode_bci(*run, model, cue=label, among=("left", "right"))
    ]
    right, confidence = np.mean(answers, axis=0)
    return right, confidence


def live(run: tuple[Recording, Head], model: BciModel | None) -> tuple[float, float, float]:
    """3 s after each cue, the shares of right and of wrong commands; at a rest's end, of any."""
    said = {decision.t: decision.command for decision in decode_bci(*run, model)}
    cues = [cue for cue in Session(*run, Settings()).cues(CLASSES) if cue.t > REST_S]
    answers = [(said[round(2 * cue.t + 6) / 2], CLASSES[cue.label]) for cue in cues]
    return (
        float(np.mean([answer == asked for answer, asked in answers])),
        float(np.mean([answer not in (asked, "stop") for answer, asked in answers])),
        float(np.mean([said[int(2 * cue.t) / 2] != "stop" for cue in cues])),
    )


def _folds(
    runs: list[tuple[Recording, Head]],
) -> Iterator[tuple[str, tuple[Recording, Head], BciModel | None]]:
    for held in runs:
        others = [run for run in runs if run is not held]
        yield "untrained", held, None
        yield "electrodes", held, train_bci(others, CLASSES).model
        yield "sources", held, train_bci(others, CLASSES, signals="sources").model


def main() -> None:
    """Print each cap's and each decoder's mean over the people, and the range of their means."""
    warnings.simplefilter("ignore", InputWarning)
    people = sorted(Path(sys.argv[1], "healthy").glob("S*R12.edf"))
    for cap, names in CAPS.items():
        figures = defaultdict(list)
        for last in people:
            runs = [read(last.with_stem(last.stem[:-2] + n), names) for n in ("04", "08", "12")]
            for decoder, run, model in _folds(runs):
                figures[decoder].append((*cued(run, model), *live(run, model)))
        for decoder, rows in figures.items():
            means = np.reshape(rows, (len(people), -1, 5)).mean(axis=1)
            at_cues, confidence, right, wrong, idle = means.mean(axis=0)
            print(
                f"{cap}, {decoder}: at cues {at_cues:.1%} "
                f"({means[:, 0].min():.0%} to {means[:, 0].max():.0%}), "
                f"confidence {confidence:.0%}; "
                f"live {right:.0%} right, {wrong:.0%} wrong, {idle:.0%} at rest",
                flush=True,
            )


if __name__ == "__main__":
    main()
