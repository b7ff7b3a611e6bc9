"""What is measured once a second."""

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.kernel.records.seconds import Levels, PairRatios

_TINY_V2 = 1e-18


def measure(levels: Levels) -> None:
    volts = levels.volts
    shared = volts[:, levels.good].mean(axis=1)
    volts -= shared[:, None]
    spectra = (levels.cosines @ volts[:, levels.good]).T / levels.length
    levels.spectra[:] = 0
    levels.spectra[levels.good] = spectra
    slow_v2 = _power(spectra[:, levels.slow_start : levels.slow_end])
    levels.shared_v2 = shared @ shared / levels.length
    levels.whole_v2 = _quantile(_power(spectra), 0.5)
    levels.slow_v2 = _quantile(slow_v2, 0.5)
    levels.muscle_v2 = _quantile(_power(spectra[:, levels.muscle_start : levels.muscle_end]), 0.5)
    levels.loudest_slow_v2 = slow_v2.max()
    levels.gross_channels = int(np.count_nonzero(np.ptp(volts, axis=0) > levels.gross_v))


def compare(ratios: PairRatios) -> None:
    first, second = ratios.ends
    good = ratios.good[first] & ratios.good[second]
    slow = ratios.blind @ ratios.spectra[:, ratios.slow_start : ratios.slow_end]
    fast = ratios.spectra[:, ratios.fast_start : ratios.fast_end]
    slow_v2 = _power(slow[first] - slow[second]) / 2 + _TINY_V2
    fast_v2 = _power(fast[first] - fast[second]) / 2 + _TINY_V2
    fast_ratios = fast_v2 / ratios.usual_fast_v2
    ratios.slow_v2 = _quantile(slow_v2[good], 0.5)
    ratios.slow_ratio = _quantile((slow_v2 / ratios.usual_slow_v2)[good], 0.5)
    ratios.fast_ratio = _quantile(fast_ratios[good], 0.5)
    ratios.left_ratio = _quantile(fast_ratios[good & ratios.left], 0.75)
    ratios.right_ratio = _quantile(fast_ratios[good & ratios.right], 0.75)


def _power(spectra: Floats) -> Floats:
    squares: Floats = np.vecdot(spectra, spectra)
    return squares


def _quantile(values: Floats, share: float) -> float:
    return float(np.sort(values)[int(share * len(values))]) if len(values) else np.nan
