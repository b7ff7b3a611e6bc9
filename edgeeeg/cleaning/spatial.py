"""Covariances between electrodes, and the whitening that follows from them."""

from dataclasses import dataclass

import numpy as np

from edgeeeg.arrays import Floats, Mask
from edgeeeg.head.model import Head
from edgeeeg.kernel.interface import MOST_WIDTH

_TYPICAL_V = 10e-6
_LOADING = 0.05  # of the mean variance; more trust in the quiet directions magnifies model error


def centred(covariance: Floats) -> Floats:
    """The covariance in the average reference."""
    rows: Floats = covariance - covariance.mean(axis=0)
    return rows - rows.mean(axis=1, keepdims=True)


def loaded(covariance: Floats, share: float = _LOADING) -> Floats:
    """With a share of the mean variance added to each channel."""
    return covariance + share * covariance.diagonal().mean() * np.eye(len(covariance))


def typical_covariance(head: Head) -> Floats:
    """What EEG looks like on this head before any has been seen: equal sources everywhere."""
    rows = head.table[:: 1 + len(head.table) // 500].reshape(-1, len(head.names)).astype(float)
    gram = centred(rows.T @ rows)
    return loaded(gram * _TYPICAL_V**2 / gram.diagonal().mean())


def precision(covariance: Floats) -> Floats:
    """The inverse covariance, blind to whatever all channels share, and so to the reference."""
    inverse = np.linalg.inv(covariance)
    common = inverse.sum(axis=0)
    return inverse - np.outer(common, common) / common.sum()


def extend(scatter: Floats, known: Mask, model: Floats) -> Floats:
    """Complete the scatter of the `known` channels with what `model` expects of the others."""
    inverse, unknown = precision(model), ~known
    doubt = np.linalg.inv(inverse[np.ix_(unknown, unknown)])
    spread = np.zeros((len(known), len(scatter)))
    spread[known], spread[unknown] = np.eye(len(scatter)), -doubt @ inverse[np.ix_(unknown, known)]
    whole = spread @ scatter @ spread.T
    whole[np.ix_(unknown, unknown)] += doubt
    return whole


@dataclass(frozen=True)
class Whitening:
    """The one linear map that both the samples and the lead field go through."""

    good: Mask
    matrix: Floats  # (dimensions, channels), with zeros for the channels that are not good
    energy: float  # that the baseline has afterwards: about one for each dimension that it fills


class Noise:
    """The background that sources stand out from."""

    def __init__(self, covariance: Floats, unwanted: Floats, typical: Floats) -> None:
        self.covariance = covariance
        self._unwanted, self._typical = unwanted, typical  # patterns (channels, n) to be blind to

    def whitening(self, good: Mask) -> Whitening:
        """Average reference, removal of the unwanted patterns, and whitening, for these channels."""
        both = np.ix_(good, good)
        covariance = centred(self.covariance[both])
        blind = np.column_stack([np.ones(len(covariance)), self._unwanted[good]])
        basis = np.linalg.svd(blind)[0][:, min(blind.shape[1], len(blind) - 2) :]
        values, vectors = np.linalg.eigh(basis.T @ loaded(covariance) @ basis)
        rows = (basis @ vectors / np.sqrt(values)).T
        if len(rows) > MOST_WIDTH:  # a dense cap: the brain's sources fill far fewer dimensions
            rows = np.linalg.eigh(rows @ self._typical[both] @ rows.T)[1].T[-MOST_WIDTH:] @ rows
        matrix = np.zeros((len(rows), len(good)))
        matrix[:, good] = rows
        return Whitening(good, matrix, float((rows @ covariance * rows).sum()))
