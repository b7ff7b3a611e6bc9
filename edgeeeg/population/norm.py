"""What the resting EEG of many people has in common, and how far they differ."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from edgeeeg.cleaning.baseline import Baseline
from edgeeeg.cleaning.filters import design, gain
from edgeeeg.core.arrays import Floats, count
from edgeeeg.head.model import Head
from edgeeeg.population.places import to_channels
from edgeeeg.settings.analysis import Cleaning

NORM_FILE = Path(__file__).with_name("norm.npz")
EYES = ("open", "closed")
EDGES_HZ = np.array([0.25, *range(1, 15), 16, 18, 20, 24, 28, 32, 36, 40])

# The reference lies so many standard deviations above the people's mean. A rule's limit is several
# times the reference's power, which is one to two more.
_UPPER_SD = 0.25
_SECONDS = 60  # of the noise that stands for the norm


@dataclass(frozen=True, eq=False)
class Norm:
    """Statistics by state of the eyes, band and place, in the places' average reference."""

    mean_db: Floats  # (eyes, bands, places), of each person's power, with 0 dB at 1 V²/Hz
    spread_db: Floats  # likewise: the standard deviation between people
    correlations: Floats  # (bands, places, places)

    def covariances(self, head: Head, deviations: float) -> Floats:
        """The channels' cross-spectra (bands, channels, channels) in V²/Hz, so many standard
        deviations above the mean. The eyes are open or closed, whichever gives more power.
        """
        level_db = (self.mean_db + deviations * self.spread_db).max(axis=0)
        sizes = 10 ** (level_db / 20)
        return to_channels(sizes[:, :, None] * self.correlations * sizes[:, None], head)

    def baseline(self, head: Head, settings: Cleaning) -> Baseline:
        """Noise with the power of a somewhat loud healthy person, on this head."""
        samples = round(_SECONDS * settings.rate_hz)
        hz = np.arange(samples // 2 + 1) / _SECONDS
        bands = np.digitize(hz, EDGES_HZ[1:-1])  # the outermost ones go on
        spectra = np.zeros((len(head.names), len(hz)), np.complex64)
        rng = np.random.default_rng(0)
        for band, covariance in enumerate(self.covariances(head, _UPPER_SD)):
            if bins := count(bands == band):
                spectra[:, bands == band] = _noise(covariance, bins, rng)
        gains = samples * _refiltered(hz, settings) / np.sqrt(4 * _SECONDS)
        volts = np.empty((len(spectra), samples), np.float32)
        for row, spectrum in zip(volts, spectra, strict=True):  # all at once takes megabytes more
            row[:] = np.fft.irfft(spectrum * gains, samples)
        band_hz = (settings.highpass_hz, settings.lowpass_hz)
        return Baseline(head.names, volts, settings.rate_hz, band_hz, against="population")


@cache
def shipped_norm() -> Norm:
    """The one that comes with the package."""
    with np.load(NORM_FILE) as file:
        return Norm(file["mean_db"], file["spread_db"], file["correlations"])


def _noise(covariance: Floats, bins: int, rng: np.random.Generator) -> Floats:
    """Fourier coefficients (channels, bins), whose two parts each have this covariance.

    They are made orthogonal, so that chance adds no asymmetry to the norm.
    """
    powers, patterns = np.linalg.eigh(covariance)
    root = patterns * np.sqrt(powers.clip(min=0)) @ patterns.T
    left, _, right = np.linalg.svd(rng.normal(size=(len(root), 2 * bins)), full_matrices=False)
    parts = root @ left @ right * np.sqrt(max(2 * bins, len(root)))
    coefficients: Floats = parts[:, :bins] + 1j * parts[:, bins:]
    return coefficients


def _refiltered(hz: Floats, settings: Cleaning) -> Floats:
    """The gain of these filters, over that of the default ones with which a norm is fitted."""
    usual = Cleaning()
    fitted_hz = hz.clip(EDGES_HZ[:2].mean(), EDGES_HZ[-2:].mean())
    fitted = gain(design(usual, usual.rate_hz), fitted_hz / usual.rate_hz)
    return gain(design(settings, settings.rate_hz), hz / settings.rate_hz) / fitted
