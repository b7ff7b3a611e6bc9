"""Which sighting belongs to which track, and when a track begins and ends.

A track is known again by its scalp pattern, whatever its frequency.
"""

import math
from collections.abc import Sequence

from edgeeeg.core.arrays import Floats
from edgeeeg.kernel.records.sources import Component, Sighting
from edgeeeg.tracking.locator import Belief
from edgeeeg.tracking.path import Path
from edgeeeg.tracking.places import Place
from edgeeeg.tracking.pooling import PooledPattern

_SAME = 0.3  # the least squared cosine between a track's whitened pattern and a sighting's
_LOYALTY = 0.1  # added to that for a track that is shown, so that a twin does not starve it
_CONFIRM_S = 0.3 - 1e-9  # a track is placed once it has been seen for this long,
_TENTATIVE_S = 0.2  # and until then it is dropped after this long unseen
_PAUSE_S = 5.0  # after a longer pause, old evidence says too little about a new sighting
_REMEMBERED_S = 30.0  # but an activity that comes back to its place within this keeps its id
_BREAK_S = 0.35  # that ends an unbroken run of sightings
STRENGTH_S = 4.0  # so that a burst does not displace a rhythm that has lasted
_FADED = 0.1  # of a track's usual prominence: a faint sighting below that is only the background
_MOST_TRACKS = 12


class Track:
    """One scalp pattern through time."""

    __slots__ = (
        "belief",
        "fitted",
        "id",
        "path",
        "pattern",
        "place",
        "prominence",
        "run_s",
        "seen_s",
        "shown",
        "strength",
        "unseen_s",
    )

    def __init__(self, pattern: PooledPattern) -> None:
        self.pattern = pattern
        self.seen_s = 0.0
        self.unseen_s = 0.0
        self.run_s = 0.0  # for which it has been seen without a break
        self.strength = 0.0  # the recent sum of its log prominence
        self.prominence = 0.0  # the recent mean
        self.fitted = False  # its last sighting was a dipole
        self.belief: Belief | None = None  # while particles place it
        self.path: Path | None = None  # while least squares does
        self.place: Place | None = None  # once it is confirmed
        self.id = 0  # of its activity, once it has one
        self.shown = False  # it stands for that activity

    @property
    def is_seen(self) -> bool:
        """Whether its run of sightings is unbroken."""
        return self.unseen_s < _BREAK_S

    def could_be(self, sighting: Sighting) -> bool:
        """A faint sighting can only keep up a confirmed track that was never much stronger."""
        return sighting.clear or (
            bool(self.place) and sighting.prominence > _FADED * self.prominence
        )

    def see(self, sighting: Sighting, seen_s: float) -> None:
        """Count a sighting that stands for so long."""
        self.run_s = seen_s + (self.run_s if self.unseen_s < _BREAK_S + seen_s else 0)
        self.seen_s += seen_s
        self.unseen_s = 0.0
        prominence = sighting.prominence
        self.strength += seen_s * math.log(prominence + 1)
        self.prominence += seen_s / min(self.seen_s, STRENGTH_S) * (prominence - self.prominence)
        self.fitted = sighting.fitted


class TrackList:
    """Matches each update's sightings to the tracks."""

    def __init__(self, pools_dipoles: bool) -> None:
        """`pools_dipoles` says that particles place a track even when a dipole was fitted."""
        self._pools_dipoles = pools_dipoles
        self.all: list[Track] = []

    def knows(self, component: Component) -> bool:
        """Whether it is like a track that was confirmed, and seen lately."""
        white = component.white
        return any(
            track.place and track.unseen_s < _PAUSE_S and track.pattern.mean.dot(white) ** 2 > _SAME
            for track in self.all
        )

    def transform(self, matrix: Floats, known_share: float) -> None:
        """Carry the evidence over to another set of channels."""
        for track in self.all:
            track.pattern.transform(matrix, known_share)

    def update(
        self, sightings: Sequence[Sighting], step_s: float, seen_s: float
    ) -> list[tuple[Track, Sighting]]:
        """Move on by `step_s`, and give each confirmed track that was seen, with its sighting.

        A sighting stands for `seen_s`, which is less than the step after a gap.
        """
        self._age(step_s)
        whites = [sighting.white for sighting in sightings]
        owners = self._match(sightings, whites)
        confirmed = []
        for sighting, white, track in zip(sightings, whites, owners, strict=True):
            if track is None and not sighting.clear:
                continue
            if track is None:
                track = self._begin(PooledPattern(white, sighting.noise, seen_s))
            elif sighting.fitted and not self._pools_dipoles:
                track.pattern.replace(white)
            else:
                track.pattern.add(white, sighting.noise, seen_s, track.unseen_s)
            track.see(sighting, seen_s)
            if track.seen_s >= _CONFIRM_S:
                confirmed.append((track, sighting))
        return confirmed

    def _age(self, step_s: float) -> None:
        fading = math.exp(-step_s / STRENGTH_S)
        kept = []
        for track in self.all:
            life_s = _REMEMBERED_S if track.id else _PAUSE_S if track.place else _TENTATIVE_S
            if track.unseen_s < life_s:
                track.unseen_s += step_s
                track.strength *= fading
                kept.append(track)
        self.all = kept

    def _match(self, sightings: Sequence[Sighting], whites: list[Floats]) -> list[Track | None]:
        """Each sighting's track. The most alike pair goes first, with no look ahead."""
        pairs = []
        for row, track in enumerate(self.all):
            if track.unseen_s >= _PAUSE_S:
                continue
            cosine_with = track.pattern.mean.dot
            for number, white in enumerate(whites):
                likeness = float(cosine_with(white)) ** 2
                if likeness > _SAME and track.could_be(sightings[number]):
                    pairs.append((likeness + _LOYALTY * track.shown, number, row))
        pairs.sort(reverse=True)
        owners: list[Track | None] = [None] * len(sightings)
        for _, number, row in pairs:
            if owners[number] is None and self.all[row] not in owners:
                owners[number] = self.all[row]
        return owners

    def _begin(self, pattern: PooledPattern) -> Track:
        if len(self.all) >= _MOST_TRACKS:
            self.all.remove(min(self.all, key=lambda track: (track.shown, track.strength)))
        track = Track(pattern)
        self.all.append(track)
        return track
