import contextlib
import struct
import sys
import warnings

import mne
import numpy as np
import pytest
import pyxdf
from hypothesis import given, settings
from hypothesis import strategies as st

from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.formats.hints import Hints
from edgeeeg.formats.positions import read_positions
from edgeeeg.formats.reading import open_recording
from tests.formats.files import Read, annotations, edf, signal


@pytest.mark.slow
def test_every_public_recording_agrees_with_mne(data):
    paths = [p for p in data.rglob("*") if p.suffix in (".edf", ".bdf", ".set", ".vhdr")]
    paths.remove(data / "formats/edf/annotations-only.edf")
    assert len(paths) > 50
    for path in paths:
        found = Read(path)
        raw = mne.io.read_raw(path, verbose="error")
        assert (found.rate_hz, found.gaps) == (raw.info["sfreq"], []), path
        rows = [row for row, kind in enumerate(found.kinds) if kind != "status"]
        if path.suffix in (".edf", ".bdf"):  # MNE resamples slower signals in another way
            sizes = raw._raw_extras[0]["n_samps"]
            rows = [row for row in rows if sizes[row] == sizes[: len(found.names)].max()]
        assert np.abs(found.uv[rows] - 1e6 * raw.get_data(rows, verbose="error")).max() < 1e-6, path
        if "status" not in found.kinds and "nihonkohden" not in path.name:
            assert [text for _, text in found.markers] == list(raw.annotations.description), path
            assert [t for t, _ in found.markers] == pytest.approx(raw.annotations.onset, abs=1e-5)


def test_real_triggers_agree_with_mne(data):
    path = data / "formats/bdf/biosemi-nrecords-minus1.bdf"
    raw = mne.io.read_raw(path, verbose="error")
    events = mne.find_events(raw, consecutive=True, mask=0xFFFF, verbose="error")
    found = Read(path)
    assert found.markers == [(sample / 256, str(code)) for sample, _, code in events]
    assert found.recording.seconds == 60


def test_nihon_kohden_stamps_are_not_taken_for_text_or_gaps(data):
    found = Read(data / "formats/edf/nihonkohden-EDF+D.edf")
    assert found.markers == [(0, "Segment: REC START ALLE EEG"), (1.14, "A1+A2 OFF")]
    assert found.recording.seconds == 29


def test_a_data_file_leads_to_its_header(data):
    assert Read(data / "formats/brainvision/test.eeg").uv.shape == (32, 7900)


def test_fif_keeps_bad_channels_skips_and_times(tmp_path):
    info = mne.create_info(["EEG Fp1", "Cz", "STI 014"], 100.0, ["eeg", "eeg", "stim"])
    info["bads"] = ["Cz"]
    volts = np.zeros((3, 500))
    volts[0] = 1e-6 * np.arange(500)
    volts[2, 420:425] = 9
    raw = mne.io.RawArray(volts, info, first_samp=300, verbose="error")
    raw.set_annotations(mne.Annotations([0.5, 2], [0, 1], ["cue", "BAD_ACQ_SKIP"]))
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    found = Read((tmp_path / "a_raw.fif").rename(tmp_path / "renamed.bin"))
    assert (found.gaps, found.markers) == ([(200, 300)], [(0.5, "cue"), (4.2, "9")])
    assert found.uv[0] == pytest.approx(found.indices)
    assert found.blocks[0].valid.tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("name", "markers"), [("eeglab-test", 0), ("minimal", 9), ("empty_streams", 1)]
)
def test_xdf_agrees_with_pyxdf(data, name, markers):
    path = data / f"formats/xdf/{name}.xdf"
    found = Read(path, unit="uV")
    series = [np.array(stream["time_series"]) for stream in pyxdf.load_xdf(path)[0]]
    largest = max((values for values in series if values.dtype.kind in "if"), key=np.size)
    np.testing.assert_allclose(found.uv, largest.T, rtol=1e-6)
    assert len(found.markers) == markers


def test_xdf_gaps_units_and_markers_on_a_drifting_clock(read):
    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    def stream(number, rate, form, desc, samples):
        xml = "<info><name>s</name><type>EEG</type><channel_count>1</channel_count>"
        xml += f"<nominal_srate>{rate}</nominal_srate>"
        xml += f"<channel_format>{form}</channel_format><desc>{desc}</desc></info>"
        body = b"".join(struct.pack("<Bd", 8, t) + value for t, value in samples)
        samples = struct.pack("<IBI", number, 4, len(samples)) + body
        return chunk(2, struct.pack("<I", number) + xml.encode()) + chunk(3, samples)

    stamps = 50 + np.r_[:1000, 2000:2100] / 100 * 1.002
    desc = "<channels><channel><label>T3</label><unit>millivolts</unit></channel></channels>"
    eeg = stream(1, 100, "float32", desc, [(t, struct.pack("<f", 2)) for t in stamps])
    content = b"XDF:" + eeg + stream(2, 0, "string", "", [(stamps[900], b"\x01\x02go")])
    found = read(content)
    assert (found.names, found.markers, found.uv[0, 0]) == (("T7",), [(9, "go")], 2000)
    assert found.gaps == [(1000, 2002)]
    astray = read(b"XDF:" + eeg + stream(2, 0, "string", "", [(9001, b"\x01\x02go")]))
    assert astray.markers == [] and "far outside" in astray.warnings
    assert "damaged" in read(content[:-2] + b"\x07" * 9).warnings


