"""The error that a set of sensors is predicted to leave, and what each sensor does to it."""

import numpy as np

from edgeeeg.arrays import Floats, Mask
from edgeeeg.scheduling.outlook import Outlook

_POSITION = slice(0, 3)
# What is believed before any sensor is on, which keeps the bound finite for few of them.
_PRIOR = np.array([0.1, 0.1, 0.1, 3.0, 3.0, 3.0]) ** 2
_VAGUE = 1e4


class Prediction:
    """The Cramér-Rao bound on each source's position, for one sample.

    A source's unknowns are its position, its orientation and every source's amplitude. A sensor
    adds only what the powered ones cannot predict of it, so correlated noise is accounted for.
    """

    def __init__(
        self, outlook: Outlook, weights: Floats | None = None, real: int | None = None
    ) -> None:
        """Only the first `real` sources are there together; each of the rest might join them."""
        count, scale = len(outlook.slopes), np.sqrt(outlook.covariance.diagonal().mean())
        patterns = np.vstack([outlook.slopes[:real, 0] / scale, outlook.blind.T])
        shared = np.broadcast_to(patterns, (count, *patterns.shape))
        self._design = np.concatenate([outlook.slopes[:, 1:] / scale, shared], axis=1)
        self._prior = np.diag(1 / np.concatenate([_PRIOR, np.full(len(patterns), _VAGUE)]))
        self._covariance = outlook.covariance / scale**2
        self._weights = np.ones(count) if weights is None else weights

    def errors(self, on: Mask) -> tuple[float, Floats]:
        """The summed root mean square error, and what it becomes if each sensor is switched."""
        inverse = np.linalg.inv(self._covariance[on][:, on])
        regression = inverse @ self._covariance[on]
        seen = self._design[:, :, on]
        weighted = seen @ inverse
        bound = np.linalg.inv(self._prior + weighted @ seen.mT)
        news, doubt = self._design - seen @ regression, self._covariance.diagonal().copy()
        doubt -= (regression * self._covariance[on]).sum(axis=0)
        news[:, :, on], doubt[on] = weighted, -inverse.diagonal()  # negative: it is taken away
        pull = bound @ news
        change = (pull[:, _POSITION] ** 2).sum(axis=1) / (doubt + (news * pull).sum(axis=1))
        variance = bound[:, _POSITION, _POSITION].trace(axis1=1, axis2=2)
        switched = self._weights @ np.sqrt(np.abs(variance[:, None] - change))
        return float(self._weights @ np.sqrt(variance)), switched
