"""The waveform that stands out most in a band, and whether both hemispheres share it."""

import numpy as np

from edgeeeg.alerts.history import History
from edgeeeg.alerts.norms import UsualBand
from edgeeeg.alerts.origin import Origins
from edgeeeg.alerts.sites import stronger_side
from edgeeeg.cleaning.artefacts import sides
from edgeeeg.core.arrays import Floats
from edgeeeg.head.model import Head

_POWER_STEPS = 8  # of the power method
_SMOOTH_FIELD = 0.9  # a deep dipole mimics a wide sheet of cortex, and no shaken cap


class Bilateral:
    """Finds and judges scalp patterns in the newest seconds of the history."""

    def __init__(self, head: Head, history: History, origins: Origins) -> None:
        self._history = history
        self._origins = origins
        self._sides = sides(head)

    def strongest(self, band: UsualBand, seconds: int) -> Floats:
        """The scalp pattern (channels,) with the most power against the reference."""
        joined = np.hstack(list(self._history.channels(slice(-seconds, None), band.columns)))
        covariance = joined @ joined.T
        pattern: Floats = covariance[covariance.diagonal().argmax()]
        for _ in range(_POWER_STEPS):
            pattern = covariance @ (band.precision @ pattern)
            pattern /= np.linalg.norm(pattern) + 1e-300
        return pattern

    def is_of_both_hemispheres(self, pattern: Floats, seconds: int) -> bool:
        """Whether it is the brain's, and about as strong on each side."""
        if stronger_side(pattern, self._sides):
            return False
        fits = self._origins.fits(pattern, self._history.mostly_good(slice(-seconds, None)))
        return fits.brain >= _SMOOTH_FIELD and fits.origin(fast=True) == "brain"