def test_a_missing_extra_is_named(data, monkeypatch):
    monkeypatch.setitem(sys.modules, "mne", None)
    with pytest.raises(InputError, match=r"edgeeeg\[lab\]"):
        open_recording(data / "eeglab/eeglab_data.set")


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01", "neither text nor in a known format"),
        (b"Dear colleague,\nhere it is.\n", "no rows of numbers"),
        (b"PK\x03\x04 and no more", "as an Excel workbook"),
        (b"MATLAB 5.0 and no more", "as EEGLAB"),
        (edf([annotations([b"+0\x14\x14\0"])], record_s=0), "no signals"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_file_and_the_cause(save, content, reason):
    with pytest.raises(InputError, match=f"file: .*{reason}"):
        open_recording(save(content))


_TEXTS = [b"+0\x14\x14\0+0.5\x150.2\x14BAD_ACQ_SKIP\x14\0", b"+3\x14\x14\0+3.5\x14go\x14\0"]
_SIGNALS = [signal("Cz", np.ones((2, 9))), signal("Status", np.ones((2, 4))), annotations(_TEXTS)]
SEEDS = [
    edf(_SIGNALS, reserved="EDF+D"),
    edf(_SIGNALS, width=3, count=-1),
    b"%OpenBCI Raw EEG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n"
    + b"".join(b"%d%s, 1557936053329, 0\n" % (n, b", 1.5" * 11) for n in range(5)),
    b"".join(b"%d%s\t1700000000.%d\t0\n" % (n, b"\t1.5" * 21, n) for n in range(5)),
    b"%STOP AT\n00001000\n" + b"".join(b"0%d%s\n" % (n, b",00F001" * 8) for n in range(5)),
    b"Title\ntime;Fp1;Cz (mV);marker\n" + b"".join(b"0,0%d;1,5;-2;a\n" % n for n in range(9)),
    b"TimeStamp,RAW_TP9,Elements\n2020-01-01 10:00:00.000,,blink\n"
    + b"".join(b"2020-01-01 10:00:00.0%d,80%d.5\n" % (4 * n + 10, n) for n in range(12)),
    b"title:a, sampling:128, labels:COUNTER INTERPOLATED AF3 MARKER\n"
    + b"".join(b"%d, 0, 420%d.5, 0\n" % (n % 8, n) for n in range(12)),
    b"".join(b"%d%s,,15778728000%d\n" % (n, b",1.5" * 8, 4 * n + 10) for n in range(12)),
    b"Fp1,1,2,3,4\nCz,5,6,7,8\n",
    b"name\tx\ty\tz\nFp1\t-29.4\t83.9\t-7\nCz\t0.4\t-9.2\t100.2\nA1\tn/a\tn/a\tn/a\n",
    b"UnitPosition mm\nNumberPositions= 2\nPositions\n1 2 3.5\n4 5 6\nLabels\nFp1 Cz\n",
    b"1\t-18\t0.5\tFp1\n2\t18\t0.5\tFp2\n3\t0\t0\tCz\n",
]
_INSERTS = st.binary(max_size=3) | st.sampled_from(
    [*(bytes([byte]) for byte in b'\0\n\t ,;"%#-0\x14'), b"1e308", b"1e-320", b"nan", b"9" * 8]
)
_EDITS = st.lists(
    st.tuples(st.integers(0, 1999), st.sampled_from([None, 0, 3, 40, 999]), _INSERTS), max_size=4
)


@pytest.mark.parametrize("seed", range(len(SEEDS)))
@settings(max_examples=80)
@given(edits=_EDITS)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(save, seed, edits):
    content = bytearray(SEEDS[seed])
    for at, length, insert in edits:
        at %= len(content) + 1
        content[at : at + (len(insert) if length is None else length)] = insert
    path = save(content)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        with contextlib.suppress(InputError):
            assert np.isfinite(list(read_positions(path).values())).all()
        with contextlib.suppress(InputError):
            assert np.isfinite(Read(path, rate_hz=100).uv).all()


@pytest.mark.parametrize("hints", [{"rate_hz": 0}, {"rate_hz": float("nan")}, {"unit": "kg"}])
def test_impossible_hints(hints):
    with pytest.raises(InputError):
        Hints(**hints)
