"""Lanes over the whole recording: alerts, impacts, markers, signal, sources and channels."""

import io
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image

from edgeeeg.pages.digest import COLUMNS, Digest
from edgeeeg.pages.report.drawing import Drawing, Ticks, ticks
from edgeeeg.pages.verdict import Conclusion

_LANES = {
    "Alerts": ("alert", "raised"),
    "Missed": ("missed",),
    "Impacts": ("impact",),
    "Markers": ("marker",),
    "Judged": ("tracking",),
    "By norm": ("population",),
    "Too poor": ("poor",),
    "Baseline": ("learning",),
    "Gaps": ("gap",),
}
_MOST_NAMED = 21  # channels
_ROW_PX = 10
_POWERED_RGB = (143, 163, 189)  # as in style.css
_FAULTY_RGB = (224, 150, 20)


@dataclass(frozen=True)
class ChannelLane:
    """A row for each channel, as an image, which stays small however often they switch."""

    names: Sequence[str]  # empty if there are too many to name
    png: bytes
    height_px: int


@dataclass(frozen=True)
class Lanes:
    """The report's timeline."""

    drawings: dict[str, Drawing]  # by label
    blanks: dict[str, str]  # what a lane says if it is empty
    channels: ChannelLane | None  # None if all were powered and good throughout
    ticks: Ticks
    numbers: list[tuple[object, ...]]  # each bar, under a header


def draw_lanes(found: Digest, verdict: Conclusion, names: Sequence[str]) -> Lanes:
    """The timeline of a recording with these channels. Each state has a lane of its own."""
    blanks = {
        "Alerts": "none" if verdict.quiet else verdict.answer.lower(),
        "Impacts": "none" if found.impacts_measured else verdict.impacts.lower(),
        "Judged": "never",
        "Sources": "cannot tell" if verdict.why else "none stood out",
    }
    drawings = {label: _bars(found, *lanes) for label, lanes in _LANES.items()}
    drawings["Sources"] = _sources(found)
    bars = [
        (label, round(from_s, 2), round(to_s, 2))
        for label, (lane, *_) in _LANES.items()
        for from_s, to_s in found.lanes[lane]
    ]
    return Lanes(
        {label: drawing for label, drawing in drawings.items() if drawing.paths or label in blanks},
        blanks,
        _channels(found, names),
        ticks(0, found.seconds),
        [("lane", "from_s", "to_s"), *bars],
    )


def _bars(found: Digest, *lanes: str) -> Drawing:
    """Each bar has an outline of fixed width, so that an instant is seen too."""
    paths = []
    for lane in lanes:
        if found.lanes[lane]:
            edges = np.clip(np.array(found.lanes[lane]) / found.seconds * COLUMNS, 0, COLUMNS)
            paths.append((lane, "".join(f"M{a:.1f} 0H{b:.1f}V1H{a:.1f}Z" for a, b in edges)))
    return Drawing(COLUMNS, 1, paths)


def _sources(found: Digest) -> Drawing:
    """The most sources at once, in each column."""
    counts = np.zeros(COLUMNS, int)
    columns_a_frame = found.frame_s / found.seconds * COLUMNS
    for number, row in found.frames.items():
        first = int(number * columns_a_frame)
        end = max(int((number + 1) * columns_a_frame), first + 1)
        counts[first:end] = np.maximum(counts[first:end], len(row.sources))
    most = int(counts.max())
    changes = np.flatnonzero(np.diff(counts, prepend=0))
    steps = "".join(f"H{column}V{most - counts[column]}" for column in changes)
    outline = f"M0 {most}{steps}H{COLUMNS}V{most}Z"
    return Drawing(COLUMNS, most, [("count", outline)] if most else [])


def _channels(found: Digest, names: Sequence[str]) -> ChannelLane | None:
    if not names or (not found.faults and (found.powered > 0.999).all()):
        return None
    fault = np.sqrt(found.faulty.clip(0, 1))[..., None]  # so that a brief one shows
    colours = fault * _FAULTY_RGB + (1 - fault) * _POWERED_RGB
    opacity = 255 * np.maximum(0.6 * found.powered.clip(0, 1)[..., None], fault)
    pixels = np.concatenate([colours, opacity], axis=2).astype(np.uint8)
    named = len(names) <= _MOST_NAMED
    if named:
        pixels = pixels.repeat(_ROW_PX, axis=0)
        # A bad channel is a thick bar and a good one a thin line, so colour is not needed.
        from_middle = np.abs(np.arange(len(pixels)) % _ROW_PX - _ROW_PX // 2 + 1)[:, None]
        pixels[from_middle > np.where(found.faulty > 0, 4, 1).repeat(_ROW_PX, axis=0)] = 0
    png = io.BytesIO()
    Image.fromarray(pixels).save(png, "PNG")
    row_px = _ROW_PX if named else max(1, 160 // len(names))
    return ChannelLane(names if named else (), png.getvalue(), len(names) * row_px)
