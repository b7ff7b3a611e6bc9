"""The lead field between a head's points, whitened."""

import numpy as np

from edgeeeg.core.arrays import Floats, as_vector
from edgeeeg.core.cubic import fit_cubic, neighbourhood
from edgeeeg.kernel.records.sources import LeadField, WhitePatch


def nearest(field: LeadField, x_m: float, y_m: float, z_m: float) -> int:
    return int(_squares_m2(field, np.array([x_m, y_m, z_m])).argmin())


def fit_patch(field: LeadField, point: int, out: WhitePatch) -> None:
    centre_m = field.points_m[:, point]
    near = neighbourhood(_squares_m2(field, centre_m))
    cubic = fit_cubic(field.points_m[:, near].T - centre_m)
    white = field.table[near] @ field.whitener * field.scale[near, None, None]
    out.centre_m = as_vector(centre_m)
    out.axes = cubic.axes
    out.unit_m = cubic.unit_m
    out.low = as_vector(cubic.low)
    out.high = as_vector(cubic.high)
    out.terms[:] = np.tensordot(cubic.blend, white, 1)


def _squares_m2(field: LeadField, position_m: Floats) -> Floats:
    squares_m2: Floats = ((field.points_m - position_m[:, None]) ** 2).sum(axis=0)
    return squares_m2
