"""Which sensors to power. `nearest` and `predicted_error` follow Michael (2012)."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import TypeAlias

import numpy as np

from edgeeeg.core.arrays import Mask, count
from edgeeeg.scheduling.budget import Budget
from edgeeeg.scheduling.error import Prediction
from edgeeeg.tracking.outlook import Outlook

Policy: TypeAlias = Callable[[Outlook, Budget, Mask], Mask]  # given the set that is on now

_LOOKOUTS = 6
_NEWCOMER_WEIGHT = 0.3  # a source that may come counts for so many that are here
_ALIKE = 8  # sets that differ in no more than one sensor in so many
_CHANGE = 2  # one sensor in so many may change at once: tracks are known again by the rest
_WORTH_AN_EXCHANGE = 0.97  # of the predicted error
_WORTH_A_NEW_SET = 0.7  # likewise, since tracking pauses for a change and starts afresh


def even(outlook: Outlook, budget: Budget, on: Mask) -> Mask:
    """A well-spread set, whatever the sources do."""
    return budget.fill(np.zeros_like(on), _spread(outlook, budget))


def nearest(outlook: Outlook, budget: Budget, on: Mask) -> Mask:
    """The lookouts, then each source's nearest sensors in turn, which have the highest SNR."""
    if not len(outlook.sources_m):
        return even(outlook, budget, on)
    distances = np.linalg.norm(outlook.sensors_m[:, None] - outlook.sources_m, axis=2)
    best = budget.fill(_lookouts(outlook, budget), distances.argsort(axis=0).ravel().tolist())
    # Two sensors that are almost as near would otherwise take turns.
    alike = np.count_nonzero(best & ~on) <= np.count_nonzero(on) // _ALIKE
    return on if alike and budget.is_spent_by(on) else best


def predicted_error(outlook: Outlook, budget: Budget, on: Mask) -> Mask:
    """The lookouts, then whichever sensor lowers the predicted error most for its cost."""
    if not len(outlook.sources_m):
        return even(outlook, budget, on)
    prediction = Prediction(outlook)
    lookouts = _lookouts(outlook, budget)
    best = _grown(prediction, budget, lookouts)
    if not budget.is_spent_by(on) or not on[lookouts].all():
        return best
    return _worthier(prediction, on, best)


def auto(outlook: Outlook, budget: Budget, on: Mask) -> Mask:
    """From the set that is on, the exchanges that lower the predicted error, if it falls enough.

    Sources that might appear anywhere count too, so the lookouts are wherever they see most.
    """
    prediction = Prediction(outlook, _NEWCOMER_WEIGHT)
    best = on
    if not budget.holds(on):
        kept = [channel for channel in _spread(outlook, budget) if on[channel]]
        best = budget.fill(np.zeros_like(on), kept)
    best = _grown(prediction, budget, best)
    for _ in range(count(best) // _CHANGE):
        if (better := _exchanged(prediction, budget, best)) is None:
            break
        best = better
    best = _grown(prediction, budget, best)  # a cheaper sensor may have made room
    return _worthier(prediction, on, best) if budget.is_spent_by(on) else best


POLICIES: dict[str, Policy] = {
    "auto": auto,
    "even": even,
    "nearest": nearest,
    "predicted-error": predicted_error,
}


def _spread(outlook: Outlook, budget: Budget) -> Iterator[int]:
    """The highest allowed sensor, then always the one farthest from those before it."""
    places = outlook.sensors_m
    left = budget.allowed.copy()
    merit = 1e3 + places[:, 2]  # height at first, and above any squared distance
    while left.any():
        chosen = int(np.where(left, merit, -np.inf).argmax())
        yield chosen
        left[chosen] = False
        merit = np.minimum(merit, ((places - places[chosen]) ** 2).sum(axis=1))


def _lookouts(outlook: Outlook, budget: Budget) -> Mask:
    """A few that stay on wherever the sources are, so that a new one is seen."""
    half = replace(budget, most_channels=budget.most_channels / 2, most_mw=budget.most_mw / 2)
    return half.fill(np.zeros_like(budget.allowed), islice(_spread(outlook, budget), _LOOKOUTS))


def _worthier(prediction: Prediction, on: Mask, best: Mask) -> Mask:
    """The best set if it is worth a change, or else the one that is on."""
    best_error, _ = prediction.errors(best)
    present_error, _ = prediction.errors(on)
    return best if best_error < _WORTH_A_NEW_SET * present_error else on


def _grown(prediction: Prediction, budget: Budget, on: Mask) -> Mask:
    on = on.copy()
    cost = budget.cost_mw if np.isfinite(budget.most_mw) else 1.0
    while (affordable := budget.affordable(on)).any():
        error, switched = prediction.errors(on)
        on[np.where(affordable, (error - switched) / cost, -np.inf).argmax()] = True
    return on


def _exchanged(prediction: Prediction, budget: Budget, on: Mask) -> Mask | None:
    """With the most useful sensor in place of the least useful, if that gains enough."""
    error, switched = prediction.errors(on)
    trial = on.copy()
    most_useful = np.where(budget.allowed & ~on, switched, np.inf).argmin()
    trial[most_useful] = True
    switched = np.where(on, prediction.errors(trial)[1], np.inf)
    least_useful = switched.argmin()
    trial[least_useful] = False
    return trial if switched.min() < _WORTH_AN_EXCHANGE * error and budget.holds(trial) else None
