"""Least squares for dipoles that must stay in the brain (Namazifard 2023, chapter 2).

The lead field between the head's points is a cubic that holds in a small box, a patch. So the
descent goes in legs: a few steps within each dipole's patch, and then on in the nearest one.

Plain least squares likes to put two huge, opposed dipoles in one place. So several dipoles also pay
for their own energies, as a prior would have it: the more that is left unexplained, the more.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.cubic import POWERS, monomial_slopes
from edgeeeg.head.model import Head
from edgeeeg.head.patch import Patch
from edgeeeg.inverse.least_squares import LEAST_RIDGE, descend

_CACHED_PATCHES = 256
_MOST_LEGS = 30
_STEPS_PER_LEG = 8
_RIDGE = 0.5  # of the residual in one dimension
_FIRST_RESIDUAL = 0.1  # a guess, which sets the first leg's ridge


@dataclass(frozen=True, slots=True)
class Solution:
    """Dipoles, and how well they explain a whitened signal."""

    positions_m: Floats  # (dipoles, 3)
    orientations: Floats  # (dipoles, 3)
    patterns: Floats  # (dipoles, dimensions)
    residual: float  # the energy that is left, and the price of the dipoles' own
    curvature: Floats  # (6·dipoles, 6·dipoles), of half the residual: by position, then by turning


class Descent:
    """Finds the nearest least-squares solution, walking from patch to patch of a whitened head."""

    def __init__(self, head: Head) -> None:
        self._head = head
        self._patch = lru_cache(_CACHED_PATCHES)(head.patch)

    def run(self, signal: Floats, positions_m: Floats, orientations: Floats) -> Solution:
        """From these dipoles, for a whitened signal (dimensions, columns) of unit energy."""
        several = len(positions_m) > 1
        ridge = _RIDGE * _FIRST_RESIDUAL / len(signal) if several else 0.0
        visited: list[list[int]] = []
        for _ in range(_MOST_LEGS):
            points = [self._head.nearest(position) for position in positions_m]
            dipoles = _DipolesInPatches([self._patch(point) for point in points])
            start = dipoles.parameters(positions_m, orientations)
            # An edge that has been met before is the brain's own, and is followed, not crossed.
            first_visit = points not in visited
            visited.append(points)
            best, settled = descend(
                signal, dipoles, start, _STEPS_PER_LEG, ridge=ridge, stop_at_bounds=first_visit
            )
            positions_m = dipoles.positions_m(best.parameters)
            orientations = best.parameters[:, 3:]
            if several:
                next_ridge = _RIDGE * best.residual / len(signal) + LEAST_RIDGE
                settled = settled and 0.8 < next_ridge / ridge < 1.25
                ridge = next_ridge
            if settled:
                break
        curvature = dipoles.per_metre(best.curvature)
        return Solution(positions_m, orientations, best.patterns, best.residual, curvature)


class _DipolesInPatches:
    """A source model. Each dipole's parameters are its place in its patch, and its orientation."""

    def __init__(self, patches: Sequence[Patch]) -> None:
        self._patches = patches
        self._terms = np.array([patch.terms.reshape(len(POWERS), -1) for patch in patches])
        self.low = np.array([[*patch.low, -np.inf, -np.inf, -np.inf] for patch in patches])
        self.high = np.array([[*patch.high, np.inf, np.inf, np.inf] for patch in patches])

    def allowed(self, parameters: Floats) -> Floats:
        orientations = parameters[:, 3:]
        lengths = np.sqrt(np.vecdot(orientations, orientations))[:, None] + 1e-300
        return np.concatenate([parameters[:, :3], orientations / lengths], axis=1)

    def patterns(self, parameters: Floats) -> tuple[Floats, Floats]:
        # For each dipole: the lead field and its three slopes, (4, 3, dimensions).
        fields = monomial_slopes(parameters[:, :3]) @ self._terms
        fields = fields.reshape(len(parameters), 4, 3, -1)
        oriented = (parameters[:, None, None, 3:] @ fields)[:, :, 0]
        by_position = oriented[:, 1:]
        by_orientation = fields[:, 0]
        return oriented[:, 0], np.concatenate([by_position, by_orientation], axis=1)

    def parameters(self, positions_m: Floats, orientations: Floats) -> Floats:
        local = [patch.local(at) for patch, at in zip(self._patches, positions_m, strict=True)]
        return np.hstack([local, orientations])

    def positions_m(self, parameters: Floats) -> Floats:
        places = zip(self._patches, parameters[:, :3], strict=True)
        return np.array([patch.position_m(local) for patch, local in places])

    def per_metre(self, curvature: Floats) -> Floats:
        """The curvature, with the positions in the head frame."""
        to_local = np.eye(len(curvature))
        for at, patch in zip(range(0, len(curvature), 6), self._patches, strict=True):
            to_local[at : at + 3, at : at + 3] = patch.axes
        return to_local.T @ curvature @ to_local
