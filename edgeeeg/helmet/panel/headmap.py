"""A head from above, nose up, with its electrodes and sources."""

import math
import re
from dataclasses import dataclass
from typing import TypeAlias

from PIL.ImageDraw import ImageDraw

from edgeeeg.helmet.panel.screens import HeadScreen, Spot
from edgeeeg.helmet.state.view import Electrode

Ink: TypeAlias = int | str

_HEAD_RADIUS_MM = 95.0
_HEAD_CENTRE_Y_MM = 12.0
_RING = 0.8  # the radius of Fpz, T7 and Oz
# Rows of the 10-10 system, in steps from Cz to the nose.
_ROWS = {"FP": 4, "AF": 3, "F": 2, "FC": 1, "FT": 1, "C": 0, "T": 0, "CP": -1, "TP": -1}
_ROWS |= {"P": -2, "PO": -3, "O": -4, "I": -5}
_SAME_PLACE = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_SAME_PLACE |= {"A1": "T9", "A2": "T10", "M1": "TP9", "M2": "TP10"}


@dataclass(frozen=True, slots=True)
class Palette:
    """Contact is told by shape as well, so that one colour is enough."""

    outline: Ink
    good: Ink
    bad: Ink
    source: Ink
    line: int  # width in pixels


def place_of(name: str) -> tuple[float, float] | None:
    """Where a 10-10 name lies on a disc of radius 1, x to the right and y to the nose."""
    parts = re.fullmatch(r"([A-Z]+?)(Z|10|[1-9])", _SAME_PLACE.get(name.upper(), name.upper()))
    if not parts or parts[1] not in _ROWS:
        return None
    row = _ROWS[parts[1]]
    if parts[2] == "Z":
        return 0.0, _RING * row / 4
    column = (int(parts[2]) + 1) // 2
    side = -1 if int(parts[2]) % 2 else 1
    angle = math.radians(18 * max(row, -4))
    end_x = side * _RING * math.cos(angle)
    end_y = _RING * math.sin(angle)
    if column == 5 or row == -5:
        return end_x / _RING, end_y / _RING
    share = 1.0 if abs(row) == 4 else column / 4
    return share * end_x, share * end_y + (1 - share) * _RING * row / 4


@dataclass(frozen=True, slots=True)
class HeadMap:
    """A place on a display for the head."""

    x: int
    y: int
    radius: int
    palette: Palette

    def draw(self, canvas: ImageDraw, screen: HeadScreen) -> None:
        self._outline(canvas)
        # Without a place for every name, a chart in channel order misleads least.
        named = all(place_of(electrode.name) for electrode in screen.electrodes)
        size = self.radius // (11 if len(screen.electrodes) <= 32 else 24)
        side = math.ceil(math.sqrt(len(screen.electrodes)))
        for index, electrode in enumerate(screen.electrodes):
            row, column = divmod(index, side)
            charted = (1.4 * (column + 0.5) / side - 0.7, 0.7 - 1.4 * (row + 0.5) / side)
            place = place_of(electrode.name) if named else charted
            if screen.sources is None or electrode.contact in ("bad", "off"):
                self._electrode(canvas, electrode, self._pixel(*place or charted), size)
        for source in screen.sources or ():
            self._source(canvas, source)

    def _outline(self, canvas: ImageDraw) -> None:
        ink = self.palette.outline
        width = self.palette.line
        radius = self.radius
        canvas.ellipse(_around((self.x, self.y), radius), outline=ink, width=width)
        top = self.y - radius
        nose = max(3, radius // 8)
        canvas.line([(self.x - nose, top), (self.x, top - nose), (self.x + nose, top)], ink, width)
        for side in (-1, 1):
            ear_x = self.x + side * (radius + width)
            canvas.line([(ear_x, self.y - nose), (ear_x, self.y + nose)], ink, width)

    def _electrode(
        self, canvas: ImageDraw, electrode: Electrode, at: tuple[int, int], size: int
    ) -> None:
        palette = self.palette
        if electrode.contact == "good":
            canvas.ellipse(_around(at, size), fill=palette.good)
            canvas.point(at, palette.good)  # all that there is room for on a dense cap
        elif electrode.contact == "off" and size:  # else it would look like a good one
            canvas.rectangle(_around(at, palette.line // 2), fill=palette.outline)
        elif electrode.contact == "bad":
            left, top, right, bottom = _around(at, max(2 * palette.line, size))
            canvas.line([(left, top), (right, bottom)], palette.bad, 2 * palette.line - 1)
            canvas.line([(left, bottom), (right, top)], palette.bad, 2 * palette.line - 1)

    def _source(self, canvas: ImageDraw, source: Spot) -> None:
        """A dot, inside a ring that shows how sure its place is."""
        x = source.x_mm / _HEAD_RADIUS_MM
        y = (source.y_mm - _HEAD_CENTRE_Y_MM) / _HEAD_RADIUS_MM
        beyond = max(1.0, math.hypot(x, y) / 0.9)
        at = self._pixel(x / beyond, y / beyond)
        palette = self.palette
        ring = max(2, round(self.radius * min(source.radius_mm / _HEAD_RADIUS_MM, 2)))
        apart = math.dist(at, (self.x, self.y))
        # Only the arc inside the head is drawn: the law of cosines gives its half angle.
        cosine = (apart**2 + ring**2 - self.radius**2) / (2 * max(apart, 0.01) * ring)
        half = math.degrees(math.acos(min(max(cosine, -1), 1)))
        inward = math.degrees(math.atan2(self.y - at[1], self.x - at[0]))
        canvas.arc(_around(at, ring), inward - half, inward + half, palette.source, palette.line)
        canvas.ellipse(_around(at, 2 * palette.line), fill=palette.source)

    def _pixel(self, x: float, y: float) -> tuple[int, int]:
        return self.x + round(x * self.radius), self.y - round(y * self.radius)


def _around(at: tuple[int, int], radius: int) -> tuple[int, int, int, int]:
    return at[0] - radius, at[1] - radius, at[0] + radius, at[1] + radius
