import runpy
from pathlib import Path

import mne
import numpy as np

EXAMPLE = Path(__file__).parents[1] / "examples" / "visual_response.py"


def test_the_example_finds_an_occipital_source_that_peaks_after_the_stimulus(
    data, tmp_path, monkeypatch
):
    monkeypatch.setattr("sys.argv", ["", str(data / "eeglab"), str(tmp_path / "figure.png")])
    with mne.use_log_level("error"):
        found = runpy.run_path(str(EXAMPLE))
    times_ms, waveform_nAm = found["times_ms"], found["waveform_nAm"]
    assert "occipital" in found["dipole"].region
    assert 100 <= times_ms[waveform_nAm.argmax()] <= 160
    assert waveform_nAm.max() > 3 * np.abs(waveform_nAm[times_ms < 0]).max()
    assert np.linalg.norm(np.subtract(found["one"], found["other"])) < 30
    assert (tmp_path / "figure.png").stat().st_size > 10_000
