import json
from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from edgeeeg.core.results import Source, Update
from edgeeeg.core.samples import Block, Channel, Recording, Seekable
from edgeeeg.formats.bdf_writer import write_bdf
from edgeeeg.formats.head_inputs import build_head
from edgeeeg.formats.result_files import source_row
from edgeeeg.inverse.beamformer import scalp_patterns
from edgeeeg.pages.montages import montages
from edgeeeg.pages.viewer.spectra import spectra
from edgeeeg.pages.viewer.window import Asked, BadStretch, read_window
from edgeeeg.pages.waveform import SourceListener
from edgeeeg.replay.folder import Results, Summary, read_results
from edgeeeg.replay.whereabouts import stamp

RATE_HZ = 250
TIMES = np.arange(30 * RATE_HZ) / RATE_HZ
TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905


def recording_of(volts, names=TEN_TWENTY, **block):
    channels = tuple(map(Channel, islice(names, len(volts))))
    return Recording(RATE_HZ, channels, volts.shape[1], lambda: iter([Block(0, volts, **block)]))


def tone(hz, uv=50):
    return 1e-6 * uv * np.sin(2 * np.pi * hz * TIMES)


def names_in(montage, names):
    return [trace.name for trace in montages(names, ["eeg"] * len(names))[montage]]


def test_the_whole_cap_gives_the_eighteen_pairs_of_the_double_banana():
    assert " ".join(names_in("bipolar", TEN_TWENTY)) == (
        "Fp1-F7 F7-T7 T7-P7 P7-O1 Fp2-F8 F8-T8 T8-P8 P8-O2 "
        "Fp1-F3 F3-C3 C3-P3 P3-O1 Fp2-F4 F4-C4 C4-P4 P4-O2 Fz-Cz Cz-Pz"
    )


def test_a_small_cap_keeps_its_chains_and_pairs_are_not_paired_again():
    eight = ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]
    assert names_in("bipolar", eight)[:4] == ["Fp1-P7", "P7-O1", "Fp2-P8", "P8-O2"]
    (traces,) = montages(["F7-T7", "F8-T8", "Fz-Cz", "ECG"], ["eeg"] * 3 + ["ecg"]).values()
    assert [trace.side for trace in traces] == ["left", "right", "midline", "other"]


@pytest.mark.parametrize(
    ("filters", "hz", "gain"),
    [
        ({"low_hz": 1}, 1, 0.5**0.5),
        ({"high_hz": 35}, 35, 0.5**0.5),
        ({"notch_hz": 50}, 50, 0),
        ({"low_hz": 1, "high_hz": 35, "notch_hz": 60}, 10, 1),
        ({"high_hz": 200}, 100, 1),
    ],
)
def test_filters_have_their_gain_and_no_delay_up_to_the_edges(filters, hz, gain):
    window = read_window(recording_of(0.02 + tone(hz)[None]), Asked(10, 10, **filters))
    expected = gain * tone(hz)[2500:5001]
    assert window.volts[0, window.shown] == pytest.approx(expected, abs=0.5e-6)


def test_a_bad_electrode_stays_out_of_the_average_and_one_that_is_off_is_blank():
    volts = np.array([tone(5), -tone(5), tone(7, 5000), tone(9)])
    off = np.array([False, False, False, True])
    recording = recording_of(volts, valid=~off, off=off)
    window = read_window(recording, Asked(10, 10), [BadStretch(2, 9, 15, "noisy")])
    uv = window.derived_uv(montages(recording.names, ["eeg"] * 4)["average"])[:, window.shown]
    assert uv[:3, :1250] == pytest.approx(1e6 * volts[:3, 2500:3750], abs=1e-6)
    assert uv[:3, 1250:].sum(axis=0) == pytest.approx(0, abs=1e-6)  # it is back in the average
    assert np.isnan(uv[3]).all()


