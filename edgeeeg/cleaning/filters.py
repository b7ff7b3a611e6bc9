"""Filters. They are designed here because importing scipy.signal costs 100 MiB."""

import math
from functools import lru_cache

import numpy as np

from edgeeeg.cleaning.framing import HopBuffer, first_sample
from edgeeeg.core.arrays import Floats, Mask
from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.records.samples import Cascade, Interpolation, Samples
from edgeeeg.settings.analysis import Cleaning

_NOTCH_WIDTH_HZ = 4.0  # wide enough for a sample clock that is 1% off
_HALF_TAPS = 4
_OFFSETS = 10_000  # that are told apart within a sample, so that weights can be used again


def butterworth(order: int, corner_hz: float, rate_hz: float, *, highpass: bool) -> Floats:
    """Sections of an even order, by the bilinear transform, as rows of b0 b1 b2 1 a1 a2."""
    k = math.tan(math.pi * corner_hz / rate_hz)
    zeros = (1, -2, 1) if highpass else (k * k, 2 * k * k, k * k)
    dampings = 2 * k * np.sin(np.pi * np.arange(1, order, 2) / (2 * order))
    rows = np.array([(*zeros, 1 + d + k * k, 2 * (k * k - 1), 1 - d + k * k) for d in dampings])
    sections: Floats = rows / rows[:, 3:4]
    return sections


def notch(centre_hz: float, rate_hz: float) -> Floats:
    """One section with a zero at `centre_hz`."""
    gain = 1 / (1 + math.tan(math.pi * _NOTCH_WIDTH_HZ / rate_hz))
    middle = -2 * gain * math.cos(2 * math.pi * centre_hz / rate_hz)
    return np.array([[gain, middle, gain, 1, middle, 2 * gain - 1]])


def design(settings: Cleaning, rate_hz: float) -> Floats:
    """The band-pass and notches, less whatever is too near the input's Nyquist frequency."""
    mains = settings.mains_hz if isinstance(settings.mains_hz, tuple) else (settings.mains_hz,)
    parts = [notch(hz, rate_hz) for hz in mains if hz < 0.49 * rate_hz]
    if settings.highpass_hz:
        parts.append(butterworth(2, settings.highpass_hz, rate_hz, highpass=True))
    if settings.lowpass_hz < 0.49 * rate_hz:
        parts.append(butterworth(6, settings.lowpass_hz, rate_hz, highpass=False))
    return np.vstack([np.empty((0, 6)), *parts])


def gain(sections: Floats, cycles_per_sample: Floats) -> Floats:
    """By how much the sections multiply the amplitude at these frequencies."""
    delays = np.exp(-2j * np.pi * np.outer(np.arange(3), cycles_per_sample))
    gains: Floats = np.abs(sections[:, :3] @ delays / (sections[:, 3:] @ delays)).prod(axis=0)
    return gains


def zero_phase(volts: Floats, sections: Floats, step: int = 1) -> Floats:
    """Filter a whole stretch (channels, samples) by the sections' gain alone, and so without delay.

    Every `step`-th sample is kept, without aliasing. A hole of NaN is bridged, and stays a hole.
    """
    kept = volts.shape[1] // step
    indices = np.arange(kept * step)
    gains = gain(sections, np.arange(kept + 1) / (2 * kept * step))
    filtered = np.full((len(volts), kept), np.nan)
    for row, result in zip(volts[:, indices], filtered, strict=True):
        known = np.isfinite(row)
        if known.any():
            bridged = np.interp(indices, indices[known], row[known])
            mirrored = np.concatenate([bridged, bridged[::-1]])  # so that its ends make no step
            spectrum = np.fft.rfft(mirrored)[: kept + 1]
            result[:] = np.fft.irfft(spectrum * gains)[:kept] / step
            result[~known[::step]] = np.nan
    return filtered


class Filter:
    """A cascade of sections with a state for each channel."""

    def __init__(self, sections: Floats, channels: int, kernel: Kernel) -> None:
        self._kernel = kernel
        self._cascade = Cascade(
            count=len(sections),
            channels=channels,
            sections=sections,
            state=np.zeros((len(sections), 2, channels)),
        )
        self._at_rest = np.zeros((len(sections), 2, 1))  # the state that a constant 1 leads to
        level = 1.0
        for rest, (b0, b1, b2, _, a1, a2) in zip(self._at_rest, sections, strict=True):
            out = level * (b0 + b1 + b2) / (1 + a1 + a2)
            rest[:, 0] = out - b0 * level, b2 * level - a2 * out
            level = out

    def restart(self, channels: Mask, volts: Floats) -> None:
        """As if these channels had always stood at `volts`, so that an offset makes no step."""
        np.copyto(self._cascade.state, self._at_rest * volts, where=channels)

    def apply(self, samples: Samples) -> None:
        """Filter in place."""
        self._kernel.filter(self._cascade, samples)


class Resampler:
    """Windowed-sinc interpolation of low-passed hops, four input samples late to be causal."""

    def __init__(
        self, channels: int, from_hz: float, to_hz: float, hop_s: float, kernel: Kernel
    ) -> None:
        self._kernel = kernel
        self._from = from_hz * hop_s  # samples per hop
        self._to = to_hz * hop_s
        self._before = Samples.of(np.zeros((2 * _HALF_TAPS, channels)))
        self._out = HopBuffer(channels, self._to)

    def apply(self, number: int, samples: Samples) -> Samples:
        """Hop `number` at the new rate, until the next is asked for."""
        if self._from == self._to:
            return samples
        first = first_sample(number, self._to)
        step = self._from / self._to
        offset = first * step - first_sample(number, self._from)
        out = self._out.first(first_sample(number + 1, self._to) - first)
        by = _interpolation(samples.length, out.length, round(_OFFSETS * offset), step)
        self._kernel.interpolate(by, self._before, samples, out)
        return out


@lru_cache(maxsize=16)
def _interpolation(length: int, outputs: int, offset: int, step: float) -> Interpolation:
    inputs = 2 * _HALF_TAPS + length
    lag = np.arange(inputs) - (_HALF_TAPS + offset / _OFFSETS + step * np.arange(outputs)[:, None])
    weights = np.sinc(lag) * np.sinc(lag / _HALF_TAPS) * (np.abs(lag) < _HALF_TAPS)
    weights /= weights.sum(axis=1, keepdims=True)
    return Interpolation(inputs=inputs, outputs=outputs, weights=weights)
