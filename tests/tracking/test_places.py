import numpy as np
import pytest

from edgeeeg.head.sphere import spiral
from edgeeeg.kernel.native import Native
from edgeeeg.kernel.records.sources import Placement, Sighting, TrackState
from edgeeeg.kernel.twin import Twin
from edgeeeg.tracking.tracker import anatomy_of
from tools.benchmark.scene import SPHERE, head_of


@pytest.mark.parametrize("kernel", [Native(), Twin()], ids=["c", "numpy"])
def test_a_fitted_source_is_held_inside_the_brain(kernel):
    anatomy = anatomy_of(head_of(8))

    def reach(share, ray):
        position_m = tuple(SPHERE.centre_m + share * 0.09 * ray)
        track = TrackState(sighting=Sighting(fitted=True, position_m=position_m))
        placed = Placement()
        kernel.place(track, None, anatomy, 0.2, placed)
        return np.linalg.norm(np.divide(placed.pos_mm, 1e3) - SPHERE.centre_m) / 0.09

    for ray in spiral(77):
        assert 0.85 < reach(0.95, ray) < 0.87
        assert reach(0.85, ray) == pytest.approx(0.85)
