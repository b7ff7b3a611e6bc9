"""The cortex from four sides, in MNI millimetres, for templates/brain.html and static/brain.js."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from edgeeeg.core.results import Vector
from edgeeeg.head.cortex import Hemisphere
from edgeeeg.head.regions import area_in_words

OUTLINES = Path(__file__).with_name("templates") / "cortex"  # by tools/pages/cortex_views.py

_MIDLINE_MM = 5  # a place this near to it is shown from both sides


class BrainView(NamedTuple):
    """A parallel projection. The picture's y runs down, as an SVG's does."""

    name: str
    title: str
    rightwards: Vector  # the picture's x, in MNI space
    downwards: Vector
    ends: tuple[str, str]  # what lies at the picture's left and right
    box_mm: tuple[int, int, int, int]  # left, top, width and height
    hemisphere: int = 0  # the sign of x in the one that it shows; 0 for both

    def point(self, mni_mm: Vector) -> tuple[float, float]:
        """Where a place, or a direction, lies in the picture."""
        return _dot(self.rightwards, mni_mm), _dot(self.downwards, mni_mm)

    def shows(self, mni_mm: Vector) -> bool:
        """A source in the far hemisphere is left out, or it would seem to lie in the near one."""
        return self.hemisphere * mni_mm[0] > -_MIDLINE_MM

    @property
    def projection(self) -> dict[str, object]:
        """The same two rules, for brain.js."""
        return {
            "rightwards": self.rightwards,
            "downwards": self.downwards,
            "hemisphere": self.hemisphere,
            "midline_mm": _MIDLINE_MM,
        }


VIEWS = (
    BrainView("left", "Left", (0, -1, 0), (0, 0, -1), ("front", "back"), (-80, -88, 196, 152), -1),
    BrainView("right", "Right", (0, 1, 0), (0, 0, -1), ("back", "front"), (-116, -88, 196, 152), 1),
    BrainView("above", "Above", (1, 0, 0), (0, -1, 0), ("L", "R"), (-98, -76, 196, 198)),
    BrainView("behind", "Behind", (1, 0, 0), (0, 0, -1), ("L", "R"), (-98, -108, 196, 198)),
)


@cache
def area_names() -> dict[str, str]:
    """Each of the atlas's areas, as it is spoken."""
    areas = set(filter(None, Hemisphere.load("left", 2562).areas))
    return {area: area_in_words(area) for area in sorted(areas)}


def _dot(axis: Vector, mni_mm: Vector) -> float:
    return round(sum(share * mm for share, mm in zip(axis, mni_mm, strict=True)), 1)
