"""The live decoder: a command every half second, from the past alone."""

from collections import deque
from collections.abc import Collection, Iterator

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.events import Confidence, Decoded
from edgeeeg.core.results import Event
from edgeeeg.core.samples import Hop
from edgeeeg.decoding.classifier import COMMANDS, Choice, Classifier
from edgeeeg.decoding.model import BciModel
from edgeeeg.decoding.rules import rules
from edgeeeg.decoding.windows import STEP_S, Window, Windows
from edgeeeg.head.model import Head

REST_S = 10.0  # the first baseline
_MEMORY_S = 120.0  # of the baseline from then on, which follows the drift of the electrodes
_AVERAGED = 4  # windows behind each command
_NOTICEABLE = 0.1  # a change of confidence


def classifier_for(head: Head, model: BciModel | None) -> Classifier:
    """The model's classifier, or the untrained rules if there is none."""
    return rules(head) if model is None else model.classifier(head.names)


class Decoder:
    """Turns imagined movements into commands. The wearer rests for the first ten seconds."""

    def __init__(self, head: Head, rate_hz: float, model: BciModel | None = None) -> None:
        """`rate_hz` is that of the hops, which is the analysis rate."""
        self._classifier = classifier_for(head, model)
        self._windows = Windows(len(head.names), rate_hz)
        self._recent: deque[Floats] = deque(maxlen=_AVERAGED)
        self._baseline: Floats = np.zeros(self._classifier.scores.weights.shape[1])
        self._seen_s = 0.0
        self._said: Choice | None = None

    def step(self, hop: Hop) -> list[Event]:
        """A "command" event when the command changes, and a "confidence" when only that does."""
        events = []
        for _, choice in self.decide(hop):
            command, confidence = choice or Choice("stop", None)
            if self._said is None or command != self._said.command:
                events.append(Decoded(command=command, confidence=confidence).at(hop.t))
            elif abs((confidence or 0) - (self._said.confidence or 0)) >= _NOTICEABLE:
                events.append(Confidence(command=command, confidence=confidence).at(hop.t))
            else:
                continue
            self._said = Choice(command, confidence)
        return events

    def decide(
        self, hop: Hop, among: Collection[str] = COMMANDS
    ) -> Iterator[tuple[float, Choice | None]]:
        """Each half second's time and choice, which is None if there is nothing to go by."""
        for window in self._windows.push(hop):
            yield window.t, self._judge(window, among)

    def _judge(self, window: Window, among: Collection[str]) -> Choice | None:
        features = self._classifier.features(window)
        if features is None:
            self._recent.clear()
            return None
        self._recent.append(features)
        self._seen_s += STEP_S
        resting = self._seen_s <= REST_S
        memory_s = self._seen_s if resting else _MEMORY_S
        self._baseline += (features - self._baseline) * STEP_S / memory_s
        if resting or len(self._recent) < _AVERAGED:
            return None
        change = np.mean(self._recent, axis=0) - self._baseline
        return self._classifier.scores.choose(change, among, from_rest=True)
