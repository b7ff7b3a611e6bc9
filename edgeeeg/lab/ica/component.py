"""One independent component."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.errors import require
from edgeeeg.lab.stretch import Stretch


@dataclass(frozen=True, eq=False)
class IndependentComponent:
    """Its part of the EEG is the outer product of its pattern and its waveform."""

    pattern: Floats  # (channels,), V
    weights: Floats  # (channels,), from volts in any reference to the waveform
    waveform: Floats  # (samples,), of unit variance
    rate_hz: float

    @classmethod
    def of(cls, pattern: Floats, weights: Floats, calibration: Stretch) -> Self:
        """Size and sign are arbitrary, so it gets unit variance and a map with a positive peak."""
        waveform = weights @ calibration.volts
        scale = np.sign(pattern[np.abs(pattern).argmax()]) * waveform.std()
        return cls(pattern * scale, weights / scale, waveform / scale, calibration.rate_hz)

    @cached_property
    def spectrum(self) -> tuple[Floats, Floats]:
        """Frequencies in Hz, and the power at each."""
        welch = require("scipy.signal", "lab").welch
        frequencies_hz, power = welch(self.waveform, self.rate_hz, nperseg=round(2 * self.rate_hz))
        return frequencies_hz, power

    def power(self, low_hz: float, high_hz: float) -> float:
        """The power in a band."""
        frequencies_hz, power = self.spectrum
        return float(power[(low_hz <= frequencies_hz) & (frequencies_hz < high_hz)].sum())
