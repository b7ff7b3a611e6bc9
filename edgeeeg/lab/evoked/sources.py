"""The dipoles of an averaged response: at its peaks, in given windows, or moment by moment."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edgeeeg.core.errors import InputError, require
from edgeeeg.inverse.dipoles import DipoleFit, DipoleFitter
from edgeeeg.lab.evoked.average import Response

_EARLIEST_S = 0.005  # before this there is only the stimulus's own artefact
_ABOVE_NOISE = 2.0  # times the field power before the stimulus
_MOST_PEAKS = 4
_CREST = 0.1  # of a peak's prominence: the samples within this of its top are fitted
_MOST_STEPS = 60


class WindowFit(NamedTuple):
    """The dipoles of the samples from one time to another, with both."""

    from_s: float
    to_s: float
    fit: DipoleFit


def peak_windows(response: Response) -> list[slice]:
    """The crests of the most prominent peaks of the global field power, in order of time."""
    signal = require("scipy.signal", "lab")
    power_v = response.field_power_v
    noise_v = response.noise_power_v
    peaks, found = signal.find_peaks(power_v, height=_ABOVE_NOISE * noise_v, prominence=noise_v)
    by_prominence = peaks[np.argsort(-found["prominences"])]
    chosen = np.sort(by_prominence[response.times_s[by_prominence] >= _EARLIEST_S][:_MOST_PEAKS])
    *_, lefts, rights = signal.peak_widths(power_v, chosen, rel_height=_CREST)
    crests = zip(lefts, rights, strict=True)
    return [slice(math.ceil(left), math.floor(right) + 1) for left, right in crests]


def window_between(response: Response, from_s: float, to_s: float) -> slice:
    """The samples nearest to these times, and all between."""
    times_s = response.times_s
    half_sample_s = 0.5 / response.rate_hz
    if not times_s[0] - half_sample_s <= from_s <= to_s <= times_s[-1] + half_sample_s:
        raise InputError(
            f"{from_s:g} to {to_s:g} s is not within the epoch: give seconds from the stimulus, "
            f"from {times_s[0]:.3g} to {times_s[-1]:.3g}"
        )
    first, last = (int(np.abs(times_s - t).argmin()) for t in (from_s, to_s))
    return slice(first, last + 1)


def in_steps(window: slice) -> list[slice]:
    """Each of its samples, or so many short windows as can be read and fitted in a few seconds."""
    step = math.ceil((window.stop - window.start) / _MOST_STEPS)
    starts = range(window.start, window.stop, step)
    return [slice(start, min(start + step, window.stop)) for start in starts]


def fit_windows(response: Response, windows: Sequence[slice], dipoles: int) -> list[WindowFit]:
    """So many dipoles for each, weighted by the noise before the stimulus."""
    fitter = DipoleFitter(response.head, response.noise, blind=response.blind)
    fits = []
    for window in windows:
        from_s, to_s = response.times_s[window][[0, -1]].tolist()
        fit = fitter.fit(response.volts[:, window], dipoles)
        faint = response.field_power_v[window].max() < _ABOVE_NOISE * response.noise_power_v
        if faint and not fit.poor:
            fit = replace(fit, poor="the response does not stand out from the noise there")
        fits.append(WindowFit(from_s, to_s, fit.unnamed_if_poor()))
    return fits
