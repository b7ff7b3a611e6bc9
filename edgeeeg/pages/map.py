"""A map's page: its values painted on the cortex, and its peaks."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from edgeeeg.core.arrays import Floats
from edgeeeg.head.cortex import Hemisphere
from edgeeeg.head.regions import place_in_words
from edgeeeg.lab.maps.result import LEVEL, RhythmMap
from edgeeeg.pages.brain import VIEWS, BrainView
from edgeeeg.pages.rendering import save_page
from edgeeeg.pages.scalp_maps import RISING, SHADES, SIGNED, shades_png

PAGE = "map.html"

_PX_PER_MM = 2
_PLAIN_T = 4.0  # the colours reach at least this far, so that noise stays pale


def value_name(found: RhythmMap) -> str:
    """What the values are."""
    return "t" if found.trials else "times the median"


def sentences(found: RhythmMap) -> list[str]:
    """What was mapped, from what, and for a contrast whether it shows anything."""
    band = f"{found.band_hz[0]:g}-{found.band_hz[1]:g} Hz"
    used = (
        f"From {found.pieces_used} pieces of {found.piece_s:.2g} s on {len(found.channels)} "
        f"electrodes; {found.pieces_dropped} more had artefacts or gaps."
    )
    if not found.trials:
        return [f"The power at {band}, over its median on the cortex.", used]
    during, against = (f"{name} ({count} trials)" for name, count in found.trials.items())
    significant = sum(peak.p is not None and peak.p <= LEVEL for peak in found.peaks)
    verdict = "No peak is significant: shuffled markers often give one as high."
    if significant:
        verdict = f"Significant at p ≤ {LEVEL}: {significant} of {len(found.peaks)} peaks."
    what = f"The power at {band} during {during} against {against}: t is positive where higher."
    return [what, used, verdict]


def write_page(out: Path, names: Sequence[str], found: RhythmMap) -> None:
    """`names` are the recordings'."""
    largest = float(np.abs(found.values).max())
    high = max(largest, _PLAIN_T) if found.trials else largest
    limits = (-high if found.trials else 0, high)
    colours = SIGNED if found.trials else RISING
    shades = np.interp(found.values, limits, (0, SHADES - 1))
    save_page(
        out / PAGE,
        "map.html",
        name=", ".join(names),
        sentences=sentences(found),
        found=found,
        places=[place_in_words(peak.region, peak.area) for peak in found.peaks],
        level=LEVEL,
        value_name=value_name(found),
        paint={view.name: shades_png(_painted(view, shades), colours) for view in VIEWS},
        colour_bar=shades_png(np.arange(SHADES, dtype=float)[None], colours),
        ticks=[f"{tick:.1f}" for tick in np.linspace(*limits, 3)],
    )


def _painted(view: BrainView, shades: Floats) -> Floats:
    """The shade of the cortex that is seen in each pixel, drawn from the back to the front."""
    left, right = Hemisphere.load("left", 2562), Hemisphere.load("right", 2562)
    sides = {-1: left.triangles, 1: right.triangles + len(left.pial_mm)}
    triangles = np.vstack([each for sign, each in sides.items() if view.hemisphere != -sign])
    axes = np.array([view.rightwards, view.downwards, np.cross(view.rightwards, view.downwards)])
    corners_mm = (np.vstack([left.pial_mm, right.pial_mm]) @ axes.T)[triangles]
    *origin_mm, width_mm, height_mm = view.box_mm
    corners_px = (corners_mm[..., :2] - origin_mm) * _PX_PER_MM
    faces = shades[triangles].mean(axis=1).round().astype(int).tolist()
    image = Image.new("L", (width_mm * _PX_PER_MM, height_mm * _PX_PER_MM), SHADES)
    pen = ImageDraw.Draw(image)
    for number in np.argsort(-corners_mm[..., 2].mean(axis=1)):
        pen.polygon(corners_px[number].ravel().tolist(), fill=faces[number])
    return np.array(image, float)
