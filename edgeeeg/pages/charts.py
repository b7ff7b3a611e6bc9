"""Small line charts, as numbers for the macro `chart` in templates/figures.html."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from edgeeeg.core.arrays import Floats

_MOST_TICKS = 6
_MOST_DATES = 4
_DAY_S = 86_400


class Axis(NamedTuple):
    """The range of one of a chart's sides."""

    label: str
    low: float
    high: float
    log: bool = False
    whole: bool = False  # it counts, so its ticks are whole numbers

    def shares(self, values: ArrayLike) -> Floats:
        """How far along it these values lie, from 0 to 1."""
        ends = np.array([self.low, self.high])
        clipped = np.clip(np.asarray(values, float), *ends)
        if self.log:
            ends = np.log(ends)
            clipped = np.log(clipped)
        return np.asarray((clipped - ends[0]) / (ends[1] - ends[0]))

    def ticks(self) -> list[float]:
        """Round values within it."""
        if self.log:
            decades = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)
            choices = [
                [digit * 10.0**decade for decade in decades[::every] for digit in digits]
                for digits, every in (((1, 2, 5), 1), ((1,), 1), ((1,), 3))
            ]
        else:
            least = 10.0 ** math.floor(math.log10((self.high - self.low) / _MOST_TICKS))
            steps = [max(least * m, 1) if self.whole else least * m for m in (1, 2, 5, 10)]
            choices = [
                [step * n for n in range(math.ceil(self.low / step), int(self.high / step) + 1)]
                for step in steps
            ]
        within = [[t for t in ticks if self.low <= t <= self.high] for ticks in choices]
        return next((ticks for ticks in within if len(ticks) <= _MOST_TICKS), within[-1])

    def text(self, tick: float) -> str:
        """A tick's label."""
        return f"{tick:g}"

    def cell(self, value: float) -> object:
        """A value, for a CSV file."""
        return float(f"{value:.6g}")


class DateAxis(Axis):
    """Its values are seconds since 1970, and are shown as dates in UTC."""

    def ticks(self) -> list[float]:
        """The starts of years, months or days, whichever are enough to tell."""
        for unit in "YMD":
            ends = np.array([int(self.low), int(self.high)], "M8[s]").astype(f"M8[{unit}]")
            starts = np.arange(ends[0], ends[1] + 1).astype("M8[s]").astype(float)
            within = starts[starts >= self.low]
            if len(within) > 1:
                break
        ticks: list[float] = within[:: math.ceil(len(within) / _MOST_DATES) or 1].tolist()
        return ticks or [self.low]

    def text(self, tick: float) -> str:
        day = datetime.fromtimestamp(tick, UTC)
        return f"{day:%b %Y}" if self.high - self.low > 62 * _DAY_S else f"{day.day} {day:%b %y}"

    def cell(self, value: float) -> object:
        return datetime.fromtimestamp(value, UTC).isoformat()


def axis_around(label: str, values: ArrayLike, *, log: bool = False, room: float = 1.0) -> Axis:
    """An axis with at least `room` beyond these values: a factor, if it is logarithmic."""
    known = np.asarray(values, float)
    known = known[np.isfinite(known) & ((known > 0) | (not log))]
    low = float(known.min())
    high = float(known.max())
    if log:
        return Axis(label, low / room, high * room, log=True)
    room = max(room, 0.05 * (high - low))
    return Axis(label, low - room, high + room)


class Dot(NamedTuple):
    """A point of a chart, with the text that pointing at it shows."""

    style: str
    x: float
    y: float
    text: str


@dataclass
class Chart:
    """Whatever is added is kept in the picture's units. A style is a class of the stylesheet."""

    title: str
    x: Axis
    y: Axis
    width: int = 250
    height: int = 120
    paths: list[tuple[str, str]] = field(default_factory=list)
    dots: list[Dot] = field(default_factory=list)
    legend: dict[str, str] = field(default_factory=dict)  # a name for each style that needs one
    _points: dict[tuple[object, ...], None] = field(default_factory=dict)  # each once, in order

    def line(self, style: str, xs: ArrayLike, ys: ArrayLike, name: str = "") -> None:
        """Join the points that are known. `name` is the line's in the CSV file."""
        self._keep(name or style, xs, ys)
        points = zip(self._across(xs), self._down(ys), strict=True)
        steps = [f"{x:.1f} {y:.1f}" for x, y in points if math.isfinite(y)]
        if steps:
            self.paths.append((style, "M" + " ".join(steps)))

    def box(self, style: str, xs: Sequence[float], ys: Sequence[float]) -> None:
        """Fill the rectangle between two values on each axis."""
        left, right = self._across(xs)
        bottom, top = self._down(ys)
        self.paths.append((style, f"M{left:.1f} {top:.1f}H{right:.1f}V{bottom:.1f}H{left:.1f}Z"))

    def dot(self, style: str, x: float, y: float, text: str, name: str = "") -> None:
        """Mark a point."""
        self._keep(name or style, [x], [y])
        across = round(float(self._across(x)), 1)
        down = round(float(self._down(y)), 1)
        self.dots.append(Dot(style, across, down, text))

    @property
    def x_ticks(self) -> list[tuple[float, str]]:
        """Each one's place and text."""
        return [(round(float(self._across(tick)), 1), self.x.text(tick)) for tick in self.x.ticks()]

    @property
    def y_ticks(self) -> list[tuple[float, str]]:
        """Each one's place and text."""
        return [(round(float(self._down(tick)), 1), self.y.text(tick)) for tick in self.y.ticks()]

    @property
    def numbers(self) -> list[tuple[object, ...]]:
        """The points of its lines and dots, under a header."""
        return [("series", self.x.label, self.y.label or self.title), *self._points]

    def _keep(self, name: str, xs: ArrayLike, ys: ArrayLike) -> None:
        for x, y in zip(np.asarray(xs, float), np.asarray(ys, float), strict=True):
            if math.isfinite(y):
                self._points[name, self.x.cell(x), self.y.cell(y)] = None

    def _across(self, xs: ArrayLike) -> Floats:
        return self.width * self.x.shares(xs)

    def _down(self, ys: ArrayLike) -> Floats:
        return self.height * (1 - self.y.shares(ys))
