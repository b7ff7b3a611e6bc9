"""The stretch of a recording that is on the screen: read, filtered and put in its montage."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from msgspec import Meta, Struct

from edgeeeg.cleaning.filters import butterworth, notch, zero_phase
from edgeeeg.core.arrays import Floats, Mask
from edgeeeg.core.errors import InputError
from edgeeeg.core.limits import LONGEST_S
from edgeeeg.core.samples import Recording
from edgeeeg.pages.montages import Derivation

LONGEST_WINDOW_S = 120
MARGIN_S = 30  # no filter reads further beyond a page

_MOST_VALUES = 20_000_000
_QUICK_LENGTH = 256  # an FFT of a multiple of this is several times quicker than of most lengths
_SETTLING_CYCLES = 2  # of the low cut, read on both sides so that the edges are true
_RAILED_S = 0.1  # a peak may touch the range of a file that was scaled to its data
_LEAST_MARGIN_S = 1.0  # a spectrogram's columns reach this far beyond the edges


class Asked(Struct, frozen=True):
    """What the page asks for. A filter at 0 Hz is off."""

    from_s: Annotated[float, Meta(ge=0, le=LONGEST_S)] = 0.0
    seconds: Annotated[float, Meta(gt=0, le=LONGEST_WINDOW_S)] = 10.0
    montage: str = "recorded"
    low_hz: Annotated[float, Meta(ge=0, le=1000)] = 0.0
    high_hz: Annotated[float, Meta(ge=0, le=1000)] = 0.0
    notch_hz: Annotated[float, Meta(ge=0, le=1000)] = 0.0
    columns: Annotated[int, Meta(ge=10, le=4000)] = 1000  # of pixels
    trace: str | None = None  # whose spectrum is wanted; otherwise the mean of the EEG's
    source: int | None = None  # whose waveform is wanted


class BadStretch(NamedTuple):
    """The time for which one channel was not to be trusted."""

    row: int
    from_s: float
    to_s: float
    why: str


@dataclass(frozen=True)
class ShownWindow:
    """Filtered samples, with a margin on both sides of those that are shown."""

    from_s: float  # of the first sample that is shown
    rate_hz: float
    volts: Floats  # (channels, samples); NaN where nothing was measured
    shown: slice
    bad: Mask  # (channels, samples)
    stretches: list[BadStretch]  # the same, with the reasons

    def derived_bad(self, traces: Sequence[Derivation]) -> Mask:
        """For each trace, when either of its electrodes was bad."""
        plus = [trace.plus for trace in traces]
        minus = [trace.plus if trace.minus is None else trace.minus for trace in traces]
        return self.bad[plus] | self.bad[minus]

    def derived_uv(self, traces: Sequence[Derivation]) -> Floats:
        """A row for each trace. An electrode is kept out of the average while it is bad."""
        rows = [trace.plus for trace in traces if trace.averaged]
        sharing = np.where(self.bad[rows], np.nan, self.volts[rows])
        average = np.nansum(sharing, axis=0) / np.isfinite(sharing).sum(axis=0).clip(1)
        volts = self.volts[[trace.plus for trace in traces]]
        for row, trace in zip(volts, traces, strict=True):
            if trace.averaged:
                row -= average
            elif trace.minus is not None:
                row -= self.volts[trace.minus]
        return 1e6 * volts

    def thinned(self, rows: Floats, columns: int) -> dict[str, object]:
        """The shown part of some rows, as traces.js takes it.

        Where a column of pixels has many samples, its lowest and highest are kept in their
        order, so that no spike is lost.
        """
        rows = rows[:, self.shown]
        each = rows.shape[1] // columns
        step_s = 1 / self.rate_hz
        if each > 2:
            padded = np.pad(rows, [(0, 0), (0, -rows.shape[1] % each)], mode="edge")
            groups = padded.reshape(len(rows), padded.shape[1] // each, each)
            extremes = np.sort(np.stack([groups.argmin(2), groups.argmax(2)], axis=2), axis=2)
            rows = np.take_along_axis(groups, extremes, axis=2)
            step_s *= each / 2
        values = [row.astype("<f4").tobytes() for row in rows]
        return {"from_s": self.from_s, "step_s": step_s, "values": values}


def read_window(
    recording: Recording, asked: Asked, judged_bad: Iterable[BadStretch] = ()
) -> ShownWindow:
    """Read no more than was asked for, and the filters' margins."""
    rate_hz = recording.rate_hz
    first = min(math.floor(asked.from_s * rate_hz), recording.samples - 1)
    end = min(math.ceil((asked.from_s + asked.seconds) * rate_hz) + 1, recording.samples)
    settling_s = _SETTLING_CYCLES / max(asked.low_hz, 0.1) if asked.low_hz else 0
    margin = round(max(settling_s, _LEAST_MARGIN_S) * rate_hz)
    start = max(first - margin, 0)
    length = _QUICK_LENGTH * math.ceil((end + margin - start) / _QUICK_LENGTH)
    stop = min(start + length, recording.samples)
    if (stop - start) * len(recording.channels) > _MOST_VALUES:
        raise InputError("that is too many samples to show at once: zoom in")

    volts = np.full((len(recording.channels), stop - start), np.nan)
    loose = np.zeros(volts.shape, bool)
    joins = []
    for block in recording.blocks_from(start):
        if block.start >= stop:
            break
        if block.stop > start:
            part = block.volts[:, max(start - block.start, 0) : stop - block.start]
            at = max(block.start - start, 0)
            on = slice(None) if block.off is None else ~block.off
            volts[on, at : at + part.shape[1]] = part[on]
            if block.valid is not None:
                loose[:, at : at + part.shape[1]] = ~block.valid[:, None]
            if block.after_break and at:
                joins.append(at)

    volts[~np.isfinite(volts)] = np.nan
    low_v, high_v = np.array([rails or (-np.inf, np.inf) for rails in recording.rails_v]).T
    railed = (volts <= low_v[:, None]) | (volts >= high_v[:, None])
    stretches = [
        *judged_bad,
        *_stretches(loose & np.isfinite(volts), start, rate_hz, "loose or marked bad"),
        *_stretches(railed, start, rate_hz, "at the amplifier's limit", _RAILED_S),
    ]
    bad = np.zeros(volts.shape, bool)
    for row, from_s, to_s, _ in stretches:
        from_sample, to_sample = (max(round(t * rate_hz) - start, 0) for t in (from_s, to_s))
        bad[row, from_sample:to_sample] = True
    shown = slice(first - start, end - start)
    if not asked.low_hz:  # or an electrode's offset would put its trace off the screen
        measured = np.isfinite(volts[:, shown]).sum(axis=1, keepdims=True).clip(1)
        volts -= np.nansum(volts[:, shown], axis=1, keepdims=True) / measured
    if sections := _sections(asked, rate_hz):
        runs = np.split(volts, joins, axis=1)
        volts = np.hstack([zero_phase(run, np.vstack(sections)) for run in runs])
    return ShownWindow(first / rate_hz, rate_hz, volts, shown, bad, stretches)


def _stretches(
    flagged: Mask, start: int, rate_hz: float, why: str, least_s: float = 0.0
) -> list[BadStretch]:
    """The runs in each row of (channels, samples) that last so long."""
    rows, edges = np.nonzero(np.diff(flagged, prepend=False, append=False))
    runs = zip(rows[::2].tolist(), ((start + edges) / rate_hz).reshape(-1, 2).tolist(), strict=True)
    return [BadStretch(row, a_s, b_s, why) for row, (a_s, b_s) in runs if b_s - a_s >= least_s]


def _sections(asked: Asked, rate_hz: float) -> list[Floats]:
    """The filters that are on, less any that is too near the Nyquist frequency."""
    highest_hz = 0.49 * rate_hz
    sections = []
    if 0 < asked.low_hz < highest_hz:
        sections.append(butterworth(2, asked.low_hz, rate_hz, highpass=True))
    if 0 < asked.high_hz < highest_hz:
        sections.append(butterworth(4, asked.high_hz, rate_hz, highpass=False))
    if 0 < asked.notch_hz < highest_hz:
        # Once, its gain would have a sharp corner, and would ring far in from the margins.
        sections += 2 * [notch(asked.notch_hz, rate_hz)]
    return sections
