"""The power in the classic bands, which the summary compares before and after an impact."""

from functools import lru_cache

import numpy as np

from edgeeeg.core.arrays import Floats, every
from edgeeeg.core.results import BANDS_HZ
from edgeeeg.core.samples import Hop

_WINDOW_S = 2.0


class Bands:
    """A periodogram of each two seconds, over the channels that were good throughout."""

    def __init__(self, rate_hz: float, hop_s: float) -> None:
        self._rate_hz = rate_hz
        self._count = max(round(_WINDOW_S / hop_s), 1)
        self._hops: list[Hop] = []

    def step(self, hop: Hop) -> tuple[float, ...] | None:
        """µV² per channel in each band, whenever a window is complete."""
        if self._hops and hop.number != self._hops[-1].number + 1:
            self._hops = []
        self._hops.append(hop)
        if len(self._hops) < self._count:
            return None
        hops = self._hops
        self._hops = []
        volts = np.concatenate([each.volts.T for each in hops])
        if not all(every(each.good) for each in hops):
            volts = volts[:, np.logical_and.reduce([each.good for each in hops])]
        return self._powers(volts) if volts.shape[1] >= 2 else None

    def _powers(self, volts: Floats) -> tuple[float, ...]:
        taper, sums = _periodogram(len(volts), self._rate_hz)
        spectra = np.fft.rfft(np.multiply(volts, taper, out=volts), axis=0)[: sums.shape[1]]
        spectra -= spectra.mean(axis=1, keepdims=True)  # the average reference
        return tuple((sums.dot(np.vecdot(spectra, spectra).real) / volts.shape[1]).tolist())


@lru_cache(maxsize=4)
def _periodogram(length: int, rate_hz: float) -> tuple[Floats, Floats]:
    """A taper (samples, 1) into microvolts, and the weights (bands, bins) that sum each band."""
    taper = np.hanning(length)
    hz = np.fft.rfftfreq(length, 1 / rate_hz)
    hz = hz[hz < max(high for _, high in BANDS_HZ.values())]
    within = np.array([(low <= hz) & (hz < high) for low, high in BANDS_HZ.values()])
    return 1e6 * taper[:, None], within * 2 / (taper @ taper * length)
