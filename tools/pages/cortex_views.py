"""Draws the cortex that the pages show. Run `python -m tools.pages.cortex_views`.

Each view is rendered as an image, and the edges of its lobes and shadows are traced as SVG paths.
"""

import contourpy
import numpy as np
from matplotlib.path import Path as Polyline
from PIL import Image, ImageDraw
from scipy.ndimage import binary_fill_holes, gaussian_filter

from edgeeeg.core.arrays import Floats, Ints
from edgeeeg.head.cortex import Hemisphere
from edgeeeg.head.regions import LOBES
from edgeeeg.pages.brain import OUTLINES, VIEWS, BrainView

_PX_PER_MM = 4
_SHADOWS = (0.2, 0.34, 0.52)  # each is a translucent layer, from this darkness on
_SULCUS_MM = 5.0  # so far below its surroundings, the cortex is in full shadow
_LEAST_POINTS = 14  # a smaller speck is left out
_TOLERANCE_PX = 0.7


def _nearest_triangles(view: BrainView, places_mm: Floats, triangles: Ints) -> Ints:
    """For each pixel, the triangle that is seen there, or -1. `places_mm` are the view's own."""
    left, top, width, height = view.box_mm
    corners_px = (places_mm[triangles][..., :2] - (left, top)) * _PX_PER_MM
    image = Image.new("I", (width * _PX_PER_MM, height * _PX_PER_MM), -1)
    pen = ImageDraw.Draw(image)
    for number in np.argsort(-places_mm[triangles][..., 2].mean(axis=1)):
        pen.polygon(corners_px[number].ravel().tolist(), fill=int(number))
    return np.array(image)


def _blurred(values: Floats, inside: Floats, mm: float) -> Floats:
    """Within the brain's outline, which the background must not darken."""
    sigma_px = mm * _PX_PER_MM
    weights = np.maximum(gaussian_filter(inside, sigma_px), 1e-9)
    mean: Floats = gaussian_filter(values * inside, sigma_px) / weights
    return mean


def _darkness(corners_mm: Floats, seen: Ints) -> Floats:
    """From 0 to 1: a face is dark if it is turned away, or lies deep in a sulcus."""
    normals = np.cross(corners_mm[:, 1] - corners_mm[:, 0], corners_mm[:, 2] - corners_mm[:, 0])
    facing = np.abs(normals[:, 2]) / np.linalg.norm(normals, axis=1)
    inside = (seen >= 0).astype(float)
    depth_mm = corners_mm[..., 2].mean(axis=1)[seen]
    sunk = ((depth_mm - _blurred(depth_mm, inside, 4)) / _SULCUS_MM).clip(0, 1)
    return _blurred(0.75 * (1 - facing[seen]) + 0.4 * sunk, inside, 0.8)


def _traced(field: Floats, level: float) -> str:
    """The edges of where the field is above this level, in pixels."""
    parts = []
    for line in map(np.asarray, contourpy.contour_generator(z=field).lines(level)):
        if len(line) >= _LEAST_POINTS:
            polyline = Polyline(line)
            polyline.should_simplify = True
            polyline.simplify_threshold = _TOLERANCE_PX
            points = np.rint(polyline.cleaned(simplify=True).vertices)[:-1].astype(int)
            steps = " ".join(map(str, np.diff(points, axis=0).ravel()))
            parts.append(f"M{points[0, 0]} {points[0, 1]}l{steps}z".replace(" -", "-"))
    return "".join(parts)


def draw(view: BrainView, vertices_mm: Floats, triangles: Ints, lobes: list[str]) -> str:
    """An SVG group in the view's millimetres. `lobes` has a name for each vertex."""
    away = np.cross(view.rightwards, view.downwards)
    places_mm = vertices_mm @ np.array([view.rightwards, view.downwards, away]).T
    seen = _nearest_triangles(view, places_mm, triangles)
    outline = gaussian_filter(binary_fill_holes(seen >= 0).astype(float), 0.6 * _PX_PER_MM)
    lobe_seen = np.array(lobes)[triangles[seen, 0]]
    paths = [("cortex", _traced(outline, 0.5))]
    for lobe in LOBES:
        share = _blurred((lobe_seen == lobe).astype(float), (seen >= 0).astype(float), 1.0)
        paths.append((f"lobe {lobe}", _traced(np.minimum(share, outline), 0.5)))
    darkness = _darkness(places_mm[triangles], seen)
    paths += [
        ("shadow", _traced(np.minimum(darkness - level, outline - 0.5), 0)) for level in _SHADOWS
    ]
    left, top, *_ = view.box_mm
    lines = [f'<path class="{style}" d="{path}"/>' for style, path in paths if path]
    opening = f'<g transform="translate({left} {top}) scale({1 / _PX_PER_MM})">'
    return "\n".join([opening, *lines, "</g>\n"])


def main() -> None:
    """Write every view."""
    left = Hemisphere.load("left")
    right = Hemisphere.load("right")
    vertices_mm = np.vstack([left.pial_mm, right.pial_mm])
    triangles = np.vstack([left.triangles, right.triangles + len(left.pial_mm)])
    for view in VIEWS:
        drawn = draw(view, vertices_mm, triangles, [*left.lobes, *right.lobes])
        (OUTLINES / f"{view.name}.svg").write_text(drawn)


if __name__ == "__main__":
    main()
