"""Lasting identities. A source is known again by its scalp pattern, whatever its frequency.

Time is counted in memories.
"""

from itertools import count
from operator import attrgetter

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.records.sources import Component, Lineup, Sighting, TrackState
from edgeeeg.kernel.sizes import MOST_TRACKS
from edgeeeg.tracking.locator import Belief

_SAME = 0.35  # the least squared cosine between a track's whitened pattern and a sighting's
_CONFIRM = 0.6  # seen for this long before it is reported
_DOUBT = 0.4  # kept for this long unseen before that,
_PAUSE = 10.0  # and for this long afterwards
_BY_RANK = attrgetter("rank")


class Track(TrackState):
    """With what only Python needs of it."""

    id: int = 0  # given once it is confirmed
    belief: Belief | None = None  # while particles place it


class Identities:
    """Matches each update's sightings to the tracks."""

    def __init__(self, kernel: Kernel, first_id: int = 1) -> None:
        self._kernel = kernel
        self._ids = count(first_id)
        self._tracks: list[Track] = []  # the most prominent first
        self._lineup = Lineup(least_likeness=_SAME)

    def transform(self, matrix: Floats) -> None:
        """Carry the tracks' patterns into other dimensions, by a map (old, new)."""
        for track in self._tracks:
            white = track.white[: len(matrix)] @ matrix
            track.white = white / (np.linalg.norm(white) + 1e-300)

    def knows(self, component: Component) -> bool:
        """Whether it is like a track that is confirmed."""
        white = component.white
        return any(track.confirmed and (track.white @ white) ** 2 > _SAME for track in self._tracks)

    def update(self, sightings: list[Sighting], step: float) -> list[Track]:
        """Move on by `step`, and give the confirmed tracks that were seen, most prominent first."""
        if not (sightings or self._tracks):
            return []
        self._tracks = [
            track
            for track in self._tracks[:MOST_TRACKS]
            if track.unseen < (_PAUSE if track.confirmed else _DOUBT)
        ]
        self._lineup.tracks = self._tracks
        self._lineup.sightings = sightings
        if self._kernel.match(self._lineup, step):
            self._begin([each for each in sightings if each.clear and not each.matched], step)
        self._tracks.sort(key=_BY_RANK, reverse=True)
        seen = []
        for track in self._tracks:
            if not track.confirmed and track.seen >= _CONFIRM - 1e-9:
                track.confirmed = True
                track.id = next(self._ids)
            if track.confirmed and not track.unseen:
                seen.append(track)
        return seen

    def _begin(self, sightings: list[Sighting], step: float) -> None:
        for sighting in sightings:
            track = Track(white=sighting.white)
            self._kernel.see(track, sighting, 1.0, min(step, 1))
            self._tracks.append(track)
