"""A head: electrodes, a cloud of points in the brain, and the int16 lead field between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from edgeeeg.core.arrays import Floats, Shorts
from edgeeeg.core.cubic import neighbourhood
from edgeeeg.head.patch import Patch, fit_patch

FULL_SCALE = 32767


@dataclass(frozen=True, eq=False)
class Head:
    """Positions are in metres, in the head frame."""

    names: tuple[str, ...]
    electrodes_m: Floats  # (channels, 3)
    points_m: Floats  # (points, 3), a grid, a surface or any other cloud
    table: Shorts  # (points, 3, channels)
    scale: Floats  # (points,), V/(A·m) per count of the table
    to_mni: Floats  # (3, 4), an affine map to approximate MNI coordinates, in metres
    error_mm: float = 0.0  # root mean square shift of a source that the model itself causes

    @classmethod
    def from_lead_field(
        cls,
        names: Sequence[str],
        electrodes_m: Floats,
        points_m: Floats,
        lead_field: Floats,
        to_mni: Floats,
        error_mm: float = 0.0,
    ) -> Self:
        """Quantise a lead field of shape (points, 3, channels), in V/(A·m)."""
        scale = np.abs(lead_field).max(axis=(1, 2)).clip(min=1e-30) / FULL_SCALE
        table = np.rint(lead_field / scale[:, None, None]).astype(np.int16, order="C")
        return cls(tuple(names), electrodes_m, points_m, table, scale, to_mni, error_mm)

    def pick(self, rows: Sequence[int]) -> Self:
        """The same head with only these channels, in this order."""
        return replace(
            self,
            names=tuple(self.names[row] for row in rows),
            electrodes_m=self.electrodes_m[list(rows)],
            table=np.ascontiguousarray(self.table[:, :, list(rows)]),
        )

    def nearest(self, position_m: Floats) -> int:
        """Index of the point that is closest to a position."""
        return int(self._half_squares(position_m).argmin())

    def patch(self, point: int) -> Patch:
        """The lead field between the points, around this one."""
        near = neighbourhood(2 * self._half_squares(self.points_m[point]))
        field = self.table[near] * self.scale[near, None, None]
        return fit_patch(self.points_m[point], self.points_m[near], field)

    def lead_field(self, position_m: Floats) -> Floats:
        """The lead field (3, channels) at any position in the cloud, in V/(A·m)."""
        return self.patch(self.nearest(position_m)).lead_field(position_m)

    def _half_squares(self, position_m: Floats) -> Floats:
        """Half of each point's squared distance, but for a constant: one product gives them all."""
        half_squares: Floats = np.append(position_m, 1) @ self._half_square_terms
        return half_squares

    @cached_property
    def _half_square_terms(self) -> Floats:
        return np.vstack([-self.points_m.T, (self.points_m**2).sum(axis=1) / 2]).copy(order="C")
