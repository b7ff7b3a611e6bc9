"""What a file says of its events decides which epochs are averaged."""

import json

import edfio
import mne
import numpy as np
import pytest
from scipy.io import savemat

RATE = 200
NAMES = ["F3", "F4", "C3", "Cz", "C4", "P3", "P4", "Oz"]
SHAPE = np.array([0.4, 0.5, 0.7, 1, 0.6, 0.3, 0.2, 0.1])
ONSETS_S = np.arange(1, 21)


def microvolts(peaks_uv):
    """Each second's stimulus is answered after 0.1 s, by so much at Cz."""
    uv = np.random.default_rng(0).normal(0, 0.2, (8, 22 * RATE))
    for late in (-1, 0, 1):
        uv[:, ONSETS_S * RATE + 20 + late] += np.outer(SHAPE, np.resize(peaks_uv, 20))
    return uv


def as_raw(peaks_uv, texts):
    raw = mne.io.RawArray(
        microvolts(peaks_uv) / 1e6, mne.create_info(NAMES, RATE, "eeg"), verbose=False
    )
    return raw.set_annotations(mne.Annotations(ONSETS_S, 0, np.resize(texts, 20)))


@pytest.fixture
def averaged(edgeeeg, tmp_path_factory):
    """The epochs kept, Cz at 0.1 s, and all that was stated."""

    def run(path, *markers, flags=("--no-filter", "--fit", 0.1, 0.1)):
        out = tmp_path_factory.mktemp("out")
        chosen = [word for marker in markers for word in ("--marker", marker)]
        status, said, err = edgeeeg(
            "evoked", path, "--out", out, "--head", "sphere", *chosen, *flags
        )
        assert status == 0, err
        evoked = mne.read_evokeds(out / "average-ave.fif", verbose="error")[0]
        cz_uv = 1e6 * evoked.data[3, np.abs(evoked.times - 0.1).argmin()]
        run.said, run.stated = said, json.loads((out / "evoked.json").read_text())
        run.page = (out / "evoked.html").read_text()
        return evoked.nave, pytest.approx(cz_uv, abs=0.3)

    return run


@pytest.mark.parametrize("stuck", [0, 0xF000])
def test_a_voice_keys_bit_adds_no_epoch(averaged, tmp_path, stuck):
    status = np.full(22 * RATE, stuck)
    for onset in ONSETS_S * RATE:
        status[onset : onset + 100] |= 5
        status[onset + 60 : onset + 70] |= 128
    signals = [
        edfio.BdfSignal(uv, RATE, label=name, physical_dimension="uV")
        for name, uv in zip(NAMES, microvolts([10]), strict=True)
    ]
    line = edfio.BdfSignal(1.0 * status, RATE, label="Status", physical_range=(-(2**23), 2**23 - 1))
    edfio.Bdf([*signals, line]).write(tmp_path / "a.bdf")
    assert averaged(tmp_path / "a.bdf", "5") == (20, 10)


def test_eeglabs_epochs_are_known_by_what_they_are_locked_to(averaged, tmp_path):
    uv = microvolts([10, -4])
    epochs, events = [], []
    for number in range(20):
        own = [(0, "tone" if number % 2 == 0 else "flash")]
        own += [(300, "key")] * (number < 8) + [(450, "tone")] * (number % 4 == 1)
        numbers = [len(events) + 1 + n for n in range(len(own))]
        events += [(text, 141 * number + 41 + ms / 5, number + 1) for ms, text in own]
        epochs.append((numbers, *(np.array(cells, object) for cells in zip(*own, strict=True))))
    cut = np.stack([uv[:, at - 40 : at + 101] for at in ONSETS_S * RATE], axis=2)

    def structs(rows, *fields):
        return np.array(rows, [(field, object) for field in fields])

    eeg = {"data": cut, "srate": RATE, "nbchan": 8, "pnts": 141, "trials": 20}
    eeg |= {"xmin": -0.2, "xmax": 0.5, "chanlocs": structs([(name,) for name in NAMES], "labels")}
    eeg["event"] = structs(events, "type", "latency", "epoch")
    eeg["epoch"] = structs(epochs, "event", "eventlatency", "eventtype")
    eeg["reject"] = {"rejmanual": np.arange(20) == 3}
    savemat(path := tmp_path / "a.set", {"EEG": eeg}, appendmat=False)
    assert averaged(path, "tone") == (10, 10)
    assert averaged(path, "flash") == (9, -4)
    assert averaged(path, "key", flags=("--from", -0.1, "--to", 0.15)) == (7, 0)


def test_a_bids_value_chooses_among_one_trial_type(averaged, tmp_path):
    as_raw([10, -10], ["x"]).set_annotations(None).export(
        path := tmp_path / "sub-1_eeg.edf", verbose=False
    )
    rows = "".join(f"{t}\t0\tstimulus\t{12 - t % 2}\n" for t in ONSETS_S)
    (tmp_path / "sub-1_events.tsv").write_text(f"onset\tduration\ttrial_type\tvalue\n{rows}")
    assert averaged(path, "stimulus/11") == (10, 10)
    assert averaged(path, "12") == (10, -10)
    assert averaged(path, "stimulus") == (20, 0)


def test_conditions_and_bad_stretches_are_taken_as_mne_takes_them(averaged, tmp_path):
    raw = as_raw([10, 6, -5], ["auditory/left", "auditory/right", "visual/left"])
    raw.annotations.append([0.5, 4.45, 7.55], [1.6, 0, 0.1], ["BAD_jaw", "bad", "Bad Interval/a"])
    raw.save(path := tmp_path / "a_raw.fif", verbose=False)
    events, ids = mne.events_from_annotations(raw, verbose=False)
    epochs = mne.Epochs(raw, events, ids, preload=True, verbose=False)
    for tag in ("left", "left/auditory", "auditory"):
        theirs = epochs[tag].average()
        assert averaged(path, tag) == (theirs.nave, 1e6 * theirs.data[3, 60])
    assert "11 of 14 epochs" in averaged.said and "3 marked bad in the file" in averaged.said
    assert (averaged.stated["epochs_found"], averaged.stated["epochs_marked_bad"]) == (14, 3)


def test_a_poor_fit_is_called_poor_and_has_no_region(averaged, tmp_path):
    as_raw([10], ["tone"]).save(path := tmp_path / "a_raw.fif", verbose=False)
    averaged(path, flags=("--no-filter", "--fit", -0.15, -0.1, "--fit", 0.1, 0.1))
    before, peak = averaged.stated["fits"]
    assert before["poor"] and before["dipoles"][0]["region"] is None
    assert not peak["poor"] and peak["dipoles"][0]["region"]
    assert "-150–-100 ms is poor" in averaged.said and "is poor" in averaged.page


def test_drift_is_not_blamed_on_the_unit(edgeeeg, tmp_path):
    raw = as_raw([10], ["tone"])
    raw.apply_function(lambda volts: volts + 1e-3 * raw.times).save(
        path := tmp_path / "a_raw.fif", "all", verbose=False
    )
    _, _, err = edgeeeg("evoked", path, "--out", tmp_path, "--head", "sphere", "--no-filter")
    assert "drift" in err and "--unit" not in err


def test_a_near_spelling_that_is_left_out_is_named(edgeeeg, tmp_path):
    as_raw([10], ["tone", "tone", "tone", "Tone."]).save(
        path := tmp_path / "a_raw.fif", verbose=False
    )
    _, said, err = edgeeeg(
        "evoked", path, "--out", tmp_path, "--head", "sphere", "--marker", "tone"
    )
    assert "15 of 15" in said and "leaves out 'Tone.' (5)" in err
