"""Where a finding is."""

import math
from dataclasses import dataclass
from typing import Literal, Self, TypeAlias

from edgeeeg.cleaning.artefacts import in_mni, sides
from edgeeeg.core.arrays import Floats, Mask, as_vector, some
from edgeeeg.core.results import Source, Vector
from edgeeeg.head.model import Head
from edgeeeg.head.regions import side_of

Side: TypeAlias = Literal["left", "right", "midline", "bilateral"]

_UNEVEN = 2.0  # in power


@dataclass(frozen=True, slots=True)
class Site:
    """What is generalised has no position, and only a focus has a source."""

    side: Side
    region: str
    pos_mm: Vector | None = None
    radius95_mm: float | None = None
    source: int | None = None
    mni_mm: Vector | None = None
    area: str | None = None
    band_hz: tuple[float, float] | None = None

    @classmethod
    def of(cls, source: Source) -> Self:
        """That of a tracked source."""
        return cls(
            side_of(source.mni_mm),
            source.region,
            _rounded(source.pos_mm),
            round(source.radius95_mm, 1),
            source.id,
            _rounded(source.mni_mm),
            source.area,
            source.band_hz,
        )

    @classmethod
    def of_hemisphere(
        cls, head: Head, side: Literal["left", "right"], band_hz: tuple[float, float]
    ) -> Self:
        """The cortex under the middle of a side's electrodes, with a radius that reaches them."""
        left, right = sides(head)
        electrodes_m = head.electrodes_m[left if side == "left" else right]
        middle_m = head.points_m[head.nearest(electrodes_m.mean(axis=0))]
        radius_m = math.sqrt(((electrodes_m - middle_m) ** 2).sum(axis=1).mean())
        return cls(
            side,
            f"{side} hemisphere",
            _rounded(as_vector(1e3 * middle_m)),
            round(1e3 * radius_m, 1),
            mni_mm=_rounded(as_vector(1e3 * in_mni(head, middle_m))),
            band_hz=band_hz,
        )

    @classmethod
    def of_unplaced(cls, head: Head, source: Source, pattern: Floats) -> Self:
        """A track with no place may still be far stronger over one hemisphere."""
        side = stronger_side(pattern, sides(head))
        region = f"{side} hemisphere" if side else "generalised"
        return cls(side or "bilateral", region, band_hz=source.band_hz)

    @classmethod
    def everywhere(cls, band_hz: tuple[float, float]) -> Self:
        """That of something generalised."""
        return cls("bilateral", "generalised", band_hz=band_hz)

    def is_across_from(self, other: "Site") -> bool:
        """Whether this is a focus in the opposite hemisphere, too far off to be the same one."""
        if {self.side, other.side} != {"left", "right"} or not (self.pos_mm and other.pos_mm):
            return False
        radius_mm = math.hypot(self.radius95_mm or 0, other.radius95_mm or 0)
        another = self.source not in (None, other.source)
        return another and math.dist(self.pos_mm, other.pos_mm) > radius_mm


def stronger_side(pattern: Floats, halves: tuple[Mask, Mask]) -> Literal["left", "right"] | None:
    """The side over which a scalp pattern varies clearly more. `halves` has each one's channels."""
    left, right = (pattern[half].var() if some(half) else 0 for half in halves)
    if max(left, right) < _UNEVEN * min(left, right):
        return None
    return "left" if left > right else "right"


def _rounded(position_mm: Vector) -> Vector:
    x, y, z = (round(mm, 1) for mm in position_mm)
    return x, y, z
