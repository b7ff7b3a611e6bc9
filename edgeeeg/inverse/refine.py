"""Constrained least squares in the tracking loop, which takes dipoles off the grid."""

from collections.abc import Sequence
from copy import copy
from functools import lru_cache
from operator import attrgetter

import numpy as np

from edgeeeg.core.arrays import Floats, as_vector
from edgeeeg.core.cubic import monomial_slopes
from edgeeeg.core.results import Vector
from edgeeeg.head.model import Head
from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.records.sources import DipoleSet, HeldDipole, LeadField, Target, WhitePatch
from edgeeeg.kernel.sizes import MOST_WIDTH, TERMS, padded

_CACHED_PATCHES = 8  # for the sources that a scheduler asks about
_CACHED_CHANNELS = 1024  # of whitened patches, in all: half a MiB
_MOST_LEGS = 4  # a dipole that reaches the edge of its patch goes on from another
_EDGE = 0.35  # in a patch's local coordinates
_SPLIT_M = 0.02  # from a dipole to each of its halves
_SETTLED = 0.5  # a step that would explain less than this, in unit noise, is not taken
_PENALTY_NATS = 10.0  # for each dipole
_LOYALTY = 0.7  # of the penalty, for a dipole that is already held
_CANCELLING = 6.0  # the dipoles' own energies, over that of their sum
_PINNED_M = 0.012  # a fit leaves so little doubt that its curvature describes it


class Refiner:
    """Fits dipoles on the head's interpolated table, and drops those that do not earn a place."""

    def __init__(self, head: Head, kernel: Kernel) -> None:
        self._head = head
        self._kernel = kernel
        self._patch = lru_cache(_CACHED_PATCHES)(head.patch)
        self._white_patch = lru_cache(_CACHED_CHANNELS // min(len(head.names), MOST_WIDTH))(
            self._fit_patch
        )
        self._field = LeadField(
            count=len(head.points_m),
            channels=len(head.names),
            points_m=np.ascontiguousarray(head.points_m.T, float),
            table=np.ascontiguousarray(head.table),
            scale=np.ascontiguousarray(head.scale, float),
            scratch=np.zeros((2, len(head.points_m))),
        )

    def use(self, whitener: Floats, held: Sequence[HeldDipole]) -> None:
        """Work in the dimensions of this map, (dimensions, channels), with these dipoles."""
        self._field.width = padded(len(whitener))
        padding = ((0, 0), (0, self._field.width - len(whitener)))
        self._field.whitener = np.pad(whitener.T.copy(), padding)
        self._white_patch.cache_clear()
        for dipole in held:
            dipole.patch = self._white_patch(dipole.point)
            terms = monomial_slopes(dipole.patch.local(dipole.position_m))[0]
            dipole.white = terms @ (dipole.orientation @ dipole.patch.terms)

    def dipole_at(self, point: int, direction: Floats | Vector) -> HeldDipole:
        """A dipole to start from, at one of the head's points."""
        return HeldDipole(
            fitted=True,
            point=point,
            patch=self._white_patch(point),
            position_m=as_vector(self._head.points_m[point]),
            orientation=as_vector(np.divide(direction, np.linalg.norm(direction) + 1e-300)),
        )

    def slopes(self, position_m: Floats, orientation: Vector) -> Floats:
        """A unit dipole's volts (7, channels): its pattern, then by position and by orientation."""
        return self._patch(self._head.nearest(position_m)).dipole_slopes(position_m, orientation)

    def refine(self, fit: DipoleSet, target: Target) -> None:
        """Move to the nearest solution in which every dipole explains more than it costs."""
        self._descend(fit, target)
        while fit.dipoles and not _is_earned(fit, target):
            weakest = min(fit.dipoles, key=attrgetter("unique"))
            fit.dipoles = [dipole for dipole in fit.dipoles if dipole is not weakest]
            self._descend(fit, target)

    def challenge(
        self, target: Target, held: DipoleSet, proposed: Sequence[HeldDipole]
    ) -> DipoleSet:
        """Give up what is held only if the proposal, once refined, is better."""
        rival = DipoleSet(dipoles=list(map(copy, proposed)))
        self.refine(rival, target)
        more = len(rival.dipoles) - len(held.dipoles)
        price_nats = _PENALTY_NATS * (more if more > 0 else more * _LOYALTY)
        return rival if target.evidence(held.explained, rival.explained) > price_nats else held

    def split(self, fit: DipoleSet, way: Floats) -> list[HeldDipole]:
        """The fit's dipoles, with the worst in two halves that lie apart along `way`.

        One dipole between two sources with one waveform leaves too little for a birth to find.
        """
        *others, worst = sorted(fit.dipoles, key=attrgetter("misfit"))
        offset_m = way * (_SPLIT_M / np.linalg.norm(way))
        places_m = worst.position_m + np.array([offset_m, -offset_m])
        halves = [self._kernel.nearest(self._field, *place_m) for place_m in places_m.tolist()]
        return others + [self.dipole_at(point, worst.orientation) for point in halves]

    def _descend(self, fit: DipoleSet, target: Target) -> None:
        """To the nearest least-squares solution, from patch to patch."""
        self._kernel.refine(fit, target, _SETTLED)
        for _ in range(_MOST_LEGS - 1):
            if not self._go_on(fit.dipoles):
                break
            self._kernel.refine(fit, target, _SETTLED)

    def _go_on(self, dipoles: Sequence[HeldDipole]) -> bool:
        """Give a new patch to each dipole that is leaving its own, and say whether any was."""
        moved = False
        for dipole in dipoles:
            if dipole.edge > _EDGE:
                point = self._kernel.nearest(self._field, *dipole.position_m)
                moved |= point != dipole.point
                dipole.point = point
                dipole.patch = self._white_patch(point)
        return moved

    def _fit_patch(self, point: int) -> WhitePatch:
        width = self._field.width
        patch = WhitePatch(width=width, terms=np.zeros((TERMS, 3, width)))
        self._kernel.fit_patch(self._field, point, patch)
        return patch


def _is_earned(fit: DipoleSet, target: Target) -> bool:
    """Whether even the weakest dipole pays its penalty, and none only cancels another."""
    # More dipoles than waveforms will fit any error of the model, but only loosely.
    must_be_pinned = len(fit.dipoles) > len(target.components)
    least_unique = fit.dipoles[0].unique
    own_energy = 0.0
    for dipole in fit.dipoles:
        if must_be_pinned and not dipole.variance_m2 < _PINNED_M**2:
            return False
        if dipole.unique < least_unique:
            least_unique = dipole.unique
        own_energy += dipole.energy
    pays = target.evidence(fit.explained - least_unique, fit.explained) > _LOYALTY * _PENALTY_NATS
    return pays and own_energy <= _CANCELLING * fit.explained
