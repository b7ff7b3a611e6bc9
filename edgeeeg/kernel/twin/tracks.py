"""Which sighting belongs to which track. Time is counted in memories."""

import math

import numpy as np

from edgeeeg.kernel.records.sources import Lineup, Sighting, TrackState

_PATTERN_MEMORY = 3.0
_RANK_MEMORY = 6.0  # so that a burst does not displace a rhythm that has lasted


def match(lineup: Lineup, step: float) -> int:
    """The most alike pair first, with no look ahead."""
    for track in lineup.tracks:
        track.unseen += step
        track.rank *= math.exp(-step / _RANK_MEMORY)
    pairs = []
    for sighting in lineup.sightings:
        sighting.matched = False
        for number, track in enumerate(lineup.tracks):
            cosine = float(sighting.white @ track.white)
            if cosine**2 > lineup.least_likeness and (track.confirmed or sighting.clear):
                pairs.append((cosine, sighting, number))
    taken = set()
    for cosine, sighting, number in sorted(pairs, key=lambda pair: -abs(pair[0])):
        if not sighting.matched and number not in taken:
            sighting.matched = True
            taken.add(number)
            see(lineup.tracks[number], sighting, cosine, min(step, 1))
    return len(lineup.sightings) - len(taken)


def see(track: TrackState, sighting: Sighting, cosine: float, step: float) -> None:
    weight = step * math.log(sighting.prominence + 1)
    track.sighting = sighting
    if sighting.fitted:
        track.white = sighting.white
    else:
        track.weight = track.weight * math.exp(-track.unseen / _PATTERN_MEMORY) + weight
        share = weight / track.weight
        white = (1 - share) * track.white + math.copysign(share, cosine) * sighting.white
        track.white = white / np.linalg.norm(white)
    track.rank += weight
    track.seen += step
    track.unseen = 0.0
