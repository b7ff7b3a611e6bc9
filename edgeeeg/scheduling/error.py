"""The error that a set of sensors is predicted to leave, and what each sensor does to it."""

import numpy as np

from edgeeeg.core.arrays import Floats, Mask
from edgeeeg.tracking.outlook import Outlook

_POSITION = slice(0, 3)
# What is believed before any sensor is on, which keeps the bound finite for few of them.
_PRIOR = np.array([0.1, 0.1, 0.1, 3.0, 3.0, 3.0]) ** 2  # position in metres, and orientation
_AMPLITUDE_VARIANCE = 1e4
_SAMPLES = 30  # independent ones in the tracker's memory


class ErrorBound:
    """The Cramér-Rao bound on each source's position, for one update.

    A source's unknowns are its position, its orientation and every source's amplitude. A sensor
    adds only what the powered ones cannot predict of it, so correlated noise is accounted for.
    """

    def __init__(self, outlook: Outlook, newcomer_weight: float = 0.0) -> None:
        """`newcomer_weight` is what the mean error of a source yet to appear counts for."""
        scale = np.sqrt(outlook.covariance.diagonal().mean())
        possible = outlook.slopes[:0]
        if newcomer_weight and len(outlook.possible):
            possible = outlook.possible
        own = np.concatenate([outlook.slopes, possible])[:, 1:] / scale
        patterns = np.vstack([outlook.slopes[:, 0] / scale, outlook.blind.T])
        shared = np.broadcast_to(patterns, (len(own), *patterns.shape))
        self._design = np.concatenate([own, shared], axis=1)
        variances = np.concatenate([_PRIOR, np.full(len(patterns), _AMPLITUDE_VARIANCE)])
        self._prior = np.diag(1 / variances)
        self._covariance = outlook.covariance / (scale**2 * _SAMPLES)
        self._weights = np.ones(len(own))
        self._weights[len(outlook.slopes) :] = newcomer_weight / max(len(possible), 1)

    def errors(self, on: Mask) -> tuple[float, Floats]:
        """The summed root mean square error, and what it becomes if each sensor is switched."""
        precision = np.linalg.inv(self._covariance[on][:, on])
        seen = self._design[:, :, on]
        weighted = seen @ precision
        bound = np.linalg.inv(self._prior + weighted @ seen.mT)
        variance = bound[:, _POSITION, _POSITION].trace(axis1=1, axis2=2)

        # A sensor that is off would add the part of its slopes, and of its noise, that those which
        # are on do not predict. Switching one off is the same update with a negative noise.
        regression = precision @ self._covariance[on]
        new_slopes = self._design - seen @ regression
        new_noise = self._covariance.diagonal() - (regression * self._covariance[on]).sum(axis=0)
        new_slopes[:, :, on] = weighted
        new_noise[on] = -precision.diagonal()

        gains = bound @ new_slopes  # Sherman and Morrison's update of the bound, for each sensor
        innovation = new_noise + (new_slopes * gains).sum(axis=1)
        reduction = (gains[:, _POSITION] ** 2).sum(axis=1) / innovation
        switched = self._weights @ np.sqrt(np.abs(variance[:, None] - reduction))
        return float(self._weights @ np.sqrt(variance)), switched
