"""The places that are mapped: fsaverage's cortex, 2562 vertices a side, laid into a head."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from edgeeeg.core.arrays import Floats, Ints, Mask
from edgeeeg.core.errors import InputError, require
from edgeeeg.head.cortex import Hemisphere
from edgeeeg.head.model import Head

VERTICES = 2562

_REACH_M = 0.015  # a vertex further from a head's points is not mapped
_BLENDED = 6  # points of the head, for a vertex's lead field


@dataclass(frozen=True, eq=False)
class Surface:
    """The left hemisphere's vertices, and then the right's."""

    mni_mm: Floats  # (vertices, 3), on the white matter, where MNE too puts them
    areas: tuple[str | None, ...]
    lobes: tuple[str, ...]

    @classmethod
    def load(cls) -> Self:
        """Both sides."""
        left, right = Hemisphere.load("left", 2562), Hemisphere.load("right", 2562)
        mni_mm = np.vstack([left.white_mm, right.white_mm])
        return cls(mni_mm, left.areas + right.areas, left.lobes + right.lobes)

    def in_head(self, head: Head) -> tuple[Mask, Floats, Floats]:
        """The vertices that the head reaches, their places and lead field (those, 3, channels)."""
        places_m = np.linalg.solve(head.to_mni[:, :3], (self.mni_mm / 1e3 - head.to_mni[:, 3]).T).T
        apart_m, points = nearest(head.points_m, places_m.astype(float), _BLENDED)
        mapped = (apart_m[:, 0] < _REACH_M) & np.array([bool(area) for area in self.areas])
        if not mapped.any():
            raise InputError("the head has no points in the cortex: give one for the whole brain")
        scales = blend(apart_m[mapped]) * head.scale[points[mapped]]
        field = np.einsum("vp,vpic->vic", scales, head.table[points[mapped]])
        return mapped, places_m[mapped], field


def nearest(points: Floats, places: Floats, count: int) -> tuple[Floats, Ints]:
    """The distances (places, count) to the nearest points, and their rows."""
    apart, rows = require("scipy.spatial", "lab").KDTree(points).query(places, count)
    return apart, rows


def blend(apart: Floats) -> Floats:
    """Weights by inverse squared distance, which sum to 1 in each row."""
    weights = 1 / (apart**2 + 1e-12)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
