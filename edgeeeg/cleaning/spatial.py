"""Covariances between electrodes."""

import numpy as np

from edgeeeg.core.arrays import Floats, Mask
from edgeeeg.head.frame import unit
from edgeeeg.head.model import Head
from edgeeeg.kernel.sizes import MOST_WIDTH

_TYPICAL_V = 10e-6
_LOADING = 0.05  # of the mean variance, so that the quietest directions are not over-trusted
_TEMPLATE_MM = 5.0  # the error of a head that is not the wearer's own


def centred(covariance: Floats) -> Floats:
    """The covariance in the average reference."""
    rows: Floats = covariance - covariance.mean(axis=0)
    rows -= rows.mean(axis=1, keepdims=True)
    return rows


def loaded(covariance: Floats, share: float = _LOADING) -> Floats:
    """With a share of the mean variance added to each channel."""
    return covariance + share * float(covariance.diagonal().mean()) * np.eye(len(covariance))


def typical_covariance(head: Head) -> Floats:
    """What EEG looks like on this head before any has been seen: equal sources everywhere."""
    rows = head.table[:: 1 + len(head.table) // 500].reshape(-1, len(head.names)).astype(float)
    gram = centred(rows.T @ rows)
    return loaded(gram * _TYPICAL_V**2 / gram.diagonal().mean())


def head_error(head: Head) -> Floats:
    """The head model's error, as a covariance in units of the background's mean variance.

    Besides a little on every channel, it is smooth and grows down the head: skulls differ most at
    the base, and no model has the neck or the face.
    """
    wrong = min(head.error_mm / _TEMPLATE_MM, 1.0) ** 2
    rays = unit(head.electrodes_m - head.points_m.mean(axis=0))
    lowness = np.exp(-3 * (rays[:, 2] + 0.3)).clip(max=1)
    smooth = np.outer(lowness, lowness) * (1 + rays @ rays.T) ** 2
    error: Floats = (0.02 + 0.08 * wrong) * np.eye(len(rays)) + wrong * smooth
    return error


def precision(covariance: Floats) -> Floats:
    """The inverse covariance, blind to whatever all channels share, and so to the reference."""
    inverse = np.linalg.inv(covariance)
    common = inverse.sum(axis=0)
    blind: Floats = inverse - np.outer(common, common) / common.sum()
    return blind


def kriging(model: Floats, known: Mask) -> tuple[Floats, Floats]:
    """The map that fills every channel in from the `known` ones, and its error's covariance."""
    inverse = precision(model)
    unknown = np.ix_(~known, ~known)
    error = np.zeros_like(model)
    error[unknown] = np.linalg.inv(inverse[unknown])
    return (np.eye(len(known)) - error @ inverse) * known, error


class Noise:
    """The background that sources stand out from."""

    def __init__(self, head: Head, covariance: Floats, unwanted: Floats) -> None:
        self.covariance = covariance
        self.unwanted = unwanted  # patterns (channels, n) to be blind to
        mean_variance = centred(covariance).diagonal().mean()
        self.with_head_error = covariance + mean_variance * head_error(head)
        self._typical = typical_covariance(head)

    def blind(self, good: Mask) -> Floats:
        """The patterns (channels, n) that a whitener of these channels is to ignore.

        On a dense cap those include the finest, which the brain's sources hardly fill.
        """
        surplus = np.count_nonzero(good) - 1 - MOST_WIDTH
        if surplus <= 0:
            return self.unwanted
        finest = np.zeros((len(good), surplus))
        finest[good] = np.linalg.eigh(centred(self._typical[np.ix_(good, good)]))[1][:, 1:][
            :, :surplus
        ]
        return np.hstack([self.unwanted, finest])
