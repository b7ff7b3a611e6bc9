import json
from itertools import islice

import mne
import nibabel
import numpy as np
import pytest
from scipy import stats

from edgeeeg import InputError, InputWarning, build_head
from edgeeeg.cleaning.artefacts import eye_fields
from edgeeeg.head.cortex import Hemisphere
from edgeeeg.lab.maps.contrast import contrast
from edgeeeg.lab.maps.inputs import map_rhythm
from edgeeeg.simulation.scene import simulate
from tests.scenes import CAPS

RATE = 100
HEAD = build_head(CAPS[32].split())
HAND_MNI_MM = np.array([-40, -20, 54])
ONSETS_S = np.arange(2, 80, 5)


def in_head_m(mni_mm):
    return np.linalg.solve(HEAD.to_mni[:, :3], np.divide(mni_mm, 1e3) - HEAD.to_mni[:, 3])


def as_raw(mni_mm=HAND_MNI_MM, seed=0, quieted=1.0, moment_nAm=120):
    """A rhythm at 11 Hz, which falls by `quieted` for 4 s after each "move"."""
    rng = np.random.default_rng(seed)
    volts = np.hstack(list(islice(simulate(HEAD, RATE, [], rng), 5 * 84)))
    t = np.arange(volts.shape[1]) / RATE
    texts = rng.permutation(["move", "still"] * 8)
    size = np.ones(len(t))
    for onset in ONSETS_S[texts == "move"]:
        size[onset * RATE : (onset + 4) * RATE] = quieted
    pattern = [0.2, 1, 0.4] @ HEAD.lead_field(in_head_m(mni_mm))
    volts += np.outer(pattern, 1e-9 * moment_nAm * size * np.sin(2 * np.pi * 11.03 * t))
    raw = mne.io.RawArray(volts, mne.create_info(list(HEAD.names), RATE, "eeg"), verbose=False)
    return raw.set_annotations(mne.Annotations(ONSETS_S, 4, texts))


def off_mm(found, mni_mm=HAND_MNI_MM):
    return np.linalg.norm(np.subtract(found.peaks[0].mni_mm, mni_mm))


@pytest.mark.parametrize("mni_mm", [(-40, -20, 54), (18, -92, 8), (56, -30, -6)])
def test_a_rhythm_is_mapped_where_it_is_whatever_the_eyes_and_a_bad_channel_do(mni_mm):
    raw = as_raw(mni_mm)
    rng = np.random.default_rng(1)
    eyes = eye_fields(HEAD) / np.abs(eye_fields(HEAD)).max()
    raw._data += 200e-6 * eyes[:, [0, 2]] @ rng.normal(size=(2, raw.n_times))
    raw._data[HEAD.names.index("CP2")] += rng.normal(0, 5e-4, raw.n_times)
    raw._data[:, 3000:3100] += rng.normal(0, 2e-3, (32, 100))
    with pytest.warns(InputWarning, match="noisy: CP2$"):
        found = map_rhythm(raw, (9, 13), head=HEAD)
    assert off_mm(found, mni_mm) < 20
    assert found.pieces_dropped == 1


def test_a_contrast_its_files_and_its_page(edgeeeg, tmp_path):
    runs = [tmp_path / f"{n}_raw.fif" for n in (1, 2)]
    for seed, path in enumerate(runs):
        raw = as_raw(seed=seed, quieted=0.5, moment_nAm=60)
        raw._data *= 1 + seed  # a run's own gain is no part of the contrast
        raw.save(path, verbose=False)
    flags = "--band", "alpha", "--during", "move", "--against", "still", "--out", tmp_path
    status, said, err = edgeeeg("map", *runs, *flags)
    assert status == 0, err
    stated = json.loads((tmp_path / "map.json").read_text())
    peak = stated["peaks"][0]
    assert stated["trials"] == {"move": 16, "still": 16}
    assert np.linalg.norm(peak["mni_mm"] - HAND_MNI_MM) < 15
    assert peak["value"] < -6 and peak["p"] == 0.001
    assert peak["area"] in ("precentral", "postcentral") and peak["area"] in said
    assert peak["area"] in (tmp_path / "map.html").read_text()

    estimate = mne.read_source_estimate(tmp_path / "map")
    vertex, _ = estimate.get_peak("lh")
    assert estimate.data.min() == pytest.approx(peak["value"])
    assert Hemisphere.load("left").white_mm[vertex] == pytest.approx(peak["mni_mm"], abs=0.1)
    image = nibabel.load(tmp_path / "map.nii.gz")
    voxel = np.unravel_index(np.abs(image.get_fdata()).argmax(), image.shape)
    assert (image.affine @ [*voxel, 1])[:3] == pytest.approx(peak["mni_mm"], abs=1.6)
    assert image.get_fdata()[voxel] == pytest.approx(peak["value"])
    assert "already holds" in edgeeeg("map", *runs, *flags)[2]


