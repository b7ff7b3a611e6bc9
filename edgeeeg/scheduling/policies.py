"""Which sensors to power. `nearest` and `predicted_error` follow Michael (2012)."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import TypeAlias

import numpy as np

from edgeeeg.core.arrays import Mask, count
from edgeeeg.scheduling.budget import Budget
from edgeeeg.scheduling.error import ErrorBound
from edgeeeg.tracking.outlook import Outlook

Policy: TypeAlias = Callable[[Outlook, Budget, Mask], Mask]  # given the set that is on now

_LOOKOUTS = 6  # of the papers' policies
_NEWCOMER_WEIGHT = 0.3  # a source that may come counts for so many that are here
_ALIKE = 8  # sets that differ in no more than one sensor in so many
_CHANGE = 3  # one sensor in so many may change at once, since the rest must carry the tracks
_WORTH_AN_EXCHANGE = 0.97  # of the predicted error
_WORTH_A_NEW_SET = 0.85  # likewise, since a woken sensor is of no use for over a second
_WELL_PLACED_MM = 25.0  # chasing a vaguer source leads the sensors astray, and costs alerts
# Toward the first watchers: the temples, the vertex, which is the other pole of a temporal
# source's field, and the frontal midline.
_FIRST_TOWARD = ((-1, 0, 0), (1, 0, 0), (0, 0, 1), (0, 1, 1))
_ABOVE_THE_RIM = 0.6  # the crown is seen from all sides, and the temporal lobes only from the rim
_OVER_THE_EYES = 0.8  # the cosine of a sensor's direction with that of the nose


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
    prediction = ErrorBound(outlook)
    lookouts = _lookouts(outlook, budget)
    best = _grown(prediction, budget, lookouts)
    if not budget.is_spent_by(on) or not on[lookouts].all():
        return best
    return _worthier(prediction, on, best)


def watch(outlook: Outlook, budget: Budget, on: Mask) -> Mask:
    """A steady set that sees all the cortex, whatever the sources do."""
    return budget.fill(np.zeros_like(on), _watchers(outlook, budget))


def auto(outlook: Outlook, budget: Budget, on: Mask) -> Mask:
    """The watch set, of which some move to where they lower the predicted error.

    The temples and the crown stay on as lookouts. Sources that might appear anywhere count too,
    so the moves leave no side of the head bare.
    """
    if not len(outlook.sources_m) or outlook.radius95_mm > _WELL_PLACED_MM:
        return watch(outlook, budget, on)
    first = islice(_watchers(outlook, budget), len(_FIRST_TOWARD))
    lookouts = budget.fill(np.zeros_like(on), first)
    prediction = ErrorBound(outlook, _NEWCOMER_WEIGHT)
    best = _grown(prediction, budget, budget.fill(lookouts, np.flatnonzero(on).tolist()))
    for _ in range(count(best) // _CHANGE):
        if (better := _exchanged(prediction, budget, best, lookouts)) is None:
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


def _watchers(outlook: Outlook, budget: Budget) -> Iterator[int]:
    """The temples and the crown, then each allowed sensor where the head is seen worst so far.

    They come in mirrored pairs, because EEG is read by comparing the two sides. Those over the
    eyes come last, since blinks would drown what they see.
    """
    places = outlook.sensors_m
    left = budget.allowed.copy()
    unseen = np.full(len(places), np.inf)
    offsets = places - places.mean(axis=0)
    on_the_rim = offsets[:, 2] < 0
    in_front = offsets[:, 1] > _OVER_THE_EYES * np.linalg.norm(offsets, axis=1)
    unseen[on_the_rim & in_front] = 0
    need = np.where(on_the_rim, 1.0, _ABOVE_THE_RIM)
    mirrored = None
    for number in range(count(left)):
        merit = offsets @ _FIRST_TOWARD[number] if number < len(_FIRST_TOWARD) else unseen
        chosen = int(np.where(left, merit, -np.inf).argmax())
        if mirrored is not None and left[mirrored]:
            chosen = mirrored
        yield chosen
        left[chosen] = False
        unseen = np.minimum(unseen, need * np.linalg.norm(places - places[chosen], axis=1))
        mirrored = int(np.linalg.norm(places - places[chosen] * (-1, 1, 1), axis=1).argmin())


def _lookouts(outlook: Outlook, budget: Budget) -> Mask:
    """A few that stay on wherever the sources are, so that a new one is seen."""
    half = replace(budget, most_channels=budget.most_channels / 2, most_mw=budget.most_mw / 2)
    return half.fill(np.zeros_like(budget.allowed), islice(_spread(outlook, budget), _LOOKOUTS))


def _worthier(prediction: ErrorBound, on: Mask, best: Mask) -> Mask:
    """The best set if it is worth a change, or else the one that is on."""
    best_error, _ = prediction.errors(best)
    present_error, _ = prediction.errors(on)
    return best if best_error < _WORTH_A_NEW_SET * present_error else on


def _grown(prediction: ErrorBound, budget: Budget, on: Mask) -> Mask:
    on = on.copy()
    cost = budget.cost_mw if np.isfinite(budget.most_mw) else 1.0
    while (affordable := budget.affordable(on)).any():
        error, switched = prediction.errors(on)
        on[np.where(affordable, (error - switched) / cost, -np.inf).argmax()] = True
    return on


def _exchanged(prediction: ErrorBound, budget: Budget, on: Mask, fixed: Mask) -> Mask | None:
    """With the most useful sensor in place of the least useful, if that gains enough."""
    error, switched = prediction.errors(on)
    trial = on.copy()
    most_useful = np.where(budget.allowed & ~on, switched, np.inf).argmin()
    trial[most_useful] = True
    switched = np.where(on & ~fixed, prediction.errors(trial)[1], np.inf)
    least_useful = switched.argmin()
    trial[least_useful] = False
    return trial if switched.min() < _WORTH_AN_EXCHANGE * error and budget.holds(trial) else None
