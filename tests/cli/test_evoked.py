import json

import mne
import numpy as np
import pytest

from tests import scenes
from tools import median_nerve

RATE = 200
ONSETS_S = np.arange(1, 41)


def evoked(edgeeeg, file, out, *flags):
    status, said, err = edgeeeg("evoked", file, "--out", out, "--json", *flags)
    assert status == 0, err
    return json.loads(said), mne.read_evokeds(out / "average-ave.fif", verbose="error")[0]


@pytest.fixture(scope="module")
def raw():
    """Each tone is answered on the left at 100 ms, and on the right at 300 ms."""
    head = scenes.head(32)
    t = np.arange(41 * RATE + 20) / RATE
    volts = np.random.default_rng(0).normal(0, 2e-6, (32, len(t))) + 1e-3 * np.arange(32)[:, None]
    for dipole, latency_s in ((scenes.LEFT, 0.1), (scenes.RIGHT, 0.3)):
        wave = np.exp(-(((t % 1 - latency_s) / 0.02) ** 2))
        volts += np.outer(scenes.pattern(head, dipole), 60e-9 * wave)
    volts[3, 5 * RATE + 30] += 900e-6
    info = mne.create_info(list(head.names), RATE, "eeg")
    places = dict(zip(head.names, head.electrodes_m, strict=True))
    info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    raw = mne.io.RawArray(volts, info, verbose="error")
    return raw.set_annotations(mne.Annotations([*ONSETS_S, 41, 7.6], 0, ["Tone"] * 41 + ["key"]))


@pytest.fixture(scope="module")
def file(raw, tmp_path_factory):
    raw.save(
        path := tmp_path_factory.mktemp("evoked") / "tones_raw.fif",
        "all",
        fmt="double",
        verbose="error",
    )
    return path


def mnes_epochs(raw, marker, **options):
    events, ids = mne.events_from_annotations(raw, regexp=marker, verbose="error")
    return mne.Epochs(raw, events, ids, reject={"eeg": 150e-6}, verbose="error", **options)


def test_each_peak_gets_its_own_source(edgeeeg, file, tmp_path):
    found, _ = evoked(
        edgeeeg, file, tmp_path, "--marker", "tone", "--head", "sphere", "--no-filter"
    )
    assert [found[f"epochs_{fate}"] for fate in ("kept", "rejected", "incomplete")] == [39, 1, 1]
    for fit, dipole, t in zip(found["fits"], (scenes.LEFT, scenes.RIGHT), (0.1, 0.3), strict=True):
        assert t - 0.02 < fit["from_s"] <= t <= fit["to_s"] < t + 0.02
        assert fit["dipoles"][0]["pos_mm"] == pytest.approx(dipole.pos_mm, abs=3)
        assert fit["dipoles"][0]["moment_nAm"] == pytest.approx(58, rel=0.15)


def test_tracking_follows_the_response_from_one_source_to_the_next(edgeeeg, file, tmp_path):
    flags = (
        "--marker",
        "Tone",
        "--head",
        "sphere",
        "--track",
        "--fit",
        0.09,
        0.11,
        "--fit",
        0.3,
        0.3,
    )
    found, _ = evoked(edgeeeg, file, tmp_path, *flags)
    assert [fit["from_s"] for fit in found["fits"]] == [0.09, 0.095, 0.1, 0.105, 0.11, 0.3]
    assert [fit["dipoles"][0]["region"].split()[0] for fit in found["fits"]] == ["left"] * 5 + [
        "right"
    ]


@pytest.mark.parametrize("ending", ["epo", "ave"])
def test_mnes_epochs_and_averages_keep_their_samples(edgeeeg, raw, tmp_path, ending):
    epochs = mnes_epochs(raw, "Tone", tmin=-0.1, tmax=0.35, preload=True)
    path = tmp_path / f"tones-{ending}.fif"
    (epochs if ending == "epo" else epochs.average()).save(path, verbose="error")
    _, ours = evoked(edgeeeg, path, tmp_path / "out", "--head", "sphere")
    assert ours.times == pytest.approx(epochs.times, abs=1e-6)
    assert ours.data == pytest.approx(epochs.average().data, abs=1e-11)


def test_a_bad_channel_costs_no_epoch(edgeeeg, raw, tmp_path):
    noisy = raw.copy().apply_function(lambda volts: 200 * (volts - volts.mean()), picks=[3])
    noisy.save(path := tmp_path / "noisy_raw.fif", verbose="error")
    found, _ = evoked(edgeeeg, path, tmp_path / "out", "--marker", "Tone", "--head", "sphere")
    assert (found["epochs_kept"], len(found["channels"])) == (40, 31)