def test_epochs_and_a_forward_solution_of_mnes():
    raw = as_raw(quieted=0.3)
    places = dict(zip(HEAD.names, HEAD.electrodes_m, strict=True))
    raw.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    with mne.use_log_level("error"):
        sphere = mne.make_sphere_model("auto", "auto", raw.info)
        space = mne.setup_volume_source_space(sphere=sphere, pos=10)
        forward = mne.make_forward_solution(raw.info, None, space, sphere)
        epochs = mne.Epochs(raw, tmin=-1, tmax=3, baseline=None)
    found = map_rhythm(epochs, (9, 13), during="still", against="move", head=forward)
    assert off_mm(found) < 25
    assert found.peaks[0].value > 0 and found.peaks[0].p < 0.01


def test_one_block_of_each_gives_a_map_but_no_significance():
    runs = [as_raw(seed=0), as_raw(seed=1, moment_nAm=20)]
    for raw, text in zip(runs, ("closed", "open"), strict=True):
        raw.set_annotations(mne.Annotations([0], 0, text))
    with pytest.warns(InputWarning, match="so few trials"):
        found = map_rhythm(runs, (9, 13), during="closed", against="open", head=HEAD)
    assert off_mm(found) < 20
    assert found.peaks[0].value > 0 and found.peaks[0].p == 1


def test_t_is_students_and_chance_gives_a_significant_peak_one_time_in_twenty():
    rng = np.random.default_rng(0)
    trials, runs = np.repeat(np.arange(20), 2), np.arange(20) // 10
    significant = []
    for _ in range(300):
        during = np.concatenate([rng.permutation(10) < 5 for _ in range(2)])
        power = rng.normal(size=(20, 30)).cumsum(axis=1)[trials] + 5 * runs[trials, None]
        tested = contrast(power, trials, during, runs, rng)
        significant.append(tested.p(np.abs(tested.t).max()) <= 0.05)
    assert 0.015 < np.mean(significant) < 0.09
    one_run = contrast(power, trials, during, 0 * runs, rng)
    assert one_run.t == pytest.approx(stats.ttest_ind(power[::2][during], power[::2][~during])[0])


def test_refusals(edgeeeg, tmp_path):
    as_raw().save(path := tmp_path / "a_raw.fif", verbose=False)
    for flags, reason in [
        (("--band", "fast"), "is no band"),
        (("--band", "13-8"), "lower edge first"),
        (("--band", "40-80"), "50 Hz or less"),
        (("--band", "10.1-10.2"), "cannot resolve"),
        (("--band", "8-13", "--during", "move"), "both --during and --against"),
        (("--band", "8-13", "--during", "move", "--against", "Move"), "two conditions"),
        (("--band", "8-13", "--during", "move", "--against", "run"), "choose from"),
        ((path, "--band", "8-13", "--during", "move", "--against", "still"), "each file once"),
    ]:
        status, _, err = edgeeeg("map", path, "--head", "sphere", *flags)
        assert (status, reason in err) == (2, True), err
    with pytest.raises(InputError, match="is not EEG"):
        map_rhythm(np.zeros((8, 100)), (8, 13))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::edgeeeg.core.errors.InputWarning")
def test_shuffled_markers_of_real_runs_are_seldom_significant(data, monkeypatch):
    rng, significant = np.random.default_rng(0), []

    def with_shuffles(log_power, trials, during, runs, _):
        for _ in range(40):
            shuffled = np.concatenate([rng.permutation(during[runs == run]) for run in range(3)])
            tested = contrast(log_power, trials, shuffled, runs, rng)
            significant.append(tested.p(np.abs(tested.t).max()) <= 0.05)
        return tested

    monkeypatch.setattr("edgeeeg.lab.maps.contrast.SHUFFLES", 199)
    monkeypatch.setattr("edgeeeg.lab.maps.rhythm.contrast", with_shuffles)
    for person in ("S001", "S002", "S003", "S004", "S007"):
        runs = [data / f"healthy/{person}R{n:02}.edf" for n in (4, 8, 12)]
        map_rhythm(runs, (8, 26), during="T2", against="T1")
    print(f"{sum(significant)} of {len(significant)} shuffles had a significant peak")
    assert len(significant) == 200 and sum(significant) <= 18  # 99% of the time, if 5% is right
