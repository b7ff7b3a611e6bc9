"""Interpolation of a lead-field table, which is what takes a source off the grid in any head."""

from dataclasses import dataclass

import numpy as np

from edgeeeg.core.arrays import Floats, as_vector
from edgeeeg.core.cubic import POWERS, fit_cubic, monomial_slopes
from edgeeeg.core.results import Vector


@dataclass(frozen=True, slots=True)
class Patch:
    """The lead field as a `Cubic`, and the box around its centre in which that holds."""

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


def fit_patch(centre_m: Floats, points_m: Floats, lead_field: Floats) -> Patch:
    """Weighted least squares through the lead field (points, 3, channels) around a centre."""
    cubic = fit_cubic(points_m - centre_m)
    return Patch(
        centre_m=as_vector(centre_m),
        axes=tuple(map(as_vector, cubic.axes)),
        unit_m=cubic.unit_m,
        low=as_vector(cubic.low),
        high=as_vector(cubic.high),
        terms=np.tensordot(cubic.blend, lead_field, 1),
    )
