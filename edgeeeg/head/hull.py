"""The outline of the brain, for keeping positions inside it."""

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.head.sphere import spiral

_PLANES = 600  # their corners then stand under half a millimetre off an adult's brain
_BATCHES = 20  # of planes, to bound the memory


class Hull:
    """The convex hull of a cloud of points, as the planes that touch it all round."""

    def __init__(self, points_m: Floats) -> None:
        centre_m = points_m.mean(axis=0)
        normals = spiral(_PLANES)
        offsets_m = points_m - centre_m
        batches = np.split(normals, _BATCHES)
        reach_m = np.concatenate([(offsets_m @ batch.T).max(axis=0) for batch in batches])
        self.centre_m: Floats = centre_m
        self.planes = normals / reach_m.clip(min=1e-6)[:, None]  # outside, plane · offset > 1
        self.surely_inside_m = float(reach_m.min())  # of the centre

    def depths_m(self, points_m: Floats) -> Floats:
        """How far each point lies under the surface."""
        offsets_m = points_m - self.centre_m
        depths_m = np.full(len(points_m), np.inf)
        for planes in np.split(self.planes, _BATCHES):
            distances_m = (1 - offsets_m @ planes.T) / np.linalg.norm(planes, axis=1)
            depths_m = np.minimum(depths_m, distances_m.min(axis=1))
        return depths_m
