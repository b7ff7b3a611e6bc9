"""What a model listens to: the electrodes over the motor cortex, or sources in it."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.errors import InputError
from edgeeeg.decoding.model import TangentSpace
from edgeeeg.decoding.rules import distances_m
from edgeeeg.decoding.windows import Window
from edgeeeg.head.model import Head
from edgeeeg.inverse.beamformer import beamformer
from edgeeeg.settings.analysis import FEWEST_CHANNELS

Signals: TypeAlias = Literal["electrodes", "sources"]

_MOST_ELECTRODES = 21  # the rows FC, C and CP of a 10-10 cap; more would need more trials
_RING_M = 0.06
_GOOD_SHARE = 0.75  # of the time
# The hand areas and the foot area, in MNI coordinates.
_MOTOR_CORTEX_M = np.array([[-38, -22, 56], [38, -22, 56], [0, -25, 60]]) / 1e3


def tangent_space(
    sessions: Sequence[tuple[Head, Sequence[Window]]], signals: Signals
) -> TangentSpace:
    """The space around the mean covariance of these sessions' windows."""
    if signals not in ("electrodes", "sources"):
        raise InputError(f"the signals are {signals!r}: choose 'electrodes' or 'sources'")
    head = _reliable(sessions)
    if signals == "electrodes":
        away_m = np.min([distances_m(head, name) for name in ("C3", "Cz", "C4")], axis=0)
        head = head.pick(sorted(away_m.argsort()[:_MOST_ELECTRODES]))
    reference = np.eye(len(head.names)) - 1 / len(head.names)
    usual = reference @ _mean_covariances(sessions, head.names) @ reference
    if signals == "electrodes":
        differences = np.linalg.eigh(reference).eigenvectors.T[1:]  # all but the common mode
        return TangentSpace.around(head.names, usual, differences)
    return TangentSpace.around(head.names, usual, _source_filters(head, usual.sum(axis=0)))


def right_over_left(space: TangentSpace, head: Head) -> Floats:
    """The features' direction in which the right hand area has more power than the left."""
    head = head.pick([head.names.index(name) for name in space.names])
    left, right = (_laplacian(distances_m(head, name)) for name in ("C3", "C4"))
    return space.gradient(right) - space.gradient(left)


def _laplacian(distances_m: Floats) -> Floats:
    """The nearest electrode less those around it or, on a sparse cap, less all."""
    ring = distances_m < _RING_M
    ring |= ring.sum() < 3
    weights: Floats = -1 * ring / ring.sum()
    weights[distances_m.argmin()] += 1
    return weights


def _reliable(sessions: Sequence[tuple[Head, Sequence[Window]]]) -> Head:
    """The first head, with only the channels that are mostly good in every session."""
    if not sessions:
        raise InputError("training needs at least one recording")
    first = sessions[0][0]
    names = set(first.names)
    for head, windows in sessions:
        masks = np.reshape([window.good for window in windows], (-1, len(head.names)))
        good = np.count_nonzero(masks, axis=0)
        names &= {head.names[row] for row in np.flatnonzero(good > _GOOD_SHARE * len(windows))}
    if len(names) < FEWEST_CHANNELS:
        raise InputError(
            f"only {len(names)} channels are good in every recording, and {FEWEST_CHANNELS} are "
            "needed: leave out the recordings with a poor signal or another cap"
        )
    return first.pick([row for row, name in enumerate(first.names) if name in names])


def _mean_covariances(
    sessions: Sequence[tuple[Head, Sequence[Window]]], names: Sequence[str]
) -> Floats:
    whole = []
    for head, windows in sessions:
        rows = [head.names.index(name) for name in names]
        whole += [w.covariances[:, rows][..., rows] for w in windows if w.good[rows].all()]
    if not whole:
        raise InputError("the channels are never all good at once: check the electrodes")
    return np.asarray(np.mean(whole, axis=0))


def _source_filters(head: Head, covariance: Floats) -> Floats:
    """A beamformer for the three orientations at each place in the motor cortex."""
    places_m = np.linalg.solve(head.to_mni[:, :3], (_MOTOR_CORTEX_M - head.to_mni[:, 3]).T).T
    filters = np.vstack([beamformer(head.lead_field(place), covariance) for place in places_m])
    return np.asarray(filters / np.linalg.norm(filters, axis=1, keepdims=True))
