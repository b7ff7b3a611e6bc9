"""Abnormal activity and artefacts, added to the EEG of everyday wearers."""

import math
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from edgeeeg.core.events import Alert
from edgeeeg.core.results import Vector
from edgeeeg.simulation.movement import RUNNING, WALKING
from tools.alerts.additions import ABNORMAL, ARTEFACTS, Canvas, running, walking
from tools.alerts.trials import BASELINE_S, CAP_8, Eeg, everyday_people

_ONSET_S = 5
_ADDED_S = 35
_MOST_PEOPLE = 10
_GAITS = {walking: WALKING, running: RUNNING}


class _Reaction(NamedTuple):
    source_mm: Vector | None
    alerts: list[Alert]
    delay_s: float  # of the first


def additions(data: Path, seed: int, *, tuning: bool) -> None:
    """Each addition in each long recording. A gait is tried with and without an accelerometer."""
    rng = np.random.default_rng(seed)
    end_s = BASELINE_S + _ONSET_S + _ADDED_S
    for name, cap in (("the whole cap", ()), ("8 electrodes", CAP_8)):
        recordings = [Eeg.load(path, cap) for path in everyday_people(data, tuning=tuning)]
        recordings = [eeg for eeg in recordings if eeg.seconds >= end_s]
        chosen = rng.permutation(len(recordings))[:_MOST_PEOPLE]
        people = [(recordings[n], recordings[n].cut(0, BASELINE_S).baseline()) for n in chosen]
        print(f"\n{_ADDED_S} s added, {name}")
        for addition, gait in [
            *((each, None) for each in (*ABNORMAL, *ARTEFACTS)),
            *_GAITS.items(),
        ]:
            outcomes = []
            for whole, baseline in people:
                eeg = whole.cut(BASELINE_S, end_s)
                changed = eeg.volts[:, round(_ONSET_S * eeg.rate_hz) :]
                addition(canvas := Canvas(eeg.head, changed, eeg.rate_hz, rng))
                trial = eeg.trial(
                    baseline, given=gait.motion(_ONSET_S, eeg.seconds) if gait else ()
                )
                raised_s = next((e.t for e in trial.events if e.kind == Alert.kind), math.nan)
                outcomes.append(_Reaction(canvas.source_mm, trial.alerts, raised_s - _ONSET_S))
            label = addition.__name__ + (", sensed" if gait else "")
            print(f"  {label:22}", _summary(outcomes, ABNORMAL.get(addition)), flush=True)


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
