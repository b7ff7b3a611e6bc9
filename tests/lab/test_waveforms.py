import json

import edfio
import numpy as np
import pytest

from tools.papers import two_dipoles


@pytest.mark.parametrize("correlated", [False, True])
def test_waveforms_follow_the_truth_at_5_db(correlated):
    error_mm, correlation = two_dipoles.run(100, 5, correlated)
    assert error_mm < 5
    assert correlation >= 0.95


@pytest.mark.parametrize("flags", [[], ["--channels", 16]])
def test_the_bdf_has_a_channel_in_nanoampere_metres_for_each_source(tmp_path, edgeeeg, flags):
    _, moments = two_dipoles.write_scene(tmp_path, 0, 10, correlated=False)
    cap, out = tmp_path / "electrodes.tsv", tmp_path / "out"
    replay = "replay", tmp_path / "eeg.bdf", "--electrodes", cap, "--head", "sphere", "--no-report"
    assert edgeeeg(*replay, "--baseline", two_dipoles.BASELINE_S, "--out", out, *flags)[0] == 0
    assert edgeeeg("waveforms", out)[0] == 0
    rows = map(json.loads, (out / "sources.jsonl").read_text().splitlines())
    ids = sorted({source["id"] for row in rows for source in row["sources"]})
    signals = edfio.read_bdf(out / "waveforms.bdf").signals
    assert [signal.label for signal in signals] == [f"S{number}" for number in ids]
    assert {(s.physical_dimension, s.sampling_frequency) for s in signals} == {("nAm", 1000)}
    found, true = np.array([signal.data[-2000:] for signal in signals]), 1e9 * moments[:, -2000:]
    gains = np.abs(true @ found.T).max(axis=1) / (true**2).sum(axis=1)
    assert gains == pytest.approx(1, abs=0.15)
    assert "exists" in edgeeeg("waveforms", out)[2]
    assert "no source 99" in edgeeeg("waveforms", out, "--source", 99)[2]


def test_a_folder_without_results_is_refused(tmp_path, edgeeeg):
    assert edgeeeg("waveforms", tmp_path)[0] == 2
