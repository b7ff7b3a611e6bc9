"""Where a track is, by either way of placing it, and how far off that may be."""

import math
from typing import NamedTuple

import numpy as np

from edgeeeg.core.arrays import Floats, as_vector
from edgeeeg.kernel.records.particles import CloudMean
from edgeeeg.kernel.records.sources import Anatomy, Placement, TrackState
from edgeeeg.kernel.twin.path import follow

_GRID_M = 0.003  # from a source to the nearest candidate, which no cloud can show
_OVAL95 = 1.85  # the 95% radius of an oval cloud, over its root mean square
_HEAD95 = 1.15  # likewise of the head's error, part of which the spread holds already
_EXTENT_DOUBT = 0.5  # of a patch's radius: its middle may not be its strongest part
_HIDDEN_PATCH_M = 0.010  # how far above a radial point the patch may lie that looks like it


class _Place(NamedTuple):
    """In the head frame."""

    position_m: Floats
    variance_m2: float  # of the position, summed over the axes
    extent_m: float  # the radius of its patch
    moment_am: float
    orientation: Floats


def place(
    track: TrackState, mean: CloudMean | None, anatomy: Anatomy, step: float, out: Placement
) -> None:
    if mean is None:
        at = _by_least_squares(track, anatomy, step)
    elif track.sighting.fitted:
        at = _halfway(_by_least_squares(track, anatomy, step), _by_particles(mean))
    else:
        track.path.age = 0
        at = _by_particles(mean)
    out.pos_mm = as_vector(1e3 * at.position_m)
    out.orientation = as_vector(at.orientation)
    out.mni_mm = as_vector(1e3 * anatomy.to_mni @ np.append(at.position_m, 1))
    out.band_hz = track.sighting.band_hz
    out.moment_nAm = 1e9 * at.moment_am
    out.radius95_mm = 1e3 * _radius95_m(at, anatomy, track.sighting.doubt_m)
    out.extent_mm = 1e3 * at.extent_m


def _by_least_squares(track: TrackState, anatomy: Anatomy, step: float) -> _Place:
    dipole = track.sighting
    follow(track.path, dipole.position_m, dipole.variance_m2, step)
    offset_m = np.subtract(track.path.position_m, anatomy.centre_m)
    inside_m = anatomy.centre_m + offset_m / max((anatomy.planes @ offset_m).max(), 1)
    variance_m2 = (track.path.position_m2 * 3 + dipole.variance_m2) / 2
    return _Place(inside_m, variance_m2, 0.0, dipole.moment_am, np.array(dipole.orientation))


def _by_particles(mean: CloudMean) -> _Place:
    """With few electrodes the posterior is wide and bent, and its mean beats its peak."""
    length = float(np.linalg.norm(mean.moment_am)) + 1e-300
    variance_m2 = mean.variance_m2 + _GRID_M**2
    moment_am = length * mean.volts
    return _Place(
        mean.place_m[:3], variance_m2, mean.place_m[3], moment_am, mean.moment_am / length
    )


def _halfway(fitted: _Place, clouded: _Place) -> _Place:
    """The mean and the spread of two accounts that are equally likely."""
    apart_m = math.dist(fitted.position_m, clouded.position_m)
    return fitted._replace(
        position_m=(fitted.position_m + clouded.position_m) / 2,
        variance_m2=(fitted.variance_m2 + clouded.variance_m2) / 2 + apart_m**2 / 4,
        extent_m=clouded.extent_m,
    )


def _radius95_m(at: _Place, anatomy: Anatomy, twin_doubt_m: float) -> float:
    """From the spread, the head, the extent, and the doubt that it is one source."""
    patch_m = _EXTENT_DOUBT * at.extent_m
    if not anatomy.own_head:
        outward_m = at.position_m - anatomy.centre_m
        radial_share = (outward_m @ at.orientation) ** 2 / (outward_m @ outward_m + 1e-12)
        patch_m = max(patch_m, _HIDDEN_PATCH_M * float(radial_share))
    spread_m = _OVAL95 * math.sqrt(at.variance_m2)
    return math.hypot(spread_m, _HEAD95 * anatomy.error_m, patch_m, twin_doubt_m)
