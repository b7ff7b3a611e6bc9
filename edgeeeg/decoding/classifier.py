"""What the untrained rules and a trained model share: one linear score for each command."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.decoding.windows import Window

COMMANDS = "left", "right", "forward", "stop"

Features: TypeAlias = Callable[[Window], Floats | None]  # None where the signal is poor


class Choice(NamedTuple):
    """A command, and the probability that it is the one meant, among those that were allowed."""

    command: str
    confidence: float | None  # None if there was nothing to go by


@dataclass(frozen=True, eq=False)
class Scores:
    """The highest of weights @ change + bias wins, where change is features less their baseline."""

    commands: tuple[str, ...]
    weights: Floats  # (commands, features)
    bias: Floats  # (commands,), if the baseline is the mean of a session of cues
    bias_at_rest: Floats  # (commands,), if the baseline was taken at rest
    sharpness: float = 1.0  # log odds for each unit of score

    def choose(self, change: Floats, among: Collection[str], *, from_rest: bool = False) -> Choice:
        """The best of those commands that are allowed."""
        scores = self.weights @ change + (self.bias_at_rest if from_rest else self.bias)
        allowed = [row for row, command in enumerate(self.commands) if command in among]
        best = allowed[int(scores[allowed].argmax())]
        odds = np.exp(self.sharpness * (scores[allowed] - scores[best]))
        return Choice(self.commands[best], round(float(1 / odds.sum()), 2))


@dataclass(frozen=True)
class Classifier:
    """A way from windows to commands, for one set of channels."""

    features: Features
    scores: Scores
