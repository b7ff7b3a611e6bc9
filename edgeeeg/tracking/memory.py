"""The recent samples, and the evidence that they give."""

import math

import numpy as np

from edgeeeg.arrays import Floats
from edgeeeg.kernel.interface import RANK
from edgeeeg.samples import Evidence
from edgeeeg.settings.analysis import Settings

_SPAN = 3  # memories. A window that ends lets even a very strong source vanish when it stops
_SAMPLES_PER_CYCLE = 1.5  # independent ones, for each cycle of the band in one memory
_THRESHOLD = 1.05  # a dipole must explain this many dimensions' worth of noise
_OCCAM = 5.0  # nats more for each dipole
_PRIOR = 0.5  # how firmly the noise is believed to be at the baseline's level
_TABLE_MISFIT = 0.002  # the share of a pattern's energy that interpolation gets wrong
_GUESS_MISFIT = 0.03  # and that filling in a woken channel's past does
_MISFIT_MM = 50.0  # a head model that shifts sources by this much gets all of it wrong


class Memory:
    """A window of samples whose weights fall along a parabola, to nothing at its far end."""

    def __init__(self, channels: int, settings: Settings, head_error_mm: float) -> None:
        cleaning, tracking = settings.cleaning, settings.tracking
        length = math.ceil(max(_SPAN * tracking.memory_s, tracking.hop_s) * cleaning.rate_hz) + 1
        taper = 1 - np.linspace(1, 0, length + 1)[1:] ** 2
        self._roots = np.sqrt(taper / taper.sum())
        self._shares = (self._roots[::-1] ** 2).cumsum()  # of the weight, in the newest samples
        cycles = (cleaning.lowpass_hz - cleaning.highpass_hz) * length / cleaning.rate_hz / _SPAN
        self._samples = _SAMPLES_PER_CYCLE * cycles
        self._misfit = _TABLE_MISFIT + (head_error_mm / _MISFIT_MM) ** 2
        self._volts = np.zeros((length, channels))
        self._filled = 0
        self._guessed = 0  # how many of the oldest samples were partly filled in

    def clear(self) -> None:
        """Forget everything."""
        self._volts.fill(0)
        self._filled = self._guessed = 0

    def add(self, volts: Floats) -> None:
        """Take in a hop, (channels, samples)."""
        count = volts.shape[1]
        self._volts[:-count], self._volts[-count:] = self._volts[count:], volts.T
        self._filled = min(self._filled + count, len(self._volts))
        self._guessed = max(self._guessed - count, 0)

    def remix(self, matrix: Floats) -> None:
        """Rewrite the past by a map (channels, channels)."""
        self._volts = self._volts @ matrix.T
        self._guessed = len(self._volts) - 1

    def evidence(self, whitener: Floats, baseline_energy: float) -> Evidence:
        """The leading eigenvectors of the whitened scatter, and the terms of the posterior."""
        share = float(self._shares[self._filled - 1])
        white = whitener @ self._volts.T
        white *= self._roots
        values, vectors = np.linalg.eigh(white @ white.T / share)
        noise = max(float(values[len(values) // 2]), 1.0)
        # Weighted subspace fitting (Viberg and Ottersten 1991). It all but silences the noise's own
        # eigenvectors, so a second source with the first one's waveform is not lost among them.
        leading = np.maximum(values[-RANK:], noise)
        roots = (leading - noise) / np.sqrt(leading)
        signal = np.zeros((RANK, len(values)))
        signal[: len(roots)] = (vectors[:, -RANK:] * roots).T
        energy, samples = float(roots @ roots), self._samples * share
        total = float(values.sum()) + _PRIOR * baseline_energy + 0.01 * energy
        dimensions = (1 + _PRIOR) * baseline_energy
        guessed = 1 - float(self._shares[-1 - self._guessed])
        misfit = (self._misfit + _GUESS_MISFIT * guessed) * energy * dimensions / (total - energy)
        penalty = (_THRESHOLD * self._samples + misfit * samples) / 2 + _OCCAM
        return Evidence(signal, total, dimensions, samples, penalty)