def test_only_the_window_and_its_margins_are_read():
    read = []

    def from_sample(sample):
        for second in range(sample // RATE_HZ, 28_800):
            read.append(second)
            yield Block(second * RATE_HZ, np.zeros((1, RATE_HZ)))

    recording = Recording(RATE_HZ, (Channel("Cz"),), 28_800 * RATE_HZ, Seekable(from_sample))
    read_window(recording, Asked(20_000, 10, low_hz=1))
    assert read == list(range(19_998, 20_014))


@given(
    at=st.integers(0, len(TIMES) - 1), columns=st.integers(10, 4000), size=st.sampled_from([-1, 1])
)
def test_thinning_keeps_a_spike_of_one_sample_in_its_column(at, columns, size):
    volts = np.zeros((1, len(TIMES)))
    volts[0, at] = size
    window = read_window(recording_of(volts), Asked(0, 30))
    thinned = window.thinned(window.volts, columns)
    values = np.frombuffer(thinned["values"][0], "<f4")
    peak = np.abs(values).argmax()
    assert values[peak] == pytest.approx(size, abs=1e-3)
    assert peak * thinned["step_s"] == pytest.approx(TIMES[at], abs=30 / columns)


def test_the_spectrum_is_welchs_and_the_spectrogram_keeps_time():
    volts = np.random.default_rng(0).normal(0, 1e-5, len(TIMES)) + tone(10) * (TIMES > 15)
    window = read_window(recording_of(volts[None]), Asked(5, 20))
    found = spectra(1e6 * window.volts, window)
    hz, power = signal.welch(1e6 * volts[1125:6375], RATE_HZ, nperseg=250, noverlap=225, nfft=500)
    assert found["step_hz"] == hz[1]
    assert found["spectrum"][2:] == pytest.approx(power[2:141], rel=0.05)
    at_10_hz = np.frombuffer(found["spectrogram"], "<f4").reshape(120, -1)[:, 20]
    assert np.flatnonzero(at_10_hz > at_10_hz.max() / 4)[0] in (59, 60)


def test_a_sources_waveform_is_its_own_moment(tmp_path):
    head = build_head(TEN_TWENTY, model="sphere")
    sources = [
        Source(3, (-45, 10, 50), 70, 9, (0, 1, 0), (0, 0, 0), ""),
        Source(4, (20, -40, 60), 70, 9, (0, 0, 1), (0, 0, 0), ""),
    ]
    moments = 1e-3 * np.array([tone(3, 100), tone(10, 100)])  # 100 nAm
    noise = np.random.default_rng(0).normal(0, 1e-6, (19, len(TIMES)))
    recording = recording_of(scalp_patterns(head, sources).T @ moments + noise)
    write_bdf(tmp_path / "eeg.bdf", recording)
    (tmp_path / "sources.jsonl").write_bytes(
        source_row(Update(12, "tracking", sources, (), (), (), 1))
    )
    summary = Summary(
        recording="eeg.bdf",
        recording_stamp=stamp(tmp_path / "eeg.bdf"),
        channels=TEN_TWENTY,
        head={"model": "sphere"},
    )
    listener = SourceListener(Results(tmp_path, summary), TEN_TWENTY)
    window = read_window(recording, Asked(10, 10, high_hz=35))
    found = listener.waveform_nAm(window.volts, (10, 20), 3)[0, window.shown]
    assert np.std(found - 1e9 * moments[0, 2500:5001]) < 7
    assert listener.waveform_nAm(window.volts, (10, 20), 5) is None


def test_rows_are_found_in_a_file_with_torn_lines(results):
    folder = results()
    lines = (folder / "sources.jsonl").read_bytes().splitlines(keepends=True)
    lines[70] = lines[70][:30] + b"\0\0\n"
    (folder / "sources.jsonl").write_bytes(b"".join(lines) + b'{"t": 20.1, "sou')
    times = [json.loads(line)["t"] for line in lines if b"\0" not in line]

    @given(from_s=st.floats(0, 25), seconds=st.floats(0, 25))
    def check(from_s, seconds):
        rows = read_results(folder).rows_between(from_s, from_s + seconds)
        assert [row.t for row in rows] == [t for t in times if from_s <= t <= from_s + seconds]

    check()
