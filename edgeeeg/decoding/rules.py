"""The untrained rules of Georgieva et al. (2014): imagining a hand quiets the opposite cortex."""

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.errors import InputError
from edgeeeg.decoding.classifier import COMMANDS, Classifier, Scores
from edgeeeg.decoding.windows import Window
from edgeeeg.head.cap import standard_cap
from edgeeeg.head.model import Head

_LAPLACIANS = ("C3", "F3", "P3", "Cz"), ("C4", "F4", "P4", "Cz")
_REACH_M = 0.04
# The paper counts any fall in power, which at rest would be a command most of the time.
_FALL = -np.log(0.7)
_SHARPNESS = 5.0  # so that the confidence matches the accuracy in tools/bci_accuracy.py


def rules(head: Head) -> Classifier:
    """Left if the power falls at C4 alone, right if at C3 alone, forward if both, else stop."""
    laplacians = _laplacians(head)

    def features(window: Window) -> Floats | None:
        sides = [_log_power(window, centre, ring) for centre, ring in laplacians]
        return None if None in sides else np.array(sides)

    # Forward scores the sum of left and right, so it wins exactly when both of them beat stop.
    falls = np.array([[0.0, 1.0], [1.0, 0.0], [1.0, 1.0], [0.0, 0.0]])
    bias = -_FALL * falls.sum(axis=1)
    return Classifier(features, Scores(COMMANDS, -falls, bias, bias, _SHARPNESS))


def distances_m(head: Head, name: str) -> Floats:
    """How far each electrode is from a place of the 10-20 system."""
    return np.asarray(np.linalg.norm(head.electrodes_m - standard_cap()[name.lower()], axis=1))


def _laplacians(head: Head) -> list[tuple[int, list[int]]]:
    """For each side, the rows of the electrodes nearest to the paper's centre and ring."""
    centres = [int(distances_m(head, name).argmin()) for name, *_ in _LAPLACIANS]
    laplacians = []
    for centre, (name, *ring) in zip(centres, _LAPLACIANS, strict=True):
        if distances_m(head, name)[centre] > _REACH_M:
            raise InputError(
                f"no electrode is near {name}, which the untrained rules read: "
                "put one there, or use a model from 'edgeeeg bci train'"
            )
        rows: list[int] = []
        for place in ring:
            nearest_first = distances_m(head, place).argsort().tolist()
            rows.append(next(row for row in nearest_first if row not in centres + rows))
        laplacians.append((centre, rows))
    return laplacians


def _log_power(window: Window, centre: int, ring: list[int]) -> float | None:
    ring = [row for row in ring if window.good[row]]
    if not window.good[centre] or len(ring) < 2:
        return None
    laplacian = np.zeros(len(window.good))
    laplacian[centre] = 1
    laplacian[ring] = -1 / len(ring)
    power = window.covariances @ laplacian @ laplacian
    return float(np.log(power).mean()) if (power > 0).all() else None
