import mne
import numpy as np
import pytest

from edgeeeg import InputError
from edgeeeg.head.sphere import Sphere, sphere_head, spiral
from tests import scenes
from tests.scenes import SPHERE


def cloud(count, outermost, seed=0):
    rng = np.random.default_rng(seed)
    depths = np.append(rng.uniform(0, 1, count // 2) ** (1 / 3), np.ones(count - count // 2))
    return SPHERE.centre_m + outermost * SPHERE.radius_m * depths[:, None] * rng.permutation(
        spiral(count)
    )


def relative_errors(ours, theirs):
    def size(field):
        return np.linalg.norm(field - field.mean(axis=2, keepdims=True), axis=(1, 2))

    return size(ours - theirs) / size(theirs)


def test_the_table_is_within_two_percent_of_mne_on_any_cloud():
    cap, points = scenes.head(), cloud(200, 0.86)
    info = mne.create_info(list(cap.names), 250, "eeg")
    places = dict(zip(cap.names, cap.electrodes_m, strict=True))
    with mne.use_log_level("ERROR"):
        info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
        model = mne.make_sphere_model(
            SPHERE.centre_m, 0.09, relative_radii=(0.87, 0.92, 1), sigmas=(0.33, 0.0165, 0.33)
        )
        space = mne.setup_volume_source_space(pos={"rr": points, "nn": spiral(200)})
        theirs = mne.make_forward_solution(info, None, space, model)["sol"]["data"]
    ours = sphere_head(cap.names, cap.electrodes_m, points)
    assert ours.table.dtype == np.int16
    field = ours.table * ours.scale[:, None, None]
    assert relative_errors(field, theirs.T.reshape(200, 3, -1)).max() < 0.02


def test_a_central_dipole_in_one_shell_has_its_closed_form():
    uniform, rays = Sphere(np.zeros(3), 0.1, siemens_per_m=(0.3, 0.3, 0.3)), spiral(20)
    field = uniform.lead_field(0.1 * rays, np.zeros((1, 3)))[0]
    np.testing.assert_allclose(field, 3 * rays.T / (4 * np.pi * 0.3 * 0.1**2), atol=1e-9)


def test_interpolating_the_table_loses_little():
    head, points = scenes.head(), cloud(100, 0.84, seed=1)
    interpolated = np.array([head.lead_field(point) for point in points])
    errors = relative_errors(interpolated, SPHERE.lead_field(head.electrodes_m, points))
    assert np.median(errors) < 0.005
    assert errors.max() < 0.03


def test_a_patch_has_the_slopes_of_the_series():
    head, at = scenes.head(), np.array([0.021, -0.013, 0.082])
    steps = np.vstack([np.eye(3), -np.eye(3)]) * 1e-5
    around = SPHERE.lead_field(head.electrodes_m, at + steps)
    slopes = head.patch(head.nearest(at)).slopes(at)[1:]
    assert relative_errors(slopes, (around[:3] - around[3:]) / 2e-5).max() < 0.02


def test_electrodes_in_a_plane_fit_no_sphere():
    with pytest.raises(InputError, match="no sphere"):
        Sphere.fit(0.09 * spiral(12) * [1, 1, 0])
