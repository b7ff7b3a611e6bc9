"""The EEG around an alert or an impact, and a source's waveform, from the recording's samples."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from edgeeeg.cleaning.filters import design, zero_phase
from edgeeeg.core.arrays import Floats
from edgeeeg.core.results import Vector
from edgeeeg.core.samples import Recording
from edgeeeg.pages.report.drawing import Ticks, ticks
from edgeeeg.pages.waveform import SourceListener
from edgeeeg.replay.folder import Summary
from edgeeeg.settings.analysis import Cleaning

MOST_DRAWN = 100  # alerts
_BEFORE_S = 15.0  # an alert is raised only once its cause has lasted
_AFTER_S = 5.0
_BAND_HZ = 1.0, 35.0
_POINTS = 2000  # in a trace
_MOST_AT_ONCE = 23
_ROW = 100  # a trace's height in the drawing's own units
_SCALES = (10, 20, 30, 50, 70, 100, 150, 200, 300, 500, 1000, 2000, 5000, 100_000)


@dataclass(frozen=True)
class EegFigure:
    """Twenty seconds of traces, for templates/report/eeg.html."""

    traces: list[tuple[str, str, str]]  # each one's name, side and SVG path about its own row
    from_s: float
    to_s: float
    t: float  # of the upright line
    row_size: float  # in `unit`
    unit: str
    caption: str
    width = _POINTS
    row = _ROW

    @property
    def ticks(self) -> Ticks:
        """Along its ruler."""
        return ticks(self.from_s, self.to_s)

    def across(self, t: float) -> int:
        """Where a time lies in the drawing."""
        return round(_POINTS * (t - self.from_s) / (self.to_s - self.from_s))


@dataclass
class Clip:
    """The samples around a moment."""

    t: float
    start: int
    rate_hz: float
    volts: Floats  # (channels, samples); NaN where nothing was measured

    @property
    def stretch(self) -> tuple[float, float]:
        """The times of its first and last samples."""
        return self.start / self.rate_hz, (self.start + self.volts.shape[1] - 1) / self.rate_hz

    @cached_property
    def filtered(self) -> Floats:
        """Band-passed without delay, at `_POINTS` times."""
        low_hz, high_hz = _BAND_HZ
        sections = design(Cleaning(highpass_hz=low_hz, lowpass_hz=high_hz), self.rate_hz)
        indices = np.arange(self.volts.shape[1])
        times = np.linspace(0, indices[-1], _POINTS)
        return np.array([np.interp(times, indices, v) for v in zero_phase(self.volts, sections)])


def clips(recording: Recording, times_s: Iterable[float]) -> Iterator[Clip]:
    """One for each of these moments that has samples, in one pass."""
    rate_hz = recording.rate_hz
    length = min(round((_BEFORE_S + _AFTER_S) * rate_hz), recording.samples)
    last_start = recording.samples - length
    starts = {t: min(max(round((t - _BEFORE_S) * rate_hz), 0), last_start) for t in sorted(times_s)}
    begun: dict[float, Clip] = {}
    for block in recording.blocks_from(min(starts.values())):
        for t, start in list(starts.items()):
            first = max(block.start, start)
            end = min(block.stop, start + length)
            if first < end:
                if t not in begun:
                    begun[t] = Clip(t, start, rate_hz, np.full((len(block.volts), length), np.nan))
                rows = slice(None) if block.valid is None else block.valid
                part = block.volts[rows, first - block.start : end - block.start]
                begun[t].volts[rows, first - start : end - start] = part
            if start + length <= block.stop:
                del starts[t]
                yield from [begun.pop(t)] if t in begun else []
        if not starts:
            return


def eeg_figure(clip: Clip, summary: Summary, pos_mm: Vector | None, most: int) -> EegFigure:
    """At most so many channels: those near `pos_mm`, and a spread of the rest."""
    uv = 1e6 * clip.filtered
    if not summary.bipolar:  # the median, so that one loose electrode does not show in all
        measured = np.isfinite(uv).any(axis=0)
        uv[:, measured] -= np.nanmedian(uv[:, measured], axis=0)
    row_uv = _row_size(uv)
    chosen = _chosen(summary, pos_mm, min(most, _MOST_AT_ONCE))
    traces = [(summary.channels[row], side, _path(_ROW * uv[row] / row_uv)) for row, side in chosen]
    caption = (
        f"{row_uv:g} µV between rows, negative up, {_BAND_HZ[0]:g}–{_BAND_HZ[1]:g} Hz, "
        f"{'bipolar' if summary.bipolar else 'against the median of all channels'}. "
        f"{len(chosen)} of {len(uv)} channels."
    )
    if np.isnan(uv[[row for row, _ in chosen]]).any():
        caption += " A trace is blank where its electrode measured nothing."
    return EegFigure(traces, *clip.stretch, clip.t, row_uv, "µV", caption)


def waveform_figure(clip: Clip, listener: SourceListener, source: int) -> EegFigure | None:
    """None if too few channels were measured."""
    moment_nAm = listener.waveform_nAm(clip.filtered, clip.stretch, source)
    if moment_nAm is None:
        return None
    row_nAm = _row_size(moment_nAm)
    traces = [("Moment", "own-colour", _path(_ROW * moment_nAm[0] / row_nAm))]
    caption = f"The waveform of source {source}, within ±{row_nAm:g} nAm."
    return EegFigure(traces, *clip.stretch, clip.t, row_nAm, "nAm", caption)


def _row_size(values: Floats) -> float:
    known = np.abs(values[np.isfinite(values)])
    usual = np.percentile(known, 99) if len(known) else 0
    return next((scale for scale in _SCALES if scale > 1.2 * usual), _SCALES[-1])


def _chosen(summary: Summary, pos_mm: Vector | None, count: int) -> list[tuple[int, str]]:
    """Rows and their sides, left to right and front to back: those near `pos_mm`, and a spread."""
    places = np.array(summary.electrodes_mm)
    if len(places) != len(summary.channels):
        return [(row, "midline") for row in range(len(summary.channels))[:count]]
    rows = np.linalg.norm(places - (pos_mm or places[0]), axis=1).argsort()
    rows = rows[: count // 3 if pos_mm else 1].tolist()
    while len(rows) < min(count, len(places)):
        distances = np.linalg.norm(places[:, None] - places[rows], axis=2).min(axis=1)
        distances[rows] = -1
        rows.append(int(distances.argmax()))
    sides = np.digitize(places[:, 0], (-10, 10))
    rows.sort(key=lambda row: (sides[row], -places[row, 1]))
    return [(row, ("left", "midline", "right")[sides[row]]) for row in rows]


def _path(heights: Floats) -> str:
    """Steps of one to the right, which take the fewest bytes. The pen lifts over NaN."""
    edges = np.flatnonzero(np.diff(np.isfinite(heights), prepend=False, append=False))
    parts = []
    for first, end in edges.reshape(-1, 2)[:200]:
        run = np.rint(heights[first:end]).astype(int)
        parts.append(
            f"M{first} {run[0]}l0 0" + "".join(f" 1 {step}" for step in np.diff(run).tolist())
        )
    return "".join(parts).replace(" -", "-")
