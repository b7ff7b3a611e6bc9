"""The most probable smooth deformation that lays a template's scalp through a cap's electrodes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from edgeeeg.arrays import Floats
from edgeeeg.head.frame import enclosing_sphere, unit

# Standard deviations among heads. The shift is wide because some files centre the cap on zero.
_SHIFT_M, _SIZE, _STRAIN = 0.025, 0.15, 0.04
_BULGE, _BULGE_ANGLE = 0.03, 0.6  # of the radius; and the radians over which a bulge fades
_ELECTRODE, _CHEEK = 0.02, 0.08  # scatter about a smooth scalp, as a share of the radius
_STEPS = 8


@dataclass(frozen=True, eq=False)
class Stretch:
    """From the template, whose centre is its origin: a bulge along each ray, then an affine map."""

    affine: Floats  # (3, 4)
    rays: Floats  # (electrodes, 3), where each electrode lies on the template
    weights: Floats  # (electrodes,), of the bulges around those rays

    @classmethod
    def fit(
        cls, electrodes_m: Floats, scalp_m: Callable[[Floats], Floats], centre_m: Floats
    ) -> Self:
        """Gauss-Newton on the affine map, with the bulges integrated out as a Gaussian process.

        `scalp_m` gives the template's radius along rays, and `centre_m` its usual place.
        """
        usual, spread = np.column_stack([np.eye(3), centre_m]), _spread()
        affine = np.column_stack([np.eye(3), enclosing_sphere(electrodes_m)[0]])
        for _ in range(_STEPS):
            rays, heights = _heights(affine, electrodes_m, scalp_m)
            nudged = [affine + 1e-6 * nudge for nudge in np.eye(12).reshape(12, 3, 4)]
            slopes = np.array([_heights(a, electrodes_m, scalp_m)[1] - heights for a in nudged])
            slopes = slopes / 1e-6
            scatter = np.interp(rays[:, 2], [-0.65, -0.35], [_CHEEK, _ELECTRODE])
            covariance = slopes.T @ spread @ slopes + _bulges(rays, rays) + np.diag(scatter**2)
            weights = np.linalg.solve(covariance, heights - (affine - usual).ravel() @ slopes)
            affine = usual - (spread @ slopes @ weights).reshape(3, 4)
        return cls(affine, _heights(affine, electrodes_m, scalp_m)[0], weights)

    def __call__(self, points_m: Floats) -> Floats:
        """Where points of the template go."""
        chunks = np.array_split(unit(points_m), 1 + len(points_m) // 500)  # to bound the memory
        swelling = 1 + np.concatenate([_bulges(rays, self.rays) @ self.weights for rays in chunks])
        return (points_m * swelling[:, None]) @ self.affine[:, :3].T + self.affine[:, 3]

    def rays_of(self, positions_m: Floats) -> Floats:
        """The template's rays on which these positions lie."""
        return unit(_undo(self.affine, positions_m))


def _spread() -> Floats:
    """The covariance of an affine map's twelve entries."""
    size = _SIZE * np.eye(3, 4).ravel()
    own: Floats = np.tile([_STRAIN] * 3 + [_SHIFT_M], 3)
    return np.outer(size, size) + np.diag(own * own)


def _bulges(rays: Floats, others: Floats) -> Floats:
    return _BULGE**2 * np.exp((rays @ others.T - 1) / _BULGE_ANGLE**2)


def _undo(affine: Floats, positions_m: Floats) -> Floats:
    return (positions_m - affine[:, 3]) @ np.linalg.inv(affine[:, :3]).T


def _heights(
    affine: Floats, electrodes_m: Floats, scalp_m: Callable[[Floats], Floats]
) -> tuple[Floats, Floats]:
    """Each electrode's ray, and its height over the template's scalp as a share of the radius."""
    offsets = _undo(affine, electrodes_m)
    rays = unit(offsets)
    return rays, np.linalg.norm(offsets, axis=1) / scalp_m(rays) - 1
