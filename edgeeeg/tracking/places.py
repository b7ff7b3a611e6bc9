"""Where a track is, by either way of placing it, and how far off that may be."""

import math
from typing import NamedTuple

import numpy as np

from edgeeeg.core.arrays import as_vector
from edgeeeg.core.results import Vector
from edgeeeg.head.hull import Hull
from edgeeeg.head.model import Head
from edgeeeg.kernel.records.particles import CloudMean
from edgeeeg.kernel.records.sources import Sighting
from edgeeeg.tracking.path import Path

_OWN_HEAD_MM = 4.0  # a head with less error than this is the wearer's own
_NEW_PATH_M = 0.01  # a new path distrusts its few fits, but need not widen one that is loose
_GRID_M = 0.003  # from a source to the nearest candidate, which no cloud can show
_OVAL95 = 1.85  # the 95% radius of an oval cloud, over its root mean square
_HEAD95 = 1.15  # likewise of the head's error, part of which the spread holds already
_EXTENT_SHARE = 0.5  # of a patch's radius: its middle may not be its strongest part
_HIDDEN_PATCH_M = 0.010  # how far above a radial point the patch may lie that looks like it


class Estimate(NamedTuple):
    """One account of a source, in the head frame."""

    position_m: Vector
    variance_m2: float  # of the position, summed over the axes
    extent_m: float  # the radius of its patch
    moment_am: float
    orientation: Vector


class Place(NamedTuple):
    """The numbers of a `Source`."""

    pos_mm: Vector
    moment_nAm: float
    radius95_mm: float
    orientation: Vector
    mni_mm: Vector
    band_hz: tuple[float, float]
    extent_mm: float


class Anatomy:
    """The brain in which sources are placed."""

    def __init__(self, head: Head) -> None:
        self._hull = Hull(head.points_m)
        self._centre_m = as_vector(self._hull.centre_m)
        self._to_mni = (1e3 * head.to_mni).tolist()
        self._error_m = _HEAD95 * head.error_mm / 1e3
        self.own_head = head.error_mm < _OWN_HEAD_MM

    def by_least_squares(self, path: Path, dipole: Sighting) -> Estimate:
        """A dipole on its path, held inside the brain."""
        on_path_m2 = min(path.variance_m2, max(dipole.variance_m2, _NEW_PATH_M**2))
        variance_m2 = (on_path_m2 + dipole.variance_m2) / 2
        return Estimate(
            self._inside(path.position_m), variance_m2, 0.0, dipole.moment_am, dipole.orientation
        )

    def place(self, estimate: Estimate, sighting: Sighting) -> Place:
        """The radius allows for the spread, the head, the extent, and a twin that is hidden."""
        (x, y, z), variance_m2, extent_m, moment_am, orientation = estimate
        patch_m = _EXTENT_SHARE * extent_m
        if not self.own_head:
            patch_m = max(patch_m, _HIDDEN_PATCH_M * self._radial_share(estimate))
        spread_m = _OVAL95 * math.sqrt(variance_m2)
        radius_m = math.hypot(spread_m, self._error_m, patch_m, sighting.twin_m)
        return Place(
            (1e3 * x, 1e3 * y, 1e3 * z),
            1e9 * moment_am,
            1e3 * radius_m,
            orientation,
            self._in_mni_mm(x, y, z),
            sighting.band_hz,
            1e3 * extent_m,
        )

    def moved(self, place: Place, path: Path) -> Place:
        """The same, but where its path has got to."""
        x, y, z = self._inside(path.position_m)
        return place._replace(pos_mm=(1e3 * x, 1e3 * y, 1e3 * z), mni_mm=self._in_mni_mm(x, y, z))

    def _inside(self, position_m: Vector) -> Vector:
        if math.dist(position_m, self._centre_m) <= self._hull.surely_inside_m:
            return position_m
        offset_m = np.subtract(position_m, self._centre_m)
        return as_vector(self._centre_m + offset_m / max(self._hull.planes.dot(offset_m).max(), 1))

    def _in_mni_mm(self, x: float, y: float, z: float) -> Vector:
        right, ahead, up = [a * x + b * y + c * z + shift for a, b, c, shift in self._to_mni]
        return right, ahead, up

    def _radial_share(self, estimate: Estimate) -> float:
        x, y, z = (a - b for a, b in zip(estimate.position_m, self._centre_m, strict=True))
        u, v, w = estimate.orientation
        return (x * u + y * v + z * w) ** 2 / (x * x + y * y + z * z + 1e-12)


def by_particles(mean: CloudMean, volts: float) -> Estimate:
    """With few electrodes the posterior is wide and bent, and its mean beats its peak."""
    x, y, z, extent_m = mean.place_m.tolist()
    u, v, w = mean.moment_am.tolist()
    length = math.hypot(u, v, w) + 1e-300
    orientation = u / length, v / length, w / length
    return Estimate((x, y, z), mean.variance_m2 + _GRID_M**2, extent_m, length * volts, orientation)


def halfway(fitted: Estimate, clouded: Estimate) -> Estimate:
    """The mean and the spread of two accounts that are equally likely."""
    apart_m = math.dist(fitted.position_m, clouded.position_m)
    return fitted._replace(
        position_m=as_vector(np.add(fitted.position_m, clouded.position_m) / 2),
        variance_m2=(fitted.variance_m2 + clouded.variance_m2) / 2 + apart_m**2 / 4,
        extent_m=clouded.extent_m,
    )