def test_where_nothing_answers_nothing_is_fitted(edgeeeg, file, tmp_path):
    flags = "--marker", "key", "--to", 0.3, "--head", "sphere", "--no-filter"
    assert "No peak stands out" in edgeeeg("evoked", file, "--out", tmp_path, *flags)[1]
    assert "nothing was fitted" in (tmp_path / "evoked.html").read_text()


def test_refusals(edgeeeg, file, tmp_path):
    for flags, reason in [
        ((), "choose a --marker from 'Tone' (41), 'key' (1)"),
        (("--marker", "flash"), "no marker is 'flash'"),
        (("--marker", "Tone", "--to", 500), "give seconds"),
        (("--marker", "Tone", "--to", -0.1), "must end after"),
        (("--marker", "Tone", "--fit", 80, 120), "not within the epoch"),
        (("--marker", "Tone", "--reject", 1), "raise --reject"),
        (("--stimulus-at", 99), "must be from 0"),
    ]:
        status, _, err = edgeeeg("evoked", file, "--out", tmp_path, "--head", "sphere", *flags)
        assert (status, reason in err) == (2, True), err


def test_the_average_of_eeglabs_recording_is_mnes(edgeeeg, data, tmp_path):
    path = data / "eeglab/eeglab_data.set"
    flags = "--marker", "square", "--no-filter", "--head", "sphere"
    _, ours = evoked(edgeeeg, path, tmp_path, *flags)
    raw = mne.io.read_raw_eeglab(path, eog=["EOG1", "EOG2"], verbose="error")
    theirs = mnes_epochs(raw, "square").average()
    assert 20 < ours.nave == theirs.nave < 80
    assert ours.times == pytest.approx(theirs.times)
    assert ours.data == pytest.approx(theirs.data, abs=1e-11)
    table = np.loadtxt(tmp_path / "average.csv", delimiter=",", skiprows=1)
    assert pytest.approx(1e6 * theirs.data, abs=1e-5) == table[:, 1:].T


@pytest.mark.parametrize("name", ["S001R04", "S002R08", "S004R12"])
def test_so_is_that_of_cued_imagery(edgeeeg, data, tmp_path, name):
    path = data / f"healthy/{name}.edf"
    flags = "--marker", "T1", "--no-filter", "--head", "sphere", "--reject", 500, "--fit", 0, 0
    _, ours = evoked(edgeeeg, path, tmp_path, *flags)
    raw = mne.io.read_raw(path, verbose="error")
    raw.info["bads"] = ["Ft8."] if name == "S004R12" else []  # it would spoil most epochs
    events, _ = mne.events_from_annotations(raw, {"T1": 1}, verbose="error")
    theirs = mne.Epochs(raw, events, reject={"eeg": 500e-6}, verbose="error").average()
    assert ours.nave == theirs.nave
    assert ours.data == pytest.approx(theirs.pick("eeg", exclude="bads").data, abs=1e-11)


@pytest.mark.slow
def test_the_median_nerve_agrees_with_mne_and_lies_near_the_hand(edgeeeg, data, tmp_path):
    x, y, z = np.loadtxt(data / "median-nerve/vert.csv", delimiter=",").T
    np.savetxt(cap := tmp_path / "cap.csv", np.column_stack([-y, x, z]), "%.1f", ",")
    file = data / "median-nerve/sep_data.csv"
    flags = "--rate", 2048, "--unit", "uV", "--stimulus-at", 0.05, "--electrodes", cap
    sphere = median_nerve.load(data, "sphere")
    for t in median_nerve.PEAKS_S:
        found, _ = evoked(
            edgeeeg, file, tmp_path / str(t), *flags, "--head", "sphere", "--fit", t, t
        )
        ours_mm = found["fits"][0]["dipoles"][0]["pos_mm"]
        assert np.linalg.norm(ours_mm - median_nerve.mnes_fit_mm(sphere, t)) < 10
    found, _ = evoked(
        edgeeeg, file, tmp_path / "two", *flags, "--fit", 0.013, 0.035, "--dipoles", 2
    )
    brainstem, cortex = sorted(
        (d["mni_mm"] for d in found["fits"][0]["dipoles"]), key=lambda p: p[2]
    )
    assert np.linalg.norm(cortex - median_nerve.HAND_MNI_MM) < 25
    assert abs(brainstem[0]) < 10 and brainstem[2] < -20
