"""How far a measured scalp pattern may be from its source's own."""

import math

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.kernel.records.bands import Whitening
from edgeeeg.kernel.records.particles import Posterior
from edgeeeg.kernel.records.sources import Component
from edgeeeg.kernel.sizes import LENGTH


def expect_error(
    posterior: Posterior, whitening: Whitening, component: Component, noise: float
) -> None:
    """The error has two parts: one that is like the band's background, and the head model's."""
    band = component.band
    gain = component.prominence / component.powers_v2[band]  # the whitened pattern's squared length
    background = gain * noise / posterior.dimensions
    variances = background + whitening.model_error / whitening.band_variances[band]
    posterior.error[:] = whitening.bands[band] / np.sqrt(variances)[:, None]


def allow_for(posterior: Posterior, other: Component, variance: float) -> None:
    whitener = posterior.error
    along = whitener @ other.pattern
    length = float(along @ along) + 1e-300
    shrink = (1 - 1 / math.sqrt(1 + variance * length)) / length
    whitener -= (shrink * along)[:, None] * (along @ whitener)


def observe(posterior: Posterior, pattern: Floats, gain: float) -> None:
    error = posterior.error
    step = math.sqrt(np.vecdot(error, error).max()) / LENGTH + 1e-300
    counts = np.zeros((posterior.width, 2 * posterior.pairs), np.int16)
    counts[: posterior.dimensions, : posterior.channels] = np.rint(error / step)
    posterior.whitener[:] = counts.reshape(posterior.width, -1, 2).transpose(1, 0, 2)
    posterior.pattern[: posterior.dimensions] = error @ pattern
    posterior.unit = step * gain
