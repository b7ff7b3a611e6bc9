"""The commands in a recording."""

import warnings
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.core.samples import Recording
from edgeeeg.decoding.classifier import Choice, Classifier, Scores
from edgeeeg.decoding.decoder import Decoder, classifier_for
from edgeeeg.decoding.model import BciModel
from edgeeeg.decoding.windows import STEP_S
from edgeeeg.head.model import Head
from edgeeeg.lab.bci.session import Changes, Session
from edgeeeg.settings.analysis import Settings


@dataclass(frozen=True)
class Decision:
    """The command at a cue, or in one half second."""

    t: float
    command: str
    judged: bool  # if not, the signal was poor or the baseline not yet learnt
    confidence: float | None = None  # the probability that it is the one meant, if it was judged


def decode_bci(
    recording: Recording,
    head: Head,
    model: BciModel | None = None,
    *,
    cue: str | None = None,
    among: Collection[str] | None = None,
    settings: Settings | None = None,
) -> list[Decision]:
    """One decision for each marker labelled `cue`, or else each half second as on the helmet.

    Where nothing can be judged the command is stop, or the first of `among` if that lacks stop.
    """
    session = Session(recording, head, settings or Settings())
    classifier = classifier_for(head, model)
    allowed = _allowed(classifier.scores, among)
    if cue is None:
        found = _each_half_second(session, model, allowed)
    else:
        found = list(_at_cues(session, classifier, cue, allowed))
    fallback = "stop" if "stop" in allowed else allowed[0]
    unjudged = [choice for _, choice in found].count(None)
    if unjudged and (cue is not None or fallback != "stop" or unjudged > len(found) / 2):
        message = f"{unjudged} of {len(found)} answers are {fallback} for want of a good signal"
        warnings.warn(message, InputWarning, stacklevel=2)
    return [
        Decision(t, choice.command, True, choice.confidence)
        if choice
        else Decision(t, fallback, False)
        for t, choice in found
    ]


def _allowed(scores: Scores, among: Collection[str] | None) -> list[str]:
    allowed = list(scores.commands if among is None else among)
    if not allowed or not set(allowed) <= set(scores.commands):
        raise InputError(
            f"cannot decide among {','.join(allowed) or 'nothing'}: "
            f"this decoder knows {','.join(scores.commands)}"
        )
    return allowed


def _at_cues(
    session: Session, classifier: Classifier, label: str, allowed: list[str]
) -> Iterator[tuple[float, Choice | None]]:
    cues = session.cues([label])
    changes = Changes.of(session.windows(), classifier.features)
    for cue in cues:
        change = changes.during(cue)
        yield cue.t, None if change is None else classifier.scores.choose(change, allowed)


def _each_half_second(
    session: Session, model: BciModel | None, allowed: list[str]
) -> list[tuple[float, Choice | None]]:
    decoder = Decoder(session.head, session.settings.cleaning.rate_hz, model)
    found = {t: choice for hop in session.hops() for t, choice in decoder.decide(hop, allowed)}
    times_s = STEP_S * np.arange(1, int(session.recording.seconds / STEP_S) + 1)
    return [(t, found.get(t)) for t in times_s.tolist()]
