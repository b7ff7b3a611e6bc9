"""Names for places in the brain, from the Desikan-Killiany atlas on fsaverage.

A place takes the name of the nearest cortex. That is looked up in a grid, since the tracker asks
for every source, ten times a second.
"""

import re
from functools import cache
from typing import Literal

import numpy as np

from edgeeeg.core.results import Vector
from edgeeeg.head.cortex import CORTEX_FILE, VERSION

LOBES = "frontal", "parietal", "temporal", "occipital"
AREA_RADIUS_MM = 24.0  # with a wider 95% radius, an area's name is more often wrong than right
_MIDLINE_MM = 5.0  # nearer than this, no head model can tell the side
_FIRST_WORDS = re.compile(
    "(caudal|rostral|anterior|posterior|superior|inferior|middle|medial|lateral|transverse"
    "|isthmus|pars|frontal|temporal)(?=.)"
)


def side_of(mni_mm: Vector) -> Literal["left", "right", "midline"]:
    """The hemisphere."""
    if abs(mni_mm[0]) < _MIDLINE_MM:
        return "midline"
    return "left" if mni_mm[0] < 0 else "right"


def region_of(mni_mm: Vector) -> str:
    """The side and the lobe, such as "left temporal". Off the cortex it is deep or cerebellar."""
    atlas = _atlas()
    return f"{side_of(mni_mm)} {atlas.lobes[atlas.label(mni_mm)]}"


def area_of(mni_mm: Vector, radius95_mm: float) -> str | None:
    """The atlas's name, such as "superiortemporal", if the place is certain enough for one."""
    if not radius95_mm <= AREA_RADIUS_MM:
        return None
    atlas = _atlas()
    return atlas.areas[atlas.label(mni_mm)] or None


def area_in_words(area: str) -> str:
    """The atlas's name as it is spoken, such as "superior temporal"."""
    if area == "bankssts":
        return "banks of the superior temporal sulcus"
    return _FIRST_WORDS.sub(r"\1 ", area)


def place_in_words(region: str, area: str | None) -> str:
    """Such as "left frontal (precentral)"."""
    return f"{region} ({area_in_words(area)})" if area else region


class _Atlas:
    """A grid of labels, and the area and the lobe of each label."""

    def __init__(self) -> None:
        with np.load(CORTEX_FILE) as file:
            assert file["version"] == VERSION
            self.areas: list[str] = file["areas"].tolist()
            self.lobes: list[str] = file["lobes"].tolist()
            self._grid = file["grid"]
            self._last = np.subtract(self._grid.shape, 1)
            self._corner_mm: list[float] = file["corner_mm"].tolist()
            self._voxel_mm = float(file["voxel_mm"])

    def label(self, mni_mm: Vector) -> int:
        """A place beyond the grid is named like the grid's edge."""
        x, y, z = mni_mm
        left, back, bottom = self._corner_mm
        column = (x - left) / self._voxel_mm
        row = (y - back) / self._voxel_mm
        layer = (z - bottom) / self._voxel_mm
        columns, rows, layers = self._grid.shape
        if not (0 <= column < columns and 0 <= row < rows and 0 <= layer < layers):
            column, row, layer = np.fmin(np.fmax((column, row, layer), 0), self._last).tolist()
        label: int = self._grid.item(int(column), int(row), int(layer))
        return label


_atlas = cache(_Atlas)
