"""Learning one wearer's imagined movements from cued recordings."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from edgeeeg.core.arrays import Floats, Ints
from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.core.samples import Recording
from edgeeeg.decoding.classifier import COMMANDS, Scores
from edgeeeg.decoding.model import BciModel
from edgeeeg.head.model import Head
from edgeeeg.lab.bci.inputs import Signals, right_over_left, tangent_space
from edgeeeg.lab.bci.ridge import FOLDS, Ridge, Validation, validate
from edgeeeg.lab.bci.session import Changes, Cue, Session
from edgeeeg.settings.analysis import Settings

_PRIOR = 0.2  # of a typical trial's score, if there were no trials
_ENOUGH = 30  # trials of the hands, with which the prior no longer helps (tools/bci_few_trials.py)
_LEVEL = 0.05
_SHORTEST_REST_S = 2.0


@dataclass(frozen=True)
class Training:
    """A model, and what to expect of it."""

    model: BciModel
    trials: dict[str, int]  # by command
    accuracy: float  # cross-validated, as the mean over the commands
    p: float  # of doing as well by chance

    @property
    def chance(self) -> float:
        """The accuracy of guessing."""
        return 1 / len(self.trials)


def train_bci(
    recordings: Sequence[tuple[Recording, Head]],
    classes: Mapping[str, str],
    *,
    signals: Signals = "electrodes",
    settings: Settings | None = None,
    wearer: str = "",
) -> Training:
    """Train on the markers whose labels `classes` maps to commands."""
    commands = _commands(classes)
    sessions = [Session(*pair, settings or Settings()) for pair in recordings]
    cues = [session.cues(classes) for session in sessions]
    windows = [(session.head, list(session.windows())) for session in sessions]
    space = tangent_space(windows, signals)
    changes = [Changes.of(each, space.features(head.names)) for head, each in windows]
    features, named = _trials(changes, cues, classes)
    trials = _counted(named, commands)
    labels = np.array([commands.index(command) for command in named])
    strength = _PRIOR * max(0, 1 - (trials.get("left", 0) + trials.get("right", 0)) / _ENOUGH)
    prior = strength * rule_prior(commands, features, right_over_left(space, sessions[0].head))
    validation = validate(features, labels, np.random.default_rng(0), prior)
    rests = _rests(changes, cues, classes)
    scores = _scores(commands, features, labels, rests, prior, validation)
    if validation.p > _LEVEL:
        message = (
            f"the accuracy of {validation.accuracy:.0%} is no better than chance "
            f"(p = {validation.p:.2f}): record more trials, or check the electrodes"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    return Training(BciModel(space, scores, wearer), trials, validation.accuracy, validation.p)


def _commands(classes: Mapping[str, str]) -> list[str]:
    if unknown := set(classes.values()) - set(COMMANDS):
        raise InputError(f"{min(unknown)!r} is no command: choose among {', '.join(COMMANDS)}")
    commands = [command for command in COMMANDS if command in classes.values()]
    if len(commands) < 2:
        raise InputError("training needs two commands or more, such as T1=left,T2=right")
    return commands


def _trials(
    changes: Sequence[Changes], cues: Sequence[list[Cue]], classes: Mapping[str, str]
) -> tuple[Floats, list[str]]:
    """The features and the command of each cue that had a good signal."""
    found = [
        (session.during(cue), classes[cue.label])
        for session, its_cues in zip(changes, cues, strict=True)
        for cue in its_cues
    ]
    kept = [(change, command) for change, command in found if change is not None]
    if len(kept) < len(found):
        message = f"{len(found) - len(kept)} of {len(found)} trials had a poor signal"
        warnings.warn(message, InputWarning, stacklevel=3)
    features = np.array([change for change, _ in kept])
    if len(np.unique(features, axis=0)) < len(features):
        raise InputError("a trial occurs twice, which would flatter the model: give each file once")
    return features, [command for _, command in kept]


def _counted(named: list[str], commands: list[str]) -> dict[str, int]:
    trials = {command: named.count(command) for command in commands}
    for command, count in trials.items():
        if count < FOLDS:
            raise InputError(
                f"there are {count} good trials of {command}, and {FOLDS} are needed: "
                "check the labels in --classes, or give more recordings"
            )
    return trials


def rule_prior(commands: Sequence[str], features: Floats, right_over_left: Floats) -> Floats:
    """With few trials it helps to start from physiology: a hand quiets the opposite cortex."""
    signs = np.array([{"left": -1, "right": 1}.get(command, 0) for command in commands])
    spread = np.std(features @ right_over_left)
    size = len(commands) / 2 / spread if spread > 0 else 0
    return size * np.outer(signs - signs.mean(), right_over_left)


def _rests(
    changes: Sequence[Changes], cues: Sequence[list[Cue]], classes: Mapping[str, str]
) -> Floats:
    """The features (rests, features) of each pause between two imagined movements."""
    rests = []
    for session, its_cues in zip(changes, cues, strict=True):
        moves = [cue for cue in its_cues if classes[cue.label] != "stop"]
        pauses = (Cue(one.until_s, other.t, "") for one, other in pairwise(moves))
        rests += [session.during(p) for p in pauses if p.until_s - p.t >= _SHORTEST_REST_S]
    return np.array([rest for rest in rests if rest is not None])


def _scores(
    commands: list[str],
    features: Floats,
    labels: Ints,
    rests: Floats,
    prior: Floats,
    validation: Validation,
) -> Scores:
    weights, bias = Ridge(features, prior).fit(labels)
    if "stop" in commands:
        rests = features[labels == commands.index("stop")]
    else:
        if len(rests) >= FOLDS:
            # All commands gain alike from evidence of imagery, so their order stays as it was.
            imagining = np.repeat([1, 0], [len(features), len(rests)])
            imagery_weights, imagery_bias = Ridge(np.vstack([features, rests])).fit(imagining)
            weights = weights + imagery_weights[1]
            bias = bias + imagery_bias[1]
        else:
            message = "with so few rests between the cues, the model will seldom say stop"
            warnings.warn(message, InputWarning, stacklevel=3)
        commands = [*commands, "stop"]
        weights = np.pad(weights, [(0, 1), (0, 0)])
        # Stop wins up to half way to a typical trial.
        bias = np.append(bias, validation.typical_score / 2)
    at_rest = weights @ rests.mean(axis=0) if len(rests) else 0
    return Scores(tuple(commands), weights, bias, bias + at_rest, validation.sharpness)
