"""Interpolation of a lead-field table, which is what takes a source off the grid in any head."""

import math
from dataclasses import dataclass

import numpy as np

from edgeeeg.core.arrays import Floats, as_vector
from edgeeeg.core.results import Vector

# Exponents of x, y and z in each term of a cubic, lowest degree first.
POWERS = np.array(
    [(i, j, n - i - j) for n in range(4) for i in range(n, -1, -1) for j in range(n - i, -1, -1)]
)
# Each term, and its derivatives along x, y and z, is a factor times x, y and z to these powers.
_FACTORS = np.vstack([np.ones(len(POWERS)), POWERS.T])  # (4, terms)
_SLOPE_POWERS = (POWERS - np.eye(4, 3, -1, int)[:, None]).clip(min=0)  # (4, terms, 3)
_AXES = np.arange(3)
_DEGREES = np.arange(4)
NEIGHBOURS = 64
_REACH = 0.4  # of the neighbourhood's radius: about one spacing of a cubic grid
# Holds at zero the terms that a thin or one-sided neighbourhood leaves open.
_RIDGE = np.diag(np.array([0, 1e-7, 1e-6, 1e-5])[POWERS.sum(axis=1)])


@dataclass(frozen=True, slots=True)
class Patch:
    """A cubic polynomial for the lead field, and the box around its centre in which it holds.

    The box has the neighbourhood's principal axes and never reaches past the outermost neighbour,
    so it ends where the brain does, and is flat on a cortical surface. Single positions are plain
    floats, which are several times quicker than arrays of three.
    """

    centre_m: Vector
    axes: tuple[Vector, ...]  # local = axes @ (position - centre), with rows of equal length
    unit_m: float  # one local unit
    low: Vector  # local
    high: Vector  # local
    terms: Floats  # (len(POWERS), 3, channels), V/(A·m)

    def local(self, position_m: Vector | Floats) -> list[float]:
        """The local coordinates of a position, held inside the box."""
        centre = self.centre_m
        x = position_m[0] - centre[0]
        y = position_m[1] - centre[1]
        z = position_m[2] - centre[2]
        walls = zip(self.axes, self.low, self.high, strict=True)
        return [min(max(a * x + b * y + c * z, low), high) for (a, b, c), low, high in walls]

    def position_m(self, local: Vector | Floats) -> Vector:
        """The inverse of `local`."""
        u, v, w = local
        a, b, c = self.axes
        square = self.unit_m**2
        return (
            self.centre_m[0] + square * (u * a[0] + v * b[0] + w * c[0]),
            self.centre_m[1] + square * (u * a[1] + v * b[1] + w * c[1]),
            self.centre_m[2] + square * (u * a[2] + v * b[2] + w * c[2]),
        )

    def lead_field(self, position_m: Vector | Floats) -> Floats:
        """The lead field (3, channels) at a position, or at the box's nearest point to it."""
        field: Floats = self.slopes(position_m)[0]
        return field

    def slopes(self, position_m: Vector | Floats) -> Floats:
        """The lead field and its derivatives along x, y and z, (4, 3, channels)."""
        weights = monomial_slopes(np.array(self.local(position_m)))
        weights[1:] = np.transpose(self.axes) @ weights[1:]
        return (weights @ self.terms.reshape(len(POWERS), -1)).reshape(4, 3, -1)

    def dipole_slopes(self, position_m: Vector | Floats, orientation: Vector | Floats) -> Floats:
        """A unit dipole's pattern, and its slopes by position and orientation, (7, channels)."""
        fields = self.slopes(position_m)
        return np.vstack([np.asarray(orientation) @ fields, fields[0]])


def monomial_slopes(local: Floats) -> Floats:
    """The cubic's terms and their three derivatives (..., 4, len(POWERS)), at (..., 3)."""
    powers = local[..., None] ** _DEGREES
    slopes: Floats = _FACTORS * powers[..., _AXES, _SLOPE_POWERS].prod(axis=-1)
    return slopes


def _monomials(local: Floats) -> Floats:
    """The terms of the cubic, (..., len(POWERS)), at local coordinates (..., 3)."""
    powers = np.stack([np.ones_like(local), local, local * local, local * local * local], axis=-1)
    terms: Floats = powers[..., _AXES, POWERS].prod(axis=-1)
    return terms


def fit_patch(centre_m: Floats, points_m: Floats, lead_field: Floats) -> Patch:
    """Weighted least squares through the lead field (points, 3, channels) around a centre."""
    offsets = points_m - centre_m
    squares = np.vecdot(offsets, offsets)
    radius_m = max(math.sqrt(squares.max()), 1e-6)
    spread = offsets - offsets.mean(axis=0)
    axes = np.linalg.eigh(spread.T @ spread)[1].T / radius_m
    local = offsets @ axes.T
    design = _monomials(local)
    weighted = design.T * np.exp(-5 * squares / radius_m**2)
    blend = np.linalg.inv(weighted @ design + _RIDGE) @ weighted
    terms = (blend @ lead_field.reshape(len(points_m), -1)).reshape(len(POWERS), 3, -1)
    low = np.maximum(local.min(axis=0), -_REACH)
    high = np.minimum(local.max(axis=0), _REACH)
    rows = tuple(map(as_vector, axes))
    return Patch(as_vector(centre_m), rows, radius_m, as_vector(low), as_vector(high), terms)
