"""What helps the BCI when there are few trials, on imagined fists (Schalk et al. 2004).

Usage: python -m tools.bci_few_trials DATA

Each person is left out in turn. A prior's strength is the best for the other four, and the prior
from other people is trained on those four.
"""

import sys
import warnings
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path

import numpy as np

from edgeeeg.core.arrays import Floats, Ints
from edgeeeg.core.errors import InputWarning
from edgeeeg.decoding.model import TangentSpace
from edgeeeg.lab.bci.inputs import right_over_left, tangent_space
from edgeeeg.lab.bci.ridge import Ridge
from edgeeeg.lab.bci.session import Changes, Session
from edgeeeg.lab.bci.train import rule_prior
from edgeeeg.settings.analysis import Settings
from tools.bci_accuracy import CAPS, CLASSES, read

STRENGTHS = 0.0, 0.1, 0.2, 0.5, 1.0
HANDS = list(CLASSES.values())


@dataclass
class Person:
    """The trials of three runs."""

    labels: list[Ints]
    features: list[Floats]  # each run about its own mean, as the product has them
    whitened: list[Floats]  # each run also whitened by its own covariance (Zanini et al. 2018)
    rule: Floats


def people(data: Path, cap: tuple[str, ...] | None) -> list[Person]:
    """On the channels that are good in all of them."""
    everyone = []
    for last in sorted(data.glob("healthy/S*R12.edf")):
        files = [read(last.with_stem(last.stem[:-2] + n), cap) for n in ("04", "08", "12")]
        everyone.append([Session(*run, Settings()) for run in files])
    windows = [[(run.head, list(run.windows())) for run in runs] for runs in everyone]
    names = tangent_space([run for runs in windows for run in runs], "electrodes").names
    differences = np.linalg.eigh(np.eye(len(names)) - 1 / len(names)).eigenvectors.T[1:]
    found = []
    for sessions, runs in zip(everyone, windows, strict=True):
        head = sessions[0].head
        rows = [head.names.index(name) for name in names]
        means = [np.mean([w.covariances[:, rows][..., rows] for w in each], 0) for _, each in runs]
        shared = TangentSpace.around(names, np.mean(means, axis=0), differences)
        person = Person([], [], [], right_over_left(shared, head))
        for session, (_, each), mean in zip(sessions, runs, means, strict=True):
            own = TangentSpace.around(names, mean, differences)
            changes = [Changes.of(each, space.features(head.names)) for space in (shared, own)]
            cues = [cue for cue in session.cues(CLASSES) if changes[0].during(cue) is not None]
            person.labels.append(np.array([HANDS.index(CLASSES[cue.label]) for cue in cues]))
            person.features.append(np.array([changes[0].during(cue) for cue in cues]))
            person.whitened.append(np.array([changes[1].during(cue) for cue in cues]))
        found.append(person)
    return found


def accuracy(person: Person, runs: list[Floats], trials: int, prior: Floats | None = None) -> float:
    """Trained on the first trials of two runs, and tried on the third, in every order."""
    right = []
    for first, second, held in permutations(range(3)):
        features = np.vstack([runs[first], runs[second]])[:trials]
        labels = np.append(person.labels[first], person.labels[second])[:trials]
        weights, bias = Ridge(features, prior).fit(labels)
        right.append(np.mean((runs[held] @ weights.T + bias).argmax(1) == person.labels[held]))
    return float(np.mean(right))


def from_others(others: list[Person]) -> Floats:
    """The weights that all their trials give."""
    features = np.vstack([run for person in others for run in person.features])
    return Ridge(features).fit(np.concatenate([run for each in others for run in each.labels]))[0]


def left_out(everyone: list[Person], priors: list[Floats], trials: int) -> float:
    """The mean accuracy, each person having the strength that suits the others."""
    table = np.array(
        [
            [accuracy(person, person.features, trials, strength * prior) for strength in STRENGTHS]
            for person, prior in zip(everyone, priors, strict=True)
        ]
    )
    best = (table.sum(axis=0) - table).argmax(axis=1)
    return float(table[np.arange(len(table)), best].mean())


def main() -> None:
    """Print a row for each cap and number of trials."""
    warnings.simplefilter("ignore", InputWarning)
    print("cap, trials: own trials alone, whitened by run, from others, from the rule")
    for name, cap in CAPS.items():
        everyone = people(Path(sys.argv[1]), cap)
        others = [from_others([each for each in everyone if each is not one]) for one in everyone]
        rules = [rule_prior(HANDS, np.vstack(one.features), one.rule) for one in everyone]
        for trials in (10, 15, 30):
            figures = (
                np.mean([accuracy(one, one.features, trials) for one in everyone]),
                np.mean([accuracy(one, one.whitened, trials) for one in everyone]),
                left_out(everyone, others, trials),
                left_out(everyone, rules, trials),
            )
            print(f"{name}, {trials}:", *(f"{figure:.1%}" for figure in figures), flush=True)


if __name__ == "__main__":
    main()
