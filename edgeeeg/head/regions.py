"""Names for places in the brain, by planes in MNI space. A guide to the lobe, not an atlas."""

from typing import Literal

from edgeeeg.core.results import Vector

LOBES = "frontal", "parietal", "temporal", "occipital"
_MIDLINE_MM = 5.0  # nearer than this, no head model can tell the side


def side_of(mni_mm: Vector) -> Literal["left", "right", "midline"]:
    """The hemisphere."""
    if abs(mni_mm[0]) < _MIDLINE_MM:
        return "midline"
    return "left" if mni_mm[0] < 0 else "right"


def region_of(mni_mm: Vector) -> str:
    """The side and the lobe, such as "left temporal"."""
    return f"{side_of(mni_mm)} {_lobe(abs(mni_mm[0]), mni_mm[1], mni_mm[2])}"


def _lobe(lateral: float, y: float, z: float) -> str:
    if y < -38 and (z < -28 or z < -8 - 0.4 * lateral):  # under the tentorium
        return "cerebellar"
    if y < -62 - 0.15 * lateral and y < -62 - 0.5 * (z - 10) and z < 45:  # parieto-occipital sulcus
        return "occipital"
    among_the_nuclei = -38 <= y < 20 and -10 < z < 22 and lateral < 30
    in_the_brain_stem = -38 <= y < -5 and z <= -10 and lateral < 15
    if among_the_nuclei or in_the_brain_stem:
        return "deep"
    if y < 25 and lateral >= 15 and z < 22 and z < -5 - 0.65 * y:  # under the lateral sulcus
        return "temporal"
    central_sulcus_y = -8.0
    if z > 25:
        central_sulcus_y -= 0.55 * (z - 25)
    if lateral < 40:
        central_sulcus_y -= 0.4 * (40 - lateral)
    return "frontal" if y > central_sulcus_y else "parietal"
