"""Values at the electrodes as a map of the scalp from above, for the macro `scalp_map`."""

import io
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image

from edgeeeg.core.arrays import Floats
from edgeeeg.head.cap import standard_cap
from edgeeeg.head.frame import enclosing_sphere
from edgeeeg.head.frame import unit as unit_length

SIGNED = ((33, 102, 172), (146, 197, 222), (247, 247, 247), (244, 165, 130), (178, 24, 43))
RISING = ((250, 248, 240), (200, 190, 225), (120, 90, 175), (45, 15, 90))

_PIXELS = 72  # the browser smooths it
SHADES = 48
_FEWEST_FOR_A_SPHERE = 16


class ScalpMap(NamedTuple):
    """A square picture, in which the head is a circle of radius 1 with the nose at the top."""

    title: str
    picture: bytes  # PNG
    electrodes: list[list[float]]  # across and down
    colour_bar: bytes  # PNG
    ticks: list[str]  # at its start, middle and end
    unit: str
    numbers: list[tuple[object, ...]]  # each electrode's value, under a header


def scalp_map(
    title: str,
    electrodes_mm: Floats,
    values: Floats,
    limits: tuple[float, float],
    colours: tuple[tuple[int, int, int], ...] = SIGNED,
    *,
    unit: str = "",
    names: Sequence[str] = (),
) -> ScalpMap:
    """The colours span the `limits`. An electrode whose value is not finite is left out."""
    known = np.isfinite(values)
    places = _flattened(electrodes_mm)[known]
    steps = np.linspace(-1, 1, _PIXELS)
    pixels = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    smooth = _interpolated(places, values[known], pixels)
    shades = np.interp(smooth, limits, (0, SHADES - 1)).round()
    shades[np.linalg.norm(pixels, axis=1) > 1] = SHADES  # beyond the head
    names = names or [str(number + 1) for number in range(len(values))]
    rows = [
        (names[row], *electrodes_mm[row].round(1).tolist(), float(f"{values[row]:.5g}"))
        for row in np.flatnonzero(known).tolist()
    ]
    return ScalpMap(
        title,
        shades_png(shades.reshape(_PIXELS, _PIXELS), colours),
        places.round(2).tolist(),
        shades_png(np.arange(SHADES, dtype=float)[None], colours),
        [f"{float(f'{tick:.3g}'):g}" for tick in np.linspace(*limits, 3)],
        unit,
        [("electrode", "x_mm", "y_mm", "z_mm", unit or "value"), *rows],
    )


def shades_png(shades: Floats, colours: tuple[tuple[int, int, int], ...]) -> bytes:
    """A picture of shades from 0 to SHADES - 1, along these colours. SHADES is transparent."""
    stops = np.linspace(0, SHADES - 1, len(colours))
    palette = [np.interp(range(SHADES + 1), stops, channel) for channel in np.array(colours).T]
    image = Image.fromarray(shades.astype(np.uint8))
    image.putpalette(np.array(palette, np.uint8).T.tobytes())
    png = io.BytesIO()
    image.save(png, "PNG", transparency=SHADES)
    return png.getvalue()


def _flattened(electrodes_mm: Floats) -> Floats:
    """Each electrode as far from the middle as it is from the vertex, by angle."""
    few = len(electrodes_mm) < _FEWEST_FOR_A_SPHERE
    cap_mm = 1e3 * np.array(list(standard_cap().values())) if few else electrodes_mm
    rays = unit_length(electrodes_mm - enclosing_sphere(cap_mm)[0])
    angles = np.arccos(rays[:, 2].clip(-1, 1))
    radii = 0.94 * angles / max(angles.max(), np.pi / 2)
    places: Floats = unit_length(rays[:, :2]) * radii[:, None] * [1, -1]
    return places


def _interpolated(places: Floats, values: Floats, pixels: Floats) -> Floats:
    """A multiquadric surface through the values, which never goes beyond them."""
    if not len(values):
        return np.zeros(len(pixels))

    def basis(points: Floats) -> Floats:
        distances: Floats = np.linalg.norm(points[:, None] - places, axis=2)
        return np.hypot(distances, 0.1)

    weights = np.linalg.lstsq(basis(places), values - values.mean())[0]
    surface: Floats = basis(pixels) @ weights + values.mean()
    return surface.clip(values.min(), values.max())
