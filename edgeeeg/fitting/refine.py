"""Constrained least squares in the tracking loop: from points of the grid to places between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from edgeeeg.arrays import Floats
from edgeeeg.head.model import Head
from edgeeeg.head.patch import Patch
from edgeeeg.kernel import interface as column
from edgeeeg.kernel.interface import Kernel
from edgeeeg.results import Vector
from edgeeeg.samples import Evidence

_CACHED_PATCHES = 24
_MOST_LEGS = 4  # a dipole that reaches the edge of its patch goes on from another
_EDGE = 0.35  # in a patch's local coordinates
_SAME_M = 0.015
_TRUST = 4  # dimensions' worth of belief in the usual noise, against a dipole's own misfit
_LOYALTY = 0.7  # of the penalty, for a dipole that is already held


@dataclass(frozen=True, slots=True)
class Dipole:
    """A dipole inside the brain, and what the last fit said of it."""

    point: int  # the centre of its patch
    position_m: Vector
    orientation: Vector
    power: float = 0.0  # (A·m)²
    unique: float = 0.0  # the energy that it alone explains
    variance_m2: float = math.inf  # of the position, summed over the axes


@dataclass(frozen=True, slots=True)
class Fit:
    """Dipoles that were fitted together."""

    dipoles: tuple[Dipole, ...] = ()
    explained: float = 0.0


class Refiner:
    """Keeps the better of two accounts of the evidence: the last update's, or the particles'."""

    def __init__(self, head: Head, kernel: Kernel) -> None:
        self._head, self._kernel = head, kernel
        self._patch = lru_cache(_CACHED_PATCHES)(head.patch)
        self._whitened = lru_cache(_CACHED_PATCHES)(self._whiten)
        self._whitener = np.zeros((0, len(head.names)))

    def use(self, whitener: Floats) -> None:
        """Work in the dimensions of this map, (dimensions, channels), from now on."""
        self._whitener = whitener
        self._whitened.cache_clear()

    def slopes(self, dipole: Dipole) -> Floats:
        """The dipole's volts (7, channels): its pattern, then by position and by orientation."""
        fields = self._patch(dipole.point).slopes(np.array(dipole.position_m))
        return math.sqrt(dipole.power) * np.vstack(
            [np.array(dipole.orientation) @ fields, fields[0]]
        )

    def choose(self, evidence: Evidence, held: Sequence[Dipole], proposed: Sequence[Dipole]) -> Fit:
        """Refine and prune both, and give up what is held only for something better."""
        best = self._pruned(evidence, held, _LOYALTY)
        if _alike(best.dipoles, proposed):
            return best
        rival = self._pruned(evidence, proposed, _LOYALTY)
        more = len(rival.dipoles) - len(best.dipoles)
        cost = more * (1 if more > 0 else _LOYALTY)
        return (
            rival
            if evidence.score(rival.explained, cost) > evidence.score(best.explained, 0)
            else best
        )

    def fit(self, evidence: Evidence, dipoles: Sequence[Dipole]) -> Fit:
        """The nearest least-squares solution."""
        fit, points = Fit(tuple(dipoles)), [dipole.point for dipole in dipoles]
        for _ in range(_MOST_LEGS if dipoles else 0):
            fit, onward = self._leg(evidence, fit.dipoles, points)
            if onward == points:
                break
            points = onward
        return fit

    def _pruned(self, evidence: Evidence, dipoles: Sequence[Dipole], price: float) -> Fit:
        """Off the grid, a dipole that only made up for the grid's error has nothing to explain."""
        while (fit := self.fit(evidence, dipoles)).dipoles:
            weakest = min(fit.dipoles, key=lambda dipole: dipole.unique)
            without = evidence.score(fit.explained - weakest.unique, 0)
            if evidence.score(fit.explained, price) > without:
                break
            dipoles = [dipole for dipole in fit.dipoles if dipole is not weakest]
        return fit

    def _leg(
        self, evidence: Evidence, dipoles: Sequence[Dipole], points: list[int]
    ) -> tuple[Fit, list[int]]:
        """Fit within the patches at `points`. Also gives the points to go on from."""
        patches = [self._patch(point) for point in points]
        rows = np.zeros((len(dipoles), column.COLUMNS))
        for row, dipole, patch in zip(rows, dipoles, patches, strict=True):
            row[column.LOCAL] = patch.local(np.array(dipole.position_m))
            row[column.ORIENTATION] = dipole.orientation
            row[column.LOW], row[column.HIGH] = patch.low, patch.high
        terms = [self._whitened(point) for point in points]
        tolerance = 0.05 * evidence.dimensions / evidence.sharpness
        explained = self._kernel.refine(terms, rows, evidence.signal, tolerance)
        spare = max(evidence.dimensions / 1.5 - len(points) - 5, 0)
        noise = (rows[:, column.MISFIT] + _TRUST * evidence.noise(explained)) / (spare + _TRUST)
        rows[:, column.VARIANCE] *= noise
        fitted = tuple(_read(*each) for each in zip(rows, patches, points, strict=True))
        at_edge = np.abs(rows[:, column.LOCAL]).max(axis=1) > _EDGE
        onward = [
            self._head.nearest(np.array(dipole.position_m)) if leaving else dipole.point
            for dipole, leaving in zip(fitted, at_edge.tolist(), strict=True)
        ]
        return Fit(fitted, explained), onward

    def _whiten(self, point: int) -> Floats:
        terms = self._patch(point).terms
        return (terms.reshape(-1, terms.shape[2]) @ self._whitener.T).reshape(len(terms), 3, -1)


def _read(row: Floats, patch: Patch, point: int) -> Dipole:
    x, y, z = patch.position_m(row[column.LOCAL]).tolist()
    values = row.tolist()
    i, j, k = values[column.ORIENTATION]
    variance_m2 = values[column.VARIANCE] * patch.unit_m**2
    return Dipole(
        point, (x, y, z), (i, j, k), values[column.POWER], values[column.UNIQUE], variance_m2
    )


def _alike(some: Sequence[Dipole], others: Sequence[Dipole]) -> bool:
    return len(some) == len(others) and all(
        any(math.dist(one.position_m, other.position_m) < _SAME_M for other in others)
        for one in some
    )
