"""How far a measured scalp pattern may be from its source's own."""

import math

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.kernel.records.bands import Whitening
from edgeeeg.kernel.records.particles import Posterior
from edgeeeg.kernel.records.sources import Component, Components
from edgeeeg.kernel.sizes import LENGTH

_MIXING = 0.5  # of another component's power in the band, the share that may have leaked in
_MOST_LEAK = 4.0


def expect_error(
    posterior: Posterior, whitening: Whitening, component: Component, among: Components
) -> None:
    """The error has three parts: the band's background, the head, and the other components."""
    band = component.band
    power_v2 = component.powers_v2[band]
    gain = component.prominence / power_v2  # the whitened pattern's squared length
    variances = (
        gain / component.information + whitening.model_error / whitening.band_variances[band]
    )
    posterior.error[:] = whitening.bands[band] / np.sqrt(variances)[:, None]
    for other in among.members:
        if other.number != component.number:
            leaked = _MIXING * min(other.powers_v2[band] / power_v2, _MOST_LEAK)
            _allow_for(posterior.error, other.best_pattern, leaked)


def observe(posterior: Posterior, pattern: Floats, gain: float) -> None:
    error = posterior.error
    step = math.sqrt(np.vecdot(error, error).max()) / LENGTH + 1e-300
    counts = np.zeros((posterior.width, 2 * posterior.pairs), np.int16)
    counts[: posterior.dimensions, : posterior.channels] = np.rint(error / step)
    posterior.whitener[:] = counts.reshape(posterior.width, -1, 2).transpose(1, 0, 2)
    posterior.pattern[: posterior.dimensions] = error @ pattern
    posterior.unit = step * gain


def _allow_for(whitener: Floats, pattern: Floats, variance: float) -> None:
    """Add an error of this variance along a pattern, in place."""
    along = whitener @ pattern
    length = float(along @ along) + 1e-300
    shrink = (1 - 1 / math.sqrt(1 + variance * length)) / length
    whitener -= (shrink * along)[:, None] * (along @ whitener)
