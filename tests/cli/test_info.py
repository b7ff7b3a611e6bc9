import json

import mne
import numpy as np
import pytest

from tests.formats.files import annotations, edf, signal


def test_figures_are_those_of_the_unfiltered_samples(edgeeeg, data):
    path = data / "formats/bdf/biosemi-nrecords-minus1.bdf"
    status, out, _ = edgeeeg("info", path, "--json")
    *eeg, trigger = json.loads(out)["channels"]
    uv = 1e6 * mne.io.read_raw(path, verbose="error").get_data("eeg")
    assert status == 0
    assert [channel["mean_uv"] for channel in eeg] == pytest.approx(uv.mean(axis=1))
    assert [channel["std_uv"] for channel in eeg] == pytest.approx(uv.std(axis=1))
    assert (trigger["kind"], trigger["std_uv"], trigger["pos_mm"]) == ("status", None, None)


def test_gaps_markers_and_positions(edgeeeg, tmp_path):
    texts = [b"+0\x14\x14\0+0.5\x14red\x1b[31m\x14\0", b"+5\x14\x14\0"]
    signals = [signal(name, np.ones((2, 10))) for name in ("EEG T3", "T4", "T3-T4", "ECG")]
    (tmp_path / "a").write_bytes(edf([*signals, annotations(texts)], reserved="EDF+D"))
    found = json.loads(edgeeeg("info", tmp_path / "a", "--json")[1])
    assert (found["rate_hz"], found["seconds"], found["gaps"]) == (10, 6, [[1, 5]])
    assert found["markers"] == [{"t": 0.5, "text": "red\x1b[31m"}]
    left, right, pair, heart = (channel["pos_mm"] for channel in found["channels"])
    assert left[0] < -60 < 60 < right[0]
    assert pair == pytest.approx(np.mean([left, right], axis=0), abs=0.01)
    assert heart is None

    text = edgeeeg("info", tmp_path / "a")[1]
    assert "1.000 s to 5.000 s" in text
    assert r"'red\x1b[31m'" in text


def test_unnamed_channels_meet_unnamed_electrodes(edgeeeg, data):
    folder = data / "median-nerve"
    flags = "--rate", 2048, "--unit", "uV", "--electrodes", folder / "vert.csv", "--json"
    channels = json.loads(edgeeeg("info", folder / "sep_data.csv", *flags)[1])["channels"]
    assert sum(channel["pos_mm"] is not None for channel in channels) == 256


def test_names_place_the_channels_of_a_file_that_has_none(edgeeeg, data):
    path = data / "formats/openbci/gui-2016-no-timestamps.txt"
    out = edgeeeg("info", path, "--names", "Fp1,Fp2, C3 C4,P7,P8,O1,O2")[1]
    assert "8 EEG and 8 with a position" in out


def test_a_refusal_is_one_line(edgeeeg, data):
    status, out, err = edgeeeg("info", data / "formats/edf/annotations-only.edf", "--json")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "no signals" in err
