"""Abnormal activity and artefacts, added to the EEG of everyday wearers."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from edgeeeg.cleaning.baseline import Baseline
from edgeeeg.core.events import Alert
from edgeeeg.core.results import Vector
from edgeeeg.simulation.movement import RUNNING, WALKING
from tools.alerts.additions import ABNORMAL, ARTEFACTS, Addition, Canvas, running, walking
from tools.alerts.real import share
from tools.alerts.trials import BASELINE_S, CAPS, Eeg, Trial, everyday_people

_ONSET_S = 5
_ADDED_S = 35
_MOST_PEOPLE = 10
_GAITS = {walking: WALKING, running: RUNNING}


class _Reaction(NamedTuple):
    source_mm: Vector | None
    alerts: list[Alert]
    delay_s: float  # of the first


def abnormalities(data: Path, seed: int, *, tuning: bool) -> None:
    """Each abnormality in each wearer, against their own first minute and the population."""
    for name, cap in CAPS.items():
        reactions = defaultdict[tuple[str, Addition], list[_Reaction]](list)
        rng = np.random.default_rng(seed)
        for baseline, eeg in _wearers(data, cap, rng, tuning=tuning):
            for addition in ABNORMAL:
                changed, source_mm = _with(addition, eeg, rng)
                reactions["own", addition].append(_react(changed.trial(baseline), source_mm))
                reactions["population", addition].append(_react(changed.as_a_stranger(), source_mm))
        for against in ("own", "population"):
            print(f"\n{_ADDED_S} s added, {against}, {name}")
            for addition, wanted in ABNORMAL.items():
                print(f"  {addition.__name__:22}", _summary(reactions[against, addition], wanted))
            every = [each for addition in ABNORMAL for each in reactions[against, addition]]
            print("  in all:", share(sum(bool(each.alerts) for each in every), len(every)))


def artefacts(data: Path, seed: int, *, tuning: bool) -> None:
    """Each artefact in each wearer. A gait is tried with and without an accelerometer."""
    trials = [*((each, None) for each in ARTEFACTS), *_GAITS.items()]
    for name, cap in CAPS.items():
        reactions = defaultdict[str, list[_Reaction]](list)
        rng = np.random.default_rng(seed)
        for baseline, eeg in _wearers(data, cap, rng, tuning=tuning):
            for addition, gait in trials:
                changed, _ = _with(addition, eeg, rng)
                motion = gait.motion(_ONSET_S, eeg.seconds) if gait else ()
                label = addition.__name__ + (", sensed" if gait else "")
                reactions[label].append(_react(changed.trial(baseline, given=motion), None))
        print(f"\n{_ADDED_S} s added, {name}")
        for label, each in reactions.items():
            print(f"  {label:22}", _summary(each, None))


def _wearers(
    data: Path, cap: Sequence[str], rng: Generator, *, tuning: bool
) -> Iterator[tuple[Baseline, Eeg]]:
    """Some of those with a long recording: their first minute, and the EEG that follows it."""
    end_s = BASELINE_S + _ONSET_S + _ADDED_S
    paths = everyday_people(data, tuning=tuning)
    recordings = (Eeg.load(paths[number], cap) for number in rng.permutation(len(paths)))
    for eeg in islice((each for each in recordings if each.seconds >= end_s), _MOST_PEOPLE):
        yield eeg.cut(0, BASELINE_S).baseline(), eeg.cut(BASELINE_S, end_s)


def _with(addition: Addition, eeg: Eeg, rng: Generator) -> tuple[Eeg, Vector | None]:
    """A copy with the addition in it, and the place of its source."""
    changed = eeg.cut(0)
    canvas = Canvas(eeg.head, changed.volts[:, round(_ONSET_S * eeg.rate_hz) :], eeg.rate_hz, rng)
    addition(canvas)
    return changed, canvas.source_mm


def _react(trial: Trial, source_mm: Vector | None) -> _Reaction:
    raised_s = next((event.t for event in trial.events if event.kind == Alert.kind), math.nan)
    return _Reaction(source_mm, trial.alerts, raised_s - _ONSET_S)


def _summary(outcomes: list[_Reaction], wanted: str | None) -> str:
    raised = [(outcome, outcome.alerts[0]) for outcome in outcomes if outcome.alerts]
    every = [alert for outcome in outcomes for alert in outcome.alerts]
    text = f"{len(raised):2} of {len(outcomes)} alerted, {len(every)} alerts in all"
    if not (wanted and raised):
        return text
    text += f", {sum(alert.type == wanted for alert in every)} as {wanted}"
    text += f", after {median(outcome.delay_s for outcome, _ in raised):.0f} s"
    errors_mm = [
        math.dist(outcome.source_mm, alert.pos_mm)
        for outcome, alert in raised
        if outcome.source_mm and alert.pos_mm
    ]
    return text + (f", {median(errors_mm):.0f} mm off" if errors_mm else "")
