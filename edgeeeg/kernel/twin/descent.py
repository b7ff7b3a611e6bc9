"""Levenberg-Marquardt on the dipoles' positions and orientations.

The amplitudes are projected out (variable projection, with Kaufman's 1975 Jacobian). A position
stays in its box: a coordinate that is pushed against a wall is pinned for that step. An
orientation is put back on the unit sphere after each step.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.cubic import monomial_slopes
from edgeeeg.kernel.records.sources import WhitePatch

# Of a pose's six numbers: a position in its patch's coordinates, and an orientation.
LOCAL = slice(0, 3)
ORIENTATION = slice(3, 6)

TINY = 1e-200  # a dipole with no amplitude has no curvature either
_RIDGE = 1e-4
_MOST_STEPS = 12
_SHORT = 0.1  # in local coordinates, about 2 mm
_TOUCHING = 1e-9  # a dipole that was left on a wall is still there after rounding


@dataclass(frozen=True)
class Linearised:
    """The normal equations at one place. Each array has a row for each dipole."""

    poses: Floats
    patterns: Floats
    amplitudes: Floats  # in each row of the signal
    uniques: Floats
    misfits: Floats
    explained: float
    gradient: Floats
    curvature: Floats  # with six rows for each

    def local_variances(self) -> Floats:
        """Of each position in unit noise, summed over the axes."""
        covariance = np.linalg.inv(_damped(self.curvature, 1e-6))
        variances: Floats = covariance.diagonal().reshape(-1, 6)[:, LOCAL].sum(axis=1)
        return variances


def descend(
    patches: Sequence[WhitePatch], poses: Floats, signal: Floats, tolerance: float
) -> Linearised:
    """From poses (dipoles, 6), on a signal (components, width)."""
    at = _linearise(patches, poses, signal)
    damping = 1e-3
    for number in range(_MOST_STEPS):
        moved, expected = _step(patches, at, damping)
        if not expected > tolerance:
            break
        # From the last update's fit one short step is enough, and is too short to go wrong.
        if number == 0 and np.abs(moved - at.poses).max() <= _SHORT:
            return replace(at, poses=moved)
        trial = _linearise(patches, moved, signal)
        if trial.explained > at.explained:
            at = trial
            damping = damping / 3
        else:
            damping = max(10 * damping, 0.1)
    return at


def _slopes(patch: WhitePatch, pose: Floats) -> Floats:
    """The pattern's derivatives (6, width), by local position and then by orientation."""
    field, *by_position = np.tensordot(monomial_slopes(pose[LOCAL]), patch.terms, 1)
    return np.vstack([pose[ORIENTATION] @ np.array(by_position), field])


def _linearise(patches: Sequence[WhitePatch], poses: Floats, signal: Floats) -> Linearised:
    orientations = poses[:, ORIENTATION]
    slopes = np.array([_slopes(*each) for each in zip(patches, poses, strict=True)])
    patterns = np.einsum("ka,kam->km", orientations, slopes[:, ORIENTATION])
    gram = patterns @ patterns.T
    inverse = np.linalg.inv(gram + np.diag(_RIDGE * gram.diagonal()))
    amplitudes = inverse @ patterns @ signal.T
    overlap = amplitudes @ amplitudes.T
    echoes = amplitudes @ signal
    outside = np.eye(signal.shape[1]) - patterns.T @ inverse @ patterns
    slopes = slopes @ outside
    left = echoes @ outside
    curvature = np.einsum("iam,jbm,ij->iajb", slopes, slopes, overlap)
    for i, o in enumerate(orientations):  # its length is no degree of freedom, so stiffen that
        curvature[i, 3:, i, 3:] += overlap[i, i] * gram[i, i] * np.outer(o, o)
    return Linearised(
        poses=poses,
        patterns=patterns,
        amplitudes=amplitudes,
        uniques=overlap.diagonal() / inverse.diagonal(),
        misfits=(left**2).sum(axis=1) / (overlap.diagonal() + TINY),
        explained=float((patterns * echoes).sum()),
        gradient=np.einsum("kam,km->ka", slopes, left),
        curvature=curvature.reshape(poses.size, -1),
    )


def _step(patches: Sequence[WhitePatch], at: Linearised, damping: float) -> tuple[Floats, float]:
    """Where a damped step leads, and the gain that the linear model expects."""
    local = at.poses[:, LOCAL]
    low = np.array([patch.low for patch in patches])
    high = np.array([patch.high for patch in patches])
    extra = np.full(at.gradient.shape, damping)
    walls = np.where(at.gradient[:, LOCAL] > 0, high, low)
    extra[:, LOCAL][np.abs(local - walls) < _TOUCHING] = 1e12
    system = _damped(at.curvature, extra.ravel())
    change = np.linalg.solve(system, at.gradient.ravel()).reshape(-1, 6)
    moved = at.poses + change
    moved[:, LOCAL] = moved[:, LOCAL].clip(low, high)
    moved[:, ORIENTATION] /= np.linalg.norm(moved[:, ORIENTATION], axis=1, keepdims=True)
    return moved, float((change * at.gradient).sum())


def _damped(curvature: Floats, damping: Floats | float) -> Floats:
    return curvature + np.diag(TINY + damping * (curvature.diagonal() + TINY))
