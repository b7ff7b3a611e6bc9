import numpy as np
import pytest

from edgeeeg.head.sphere import spiral
from edgeeeg.kernel.records.sources import Sighting
from edgeeeg.tracking.path import Path
from edgeeeg.tracking.places import Anatomy
from tools.benchmark.scene import SPHERE, head_of


def test_a_fitted_source_is_held_inside_the_brain():
    anatomy = Anatomy(head_of(8))

    def reach(share, ray):
        path = Path(tuple(SPHERE.centre_m + share * 0.09 * ray), 1e-5, 0.1)
        position_m = anatomy.by_least_squares(path, Sighting(fitted=True)).position_m
        return np.linalg.norm(position_m - SPHERE.centre_m) / 0.09

    for ray in spiral(77):
        assert 0.85 < reach(0.95, ray) < 0.87
        assert reach(0.85, ray) == pytest.approx(0.85)


@pytest.mark.parametrize("seed", range(5))
def test_a_path_makes_up_for_the_age_of_its_fits_and_averages_their_error(seed):
    rng, velocity_m = np.random.default_rng(seed), np.array([0.004, -0.002, 0])
    path = Path((0.0, 0.0, 0.0), 3e-6, 0.1)
    for t in np.arange(1, 81) / 10:
        fitted_m = velocity_m * max(t - 0.75, t / 2) + rng.normal(0, 0.001, 3)
        path.predict(0.1)
        path.correct(tuple(fitted_m), 3e-6, 0.1, 1)
    assert np.linalg.norm(path.position_m - 8 * velocity_m) < 0.0012
