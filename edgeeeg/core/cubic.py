"""A cubic in three variables, fitted through a neighbourhood of points."""

import math
from typing import NamedTuple

import numpy as np

from edgeeeg.core.arrays import Floats, Ints

# Exponents of x, y and z in each term, lowest degree first.
POWERS = np.array(
    [(i, j, n - i - j) for n in range(4) for i in range(n, -1, -1) for j in range(n - i, -1, -1)]
)
# Each term, and its derivatives along x, y and z, is a factor times x, y and z to these powers.
_FACTORS = np.vstack([np.ones(len(POWERS)), POWERS.T])  # (4, terms)
_SLOPE_POWERS = (POWERS - np.eye(4, 3, -1, int)[:, None]).clip(min=0)  # (4, terms, 3)
_AXES = np.arange(3)
_DEGREES = np.arange(4)
_NEIGHBOURS = 64
_MOST_NEIGHBOURS = 128
_TIED_M2 = 2e-8
_REACH = 0.4  # of the neighbourhood's radius: about one spacing of a cubic grid
_LOPSIDED = np.diag([1e-6, 2e-6, 3e-6])  # so that a round neighbourhood has axes of its own too
# Holds at zero the terms that a thin or one-sided neighbourhood leaves open.
_RIDGE = np.diag(np.array([0, 1e-7, 1e-6, 1e-5])[POWERS.sum(axis=1)])


class Cubic(NamedTuple):
    """How to fit one to any values at the points, and the box in which it then holds.

    The box has the neighbourhood's principal axes and never reaches past the outermost neighbour,
    so it ends where the brain does, and is flat on a cortical surface.
    """

    blend: Floats  # (terms, points): from the values to the terms' factors
    axes: Floats  # local = axes @ offset, with rows of equal length
    unit_m: float  # one local unit
    low: Floats  # local
    high: Floats


def neighbourhood(squares_m2: Floats) -> Ints:
    """The points that are nearest, by their squared distances.

    On a grid many are equally far. All of those are taken, or rounding would choose among them.
    """
    last = min(_NEIGHBOURS, len(squares_m2)) - 1
    farthest_m2 = np.partition(squares_m2, last)[last]
    return np.flatnonzero(squares_m2 <= farthest_m2 + _TIED_M2)[:_MOST_NEIGHBOURS]


def fit_cubic(offsets_m: Floats) -> Cubic:
    """Weighted least squares through points (points, 3) around a centre."""
    squares = np.vecdot(offsets_m, offsets_m)
    radius_m = max(math.sqrt(squares.max()), 1e-6)
    spread = (offsets_m - offsets_m.mean(axis=0)) / radius_m
    axes = np.linalg.eigh(spread.T @ spread + _LOPSIDED)[1].T
    axes *= np.sign(axes[_AXES, np.abs(axes).argmax(axis=1)])[:, None] / radius_m
    local = offsets_m @ axes.T
    design = _monomials(local)
    weighted = design.T * np.exp(-5 * squares / radius_m**2)
    blend = np.linalg.inv(weighted @ design + _RIDGE) @ weighted
    low = np.maximum(local.min(axis=0), -_REACH)
    high = np.minimum(local.max(axis=0), _REACH)
    return Cubic(blend, axes, radius_m, low, high)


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
