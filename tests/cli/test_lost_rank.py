"""EEG that was cleaned elsewhere no longer shows some patterns."""

import json

import mne
import numpy as np
import pytest

from edgeeeg import fit_dipoles, open_recording
from edgeeeg.head.projection import projected
from edgeeeg.lab.rank import lost_patterns
from edgeeeg.simulation.scene import Dipole
from tests import scenes

HEAD = scenes.head(32)
SOURCE = Dipole((-20, 45, 75), (0.2, 1, 0.5), 100, (8, 12))
BLINK = np.exp(HEAD.electrodes_m[:, 1] / 0.04) / np.linalg.norm(
    np.exp(HEAD.electrodes_m[:, 1] / 0.04)
)


def as_raw(seed=0):
    volts = np.outer(scenes.pattern(HEAD, SOURCE), scenes.waveform(SOURCE, 6, seed))
    volts += np.random.default_rng(seed).normal(0, 2e-7, volts.shape)
    info = mne.create_info(list(HEAD.names), scenes.RATE, "eeg")
    places = dict(zip(HEAD.names, HEAD.electrodes_m, strict=True))
    info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    raw = mne.io.RawArray(volts - volts[-1] / 2, info, verbose=False)
    data = {
        "nrow": 1,
        "ncol": 32,
        "row_names": None,
        "col_names": raw.ch_names,
        "data": BLINK[None],
    }
    raw.set_annotations(mne.Annotations([1, 2, 3, 4], 0, "tone"))
    return raw.add_proj(mne.Projection(data=data, desc="blink"), verbose=False)


def saved(raw, folder):
    raw.save(folder / "a_raw.fif", overwrite=True, verbose=False)
    return folder / "a_raw.fif"


def error_mm(edgeeeg, path):
    flags = "--from", 2, "--to", 3, "--dipoles", 1, "--no-filter", "--head", "sphere", "--json"
    status, said, err = edgeeeg("fit", path, *flags)
    assert status == 0, err
    return np.linalg.norm(np.subtract(json.loads(said)["dipoles"][0]["pos_mm"], SOURCE.pos_mm))


@pytest.mark.parametrize("applied", [True, False])
def test_a_projector_goes_into_the_lead_field(edgeeeg, tmp_path, applied):
    raw = as_raw().apply_proj(verbose=False) if applied else as_raw()
    raw.info["bads"] = [HEAD.names[1]]
    assert error_mm(edgeeeg, saved(raw, tmp_path)) < 2


def test_so_does_one_that_the_file_does_not_mention(edgeeeg, tmp_path):
    raw = as_raw().apply_proj(verbose=False)
    plain = mne.io.RawArray(raw.get_data(), as_raw().del_proj().info, verbose=False)
    assert (
        np.linalg.norm(
            np.subtract(fit_dipoles(HEAD, raw.get_data(), 1).dipoles[0].pos_mm, SOURCE.pos_mm)
        )
        > 10
    )
    assert error_mm(edgeeeg, saved(plain, tmp_path)) < 2


def test_the_tracker_gets_samples_and_a_head_that_agree(tmp_path):
    raw = as_raw().apply_proj(verbose=False)
    recording, head = projected(open_recording(saved(raw, tmp_path)), HEAD)
    found = fit_dipoles(head, next(recording.blocks()).volts, 1).dipoles[0]
    assert found.pos_mm == pytest.approx(SOURCE.pos_mm, abs=2)


def test_an_average_has_the_projector_applied_as_mnes_has(edgeeeg, tmp_path):
    raw = as_raw()
    flags = "--out", tmp_path, "--no-filter", "--head", "sphere", "--fit", 0.1, 0.3
    assert edgeeeg("evoked", saved(raw, tmp_path), *flags)[0] == 0
    ours = mne.read_evokeds(tmp_path / "average-ave.fif", proj=False, verbose=False)[0]
    theirs = mne.Epochs(raw, tmin=-0.2, tmax=0.5, verbose=False).average()
    assert ours.data == pytest.approx(theirs.data, abs=1e-11)
    assert len(ours.info["projs"]) == 1


@pytest.mark.parametrize("seed", range(3))
def test_interpolated_channels_cost_a_dimension_each_and_a_reference_none(tmp_path, seed):
    raw = as_raw(seed).del_proj().set_eeg_reference(verbose=False)
    assert lost_patterns(open_recording(saved(raw, tmp_path))).shape == (32, 0)
    raw = as_raw(seed).del_proj()
    raw.info["bads"] = list(HEAD.names[3:6])
    raw.interpolate_bads(origin=(0, 0, 0.04), verbose=False)
    assert lost_patterns(open_recording(saved(raw, tmp_path))).shape == (32, 3)


def test_real_recordings_have_lost_nothing(data):
    for name in ("healthy/S001R01.edf", "eeglab/eeglab_data.set"):
        assert lost_patterns(open_recording(data / name)).shape[1] == 0
