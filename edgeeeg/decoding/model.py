"""A trained decoder: band covariances in the tangent space (Barachant et al. 2012), scored."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from edgeeeg.cleaning.spatial import centred
from edgeeeg.core.arrays import Floats, Mask
from edgeeeg.core.errors import InputError
from edgeeeg.decoding.classifier import Classifier, Features, Scores
from edgeeeg.decoding.windows import Window

_RIDGE = 0.01  # of the mean power: a second holds fewer independent samples than there are channels
_FEWEST_GOOD = 0.75  # of the channels
_LOUDEST = 20.0  # times the usual power


@dataclass(frozen=True, eq=False)
class TangentSpace:
    """Flat coordinates for the covariances of some spatial filters, around the wearer's usual."""

    names: tuple[str, ...]
    usual: Floats  # (bands, channels, channels), V², in the average reference
    whiteners: Floats  # (bands, signals, channels)
    floors: Floats  # (bands, signals, signals), the ridge, whitened

    @classmethod
    def around(cls, names: Sequence[str], usual: Floats, filters: Floats) -> Self:
        """The space at `usual`, seen through reference-free `filters` (signals, channels)."""
        seen = filters @ usual @ filters.T
        ridge = _RIDGE * np.linalg.trace(seen)[:, None, None] / len(filters) * np.eye(len(filters))
        root = _of_eigenvalues(seen + ridge, lambda values: values**-0.5)
        return cls(tuple(names), usual, root @ filters, root @ ridge @ root)

    def features(self, names: Sequence[str]) -> Features:
        """The coordinates of windows that have these channels, in any order."""
        if missing := [name for name in self.names if name not in names]:
            self._check_enough(missing)
        present = np.array([name in names for name in self.names])
        rows = [names.index(name) if name in names else 0 for name in self.names]

        def coordinates(window: Window) -> Floats | None:
            good = window.good[rows] & present
            if good.mean() < _FEWEST_GOOD:
                return None
            covariances = self._with_bad_estimated(window.covariances[:, rows][..., rows], good)
            if self._swamped_by_muscle(covariances):
                return None
            return self._logarithm(covariances)

        return coordinates

    def gradient(self, spatial_filter: Floats) -> Floats:
        """The direction in which a reference-free filter's log power grows, summed over bands."""
        signals = np.linalg.pinv(self.whiteners.mT) @ spatial_filter
        signals /= np.linalg.norm(signals, axis=1, keepdims=True)
        return _as_vector(signals[:, :, None] * signals[:, None])

    def _check_enough(self, missing: list[str]) -> None:
        if len(missing) > (1 - _FEWEST_GOOD) * len(self.names):
            raise InputError(
                f"the model needs electrodes that are missing ({', '.join(missing)}): "
                "train one on this cap"
            )

    def _with_bad_estimated(self, covariances: Floats, good: Mask) -> Floats:
        """What to expect of all the channels, given the good ones and how they usually covary."""
        if good.all():
            return covariances
        seen = np.zeros((len(good), len(good)))  # the good ones, in their own average reference
        count = int(np.count_nonzero(good))
        seen[np.ix_(good, good)] = np.eye(count) - 1 / count
        inverse = np.linalg.pinv(seen @ self.usual @ seen, rcond=1e-9, hermitian=True)
        gain = self.usual @ inverse @ seen
        return np.asarray(self.usual + gain @ (covariances - self.usual) @ gain.mT)

    def _swamped_by_muscle(self, covariances: Floats) -> bool:
        """Whether most channels are far too loud in the beta band, as when the jaw is clenched."""
        power = centred(covariances[-1]).diagonal()
        usual = self.usual[-1].diagonal()
        return bool(np.median(power / usual) > _LOUDEST)

    def _logarithm(self, covariances: Floats) -> Floats:
        whitened = self.whiteners @ covariances @ self.whiteners.mT + self.floors
        logarithm = _of_eigenvalues(whitened, lambda values: np.log(values.clip(min=1e-12)))
        return _as_vector(logarithm)


@dataclass(frozen=True, eq=False)
class BciModel:
    """What training learns of one wearer."""

    space: TangentSpace
    scores: Scores
    wearer: str = ""  # their pseudonym, if it is known

    def classifier(self, names: Sequence[str]) -> Classifier:
        """The model, for a cap with these channels."""
        return Classifier(self.space.features(names), self.scores)


def _as_vector(symmetric: Floats) -> Floats:
    """Each band's upper triangle, weighted so that lengths are kept."""
    rows, columns = np.triu_indices(symmetric.shape[1])
    return np.ravel(symmetric[:, rows, columns] * np.where(rows == columns, 1, np.sqrt(2)))


def _of_eigenvalues(symmetric: Floats, function: Callable[[Floats], Floats]) -> Floats:
    values, vectors = np.linalg.eigh(symmetric)
    return np.asarray(vectors * function(values)[:, None, :] @ vectors.mT)
