"""One activity is one source: which tracks belong together, under which id, and in which order.

A real rhythm turns, spreads and has harmonics, so it makes several scalp patterns. Tracks whose
places cannot be told apart are one activity, which is placed by all of them.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edgeeeg.tracking.places import Place
from edgeeeg.tracking.tracks import STRENGTH_S, Track

NO_PLACE_MM = 75.0  # a radius of half the brain, which cannot even tell the side
_NEAR = 0.5  # of the radius of their difference: two steady patterns so close are one activity
_SPREAD = 2.0  # that much more for each share by which a pattern is unsteady
_WIDEST_MM = 50.0  # about a lobe, however uncertain their places are
_STAYS = 1.5  # times further to split two that are one, and nearer to join two that are apart
_LULL_S = 1.2  # a rhythm waxes and wanes, and stays listed through a lull this long
_SECOND_SOURCE_S = 1.0  # unbroken, before an activity is listed beside an established one
_MIXTURE = 0.8  # of a pattern's energy, which others explain if it is only a mixture of them
_OVERTAKES = 1.5  # times the strength of the one before it
_MUCH_LOUDER = STRENGTH_S * math.log(5)  # what five times the power adds to a strength


class Activity(NamedTuple):
    """What is reported of one or more tracks."""

    id: int
    place: Place
    track: Track  # the clearest, which gives it all but its position


class Activities:
    """Gives ids to the tracks that have been placed, and keeps the activities in a steady order."""

    def __init__(self, ids: Iterator[int]) -> None:
        self._ids = ids
        self._order: list[int] = []  # of the last update

    def update(self, tracks: list[Track], changing: bool) -> list[Activity]:
        """Those that are going on, the strongest first. `changing` is said of the channels."""
        active = [
            (each, each.place) for each in tracks if each.place and _is_active(each, changing)
        ]
        active.sort(key=_precedence, reverse=True)
        activities: list[Activity] = []
        for track, place in active:
            if not track.fitted and (whole := _whole_of(track, activities)):
                track.id = whole.id
                continue
            taken = [activity.id for activity in activities]
            if track.id in taken or not track.id:
                track.id = 0 if track.fitted else _earlier_id(track, tracks, taken)
            if track.id in self._order or track.fitted or self._has_proved(track, tracks):
                track.id = track.id or next(self._ids)
                activities.append(Activity(track.id, place, track))
        for track in tracks:
            track.shown = False
        for activity in activities:
            activity.track.shown = True
        if len(active) > len(activities):
            activities = [_with_its_parts(activity, active) for activity in activities]
        activities = self._in_order(activities, tracks)
        self._order = [activity.id for activity in activities]
        return activities

    def _has_proved(self, track: Track, tracks: list[Track]) -> bool:
        """Whether it has lasted. A strong rhythm throws off brief patterns all over the head."""
        going_on = [other for other in tracks if other.id in self._order and not other.unseen_s]
        longest_s = max([other.seen_s for other in going_on], default=0)
        if track.run_s < min(_SECOND_SOURCE_S, longest_s / 2) - 1e-9:
            return False
        return not _is_mixture(track, [other for other in tracks if other.shown])

    def _in_order(self, activities: list[Activity], tracks: list[Track]) -> list[Activity]:
        """The last order, but for those that have become clearly stronger than the one before."""
        if len(activities) < 2:
            return activities
        strengths = dict.fromkeys([track.id for track in tracks], 0.0)
        for track in tracks:
            strengths[track.id] += track.strength
        by_id = {activity.id: activity for activity in activities}
        order = [id for id in self._order if id in by_id]
        order += [id for id in by_id if id not in order]
        for rank in range(1, len(order)):
            while rank and _overtakes(strengths[order[rank]], strengths[order[rank - 1]]):
                order[rank - 1], order[rank] = order[rank], order[rank - 1]
                rank -= 1
        return [by_id[id] for id in order]


def _overtakes(strength: float, ahead: float) -> bool:
    """Strength grows with the logarithm of power, so two loud sources differ little in ratio."""
    return strength > min(_OVERTAKES * ahead, ahead + _MUCH_LOUDER)


def _is_active(track: Track, changing: bool) -> bool:
    """A fitted dipole is clear enough to be seen whenever it is there, on steady channels."""
    if changing and track.shown:
        return track.unseen_s <= _LULL_S
    lull_s = 0 if track.fitted else min(_LULL_S, track.seen_s / 2)
    return track.unseen_s <= lull_s + 1e-9


def _precedence(placed: tuple[Track, Place]) -> tuple[bool, float]:
    """A track that is strong and well placed speaks for its activity, and goes on doing so."""
    track, place = placed
    merit = track.strength / place.radius95_mm
    return place.radius95_mm <= NO_PLACE_MM, merit * (_OVERTAKES if track.shown else 1)


def _whole_of(track: Track, activities: list[Activity]) -> Activity | None:
    """The activity of which it is a part."""
    for activity in activities:
        share = _STAYS if track.id == activity.id else 1 / _STAYS if track.shown else 1
        if _is_near(track, activity.track, share):
            return activity
    return None


def _with_its_parts(activity: Activity, active: list[tuple[Track, Place]]) -> Activity:
    """Each of its tracks is another look at one place, and counts by its precision and strength."""
    parts = [(track, place) for track, place in active if track.id == activity.id]
    if len(parts) < 2:
        return activity
    weights = np.array([track.strength / place.radius95_mm**2 for track, place in parts])
    rows = np.array([(*place.pos_mm, *place.mni_mm) for _, place in parts])
    x, y, z, right, ahead, up = (weights @ rows / weights.sum()).tolist()
    place = activity.place._replace(pos_mm=(x, y, z), mni_mm=(right, ahead, up))
    return activity._replace(place=place)


def _is_mixture(track: Track, others: list[Track]) -> bool:
    """Sources that share a band can give a component that is a little of each."""
    if len(others) < 2:
        return False
    basis = np.linalg.qr(np.transpose([other.pattern.mean for other in others])).Q
    return bool(np.square(track.pattern.mean @ basis).sum() > _MIXTURE)


def _earlier_id(track: Track, tracks: list[Track], taken: list[int]) -> int:
    """That of the activity which was last seen at its place, or 0."""
    earlier = [
        other for other in tracks if other.id and other.id not in taken and _is_near(track, other)
    ]
    return min(earlier, key=lambda other: other.unseen_s).id if earlier else 0


def _is_near(one: Track, other: Track, share: float = 1) -> bool:
    if not (one.place and other.place):
        return False
    radius_mm = math.hypot(one.place.radius95_mm, other.place.radius95_mm)
    unsteadiness = max(one.pattern.unsteadiness, other.pattern.unsteadiness)
    reach_mm = share * min(radius_mm * (_NEAR + _SPREAD * unsteadiness), _WIDEST_MM)
    return math.dist(one.place.pos_mm, other.place.pos_mm) < reach_mm
