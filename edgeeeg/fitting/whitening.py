"""Weighting by the noise, in a way that is blind to the reference."""

import numpy as np

from edgeeeg.arrays import Floats
from edgeeeg.errors import InputError

_LOADING = 0.05  # of the mean variance; more trust in the quiet directions magnifies model error


def whitener(covariance: Floats) -> Floats:
    """The matrix (channels - 1, channels) that drops the reference and makes this noise white."""
    channels = len(covariance)
    differences = np.linalg.qr(np.ones((channels, 1)), mode="complete")[0][:, 1:].T
    variances, axes = np.linalg.eigh(differences @ covariance @ differences.T)
    if not variances.mean() > 1e-12 * abs(covariance.trace()) / channels:
        raise InputError("the noise is the same in every channel: estimate it from another stretch")
    scaled = axes / np.sqrt(variances.clip(min=0) + _LOADING * variances.mean())
    return np.asarray(scaled.T @ differences)
