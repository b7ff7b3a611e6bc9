"""The measures of resting EEG that are compared. Powers are medians over epochs and electrodes,
which a stumble or a bad contact does not move."""

import math
import warnings
from collections import Counter
from typing import NamedTuple

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.results import BANDS_HZ
from edgeeeg.lab.comparison.scalp import LOBES, lobes_of, mirrored_pairs
from edgeeeg.lab.comparison.spectra import EPOCH_S, HZ, FourierEpochs

PEAK_ALPHA = "peak alpha frequency"
SLOW_TO_FAST = "slow to fast ratio"

_SOURCES = " sources"
_ASYMMETRY = " asymmetry"
_ALPHA_SEARCH_HZ = 7.0, 13.0
_BACKGROUND_HZ = 2.0, 25.0
_LEAST_DB = 0.75  # with the allowance for the number of measures, power must about double
_WIDEST_DB = 20.0  # from a tenth of the power to ten times it
_PEAK_HEIGHT = 1.5  # times the background; a lower bump is no rhythm


class Scale(NamedTuple):
    """How a kind of measure is told and compared."""

    unit: str
    least_spread: float  # the variation that is assumed however steady it looks; in dB if a ratio
    widest: float  # a usual range that is wider would hide any change that matters; likewise
    by_ratio: bool = False
    possible: tuple[float, float] = (-math.inf, math.inf)

    def level(self, value: float) -> float:
        """On the scale where differences are taken."""
        return 10 * math.log10(value) if self.by_ratio else value

    def value(self, level: float) -> float:
        """The nearest possible value to a level."""
        return float(np.clip(10 ** (level / 10) if self.by_ratio else level, *self.possible))


def scale_of(name: str) -> Scale:
    """The scale of the measure of this name."""
    if name == PEAK_ALPHA:
        return Scale("Hz", 0.5 / EPOCH_S, 6.0)  # half a step of the spectrum, and the whole band
    if name.endswith(_SOURCES):
        return Scale("% of the time", 10.0, 99.0, possible=(0, 100))
    if name.endswith(_ASYMMETRY):
        return Scale("dB", _LEAST_DB, _WIDEST_DB)
    return Scale("" if name == SLOW_TO_FAST else "µV²", _LEAST_DB, _WIDEST_DB, by_ratio=True)


def value_of(name: str, measures: dict[str, float]) -> float | None:
    """A region that is not listed had no source. Any other measure that is absent is unknown."""
    return measures.get(name, 0.0 if name.endswith(_SOURCES) else None)


def measures_of(spectra: FourierEpochs) -> dict[str, float]:
    """By name, without those that these electrodes or this EEG do not give."""
    powers = band_powers(spectra)
    lobes = np.array(lobes_of(spectra.names, spectra.electrodes_mm))
    pairs = np.array(mirrored_pairs(spectra.electrodes_mm), int).reshape(-1, 2)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # NaN is left out below
        found = {
            f"{lobe} {band}": np.nanmedian(power[lobes == lobe])
            for lobe in LOBES
            for band, power in powers.items()
        }
        found[PEAK_ALPHA] = _peak_alpha_hz(lobe_spectrum(spectra, "parietal", "occipital"))
        slow = np.nanmedian(powers["delta"] + powers["theta"])
        fast = np.nanmedian(powers["alpha"] + powers["beta"])
        found[SLOW_TO_FAST] = slow / fast
        for band, power in powers.items():
            left_to_right = power[pairs[:, 0]] / power[pairs[:, 1]]
            found[band + _ASYMMETRY] = np.nanmean(10 * np.log10(left_to_right))
    counts = Counter(region for regions in spectra.regions for region in regions)
    for region in sorted(counts):
        found[region + _SOURCES] = 100 * counts[region] / len(spectra.regions)
    return {
        name: float(value)
        for name, value in found.items()
        if np.isfinite(value) and (value > 0 or not scale_of(name).by_ratio)
    }


def band_powers(spectra: FourierEpochs) -> dict[str, Floats]:
    """µV² of each channel, by band."""
    return {band: _median(spectra.band_power(*edges_hz)) for band, edges_hz in BANDS_HZ.items()}


def lobe_spectrum(spectra: FourierEpochs, *lobes: str) -> Floats:
    """µV²/Hz at each of HZ, over these lobes' electrodes. NaN if there are none."""
    over = np.isin(lobes_of(spectra.names, spectra.electrodes_mm), lobes)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return _median(np.nanmedian(spectra.density[:, over], axis=1))


def _median(by_epoch: Floats) -> Floats:
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return np.asarray(np.nanmedian(by_epoch, axis=0))


def _peak_alpha_hz(density: Floats) -> float:
    """The summit of what stands above the spectrum's 1/f background, or NaN without a peak."""
    searched = (_ALPHA_SEARCH_HZ[0] <= HZ) & (_ALPHA_SEARCH_HZ[1] >= HZ)
    fitted = (_BACKGROUND_HZ[0] <= HZ) & (_BACKGROUND_HZ[1] >= HZ)
    if not (density[fitted] > 0).all():
        return math.nan
    around = fitted & ~searched
    background = np.polyfit(np.log(HZ[around]), np.log(density[around]), 1)
    above = density[fitted] / np.exp(np.polyval(background, np.log(HZ[fitted])))
    heights = np.log(np.convolve(above, [0.25, 0.5, 0.25], "same"))
    top = int(np.where(searched[fitted], heights, -np.inf).argmax())
    before, summit, after = heights[top - 1 : top + 2]
    if summit < math.log(_PEAK_HEIGHT) or summit <= max(before, after):
        return math.nan
    steps = (before - after) / (before - 2 * summit + after) / 2  # to a parabola's vertex
    return float(HZ[fitted][top] + steps / EPOCH_S)
