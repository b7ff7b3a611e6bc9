"""The fading memory of the samples, and the evidence that it gives."""

import math

import numpy as np

from edgeeeg.arrays import Floats
from edgeeeg.kernel.interface import RANK
from edgeeeg.samples import Evidence

_SAMPLES_PER_CYCLE = 1.5  # independent ones, for each cycle of the band in the memory
_THRESHOLD = 3.6  # a dipole must explain this many dimensions' worth of noise
_OCCAM = 5.0  # nats more for each dipole
_MISFIT = 0.03  # the share of the energy that is put down to the head model
_PRIOR = 0.5  # how firmly the noise is believed to be at the baseline's level


class Memory:
    """The scatter between electrodes, with old samples weighing exponentially less."""

    def __init__(self, channels: int, hop_s: float, memory_s: float, band_hz: float) -> None:
        self.scatter = np.zeros((channels, channels))
        self._rate = -math.expm1(-hop_s / memory_s)
        self._samples = _SAMPLES_PER_CYCLE * band_hz * max(memory_s, hop_s / 2)
        self._filled = 0.0

    def clear(self) -> None:
        """Forget everything."""
        self._filled = 0.0

    def add(self, volts: Floats) -> None:
        """Take in a hop, (channels, samples)."""
        self._filled += self._rate * (1 - self._filled)
        share = self._rate / self._filled
        self.scatter *= 1 - share
        self.scatter += (volts * (share / volts.shape[1])) @ volts.T

    def evidence(self, whitener: Floats, baseline_energy: float) -> Evidence:
        """The leading eigenvectors of the whitened scatter, and the terms of the posterior."""
        values, vectors = np.linalg.eigh(whitener @ self.scatter @ whitener.T)
        rank = min(RANK, len(values))
        signal = np.zeros((RANK, len(values)))
        signal[:rank] = (vectors[:, -rank:] * np.sqrt(np.abs(values[-rank:]))).T
        samples = self._samples * self._filled
        total = (1 + _MISFIT) * float(values.sum()) + _PRIOR * baseline_energy
        penalty = _THRESHOLD * self._samples / 2 + _OCCAM
        return Evidence(signal, total, (1 + _PRIOR) * baseline_energy, samples, penalty)
