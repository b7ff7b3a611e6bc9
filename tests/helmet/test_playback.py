import edfio
import numpy as np
import pytest

from edgeeeg import InputWarning
from edgeeeg.core.errors import InputError
from edgeeeg.helmet.acquisition.playback import play
from tests.formats.log.logs import VOLTS_PER_COUNT, known_counts, write_log
from tests.helmet.helmets import EIGHT, SIXTEEN, rows, summary, write_known_bdf


@pytest.mark.parametrize("rate_hz", [128, 160, 256, 1000])
def test_any_rate_is_played_at_the_boards(tmp_path, rate_hz):
    def microvolts(times_s):
        return 500 + 50 * np.sin(2 * np.pi * 17 * times_s)

    times_s = np.arange(20 * rate_hz) / rate_hz
    alias = 50 * np.sin(2 * np.pi * 240 * times_s) * (rate_hz == 1000)
    signals = [
        edfio.BdfSignal(values, rate_hz, label=label, physical_dimension="uV")
        for label, values in (("Cz", times_s), ("EEG T3-Ref", microvolts(times_s) + alias))
    ]
    edfio.Bdf(signals).write(tmp_path / "a.bdf")
    played = np.array(list(play(tmp_path / "a.bdf", ["t7"], 250)))[:, 0] * 1e6
    assert len(played) == 5000
    np.testing.assert_allclose(played[20:-20], microvolts(np.arange(20, 4980) / 250), atol=0.5)


def test_channels_that_are_only_numbered_are_played_in_order(tmp_path):
    header = "%OpenBCI Raw EEG Data\n%Number of channels = 8\n%Sample Rate = 250.0 Hz\n"
    row = ", ".join(map(str, [*range(10, 90, 10), 0, 0, 0])) + ", 12:00:00.000"
    (path := tmp_path / "a.txt").write_text(header + "".join(f"{n}, {row}\n" for n in range(250)))
    assert next(play(path, ["O2", "Fp1", "Cz"], 250)) == pytest.approx([10e-6, 20e-6, 30e-6])
    with pytest.raises(InputError, match="has 8 EEG channels"):
        play(path, SIXTEEN, 250)
    write_log(tmp_path / "named", [(0, 100)])
    with pytest.raises(InputError, match="no channel Pz"):
        play(tmp_path / "named", ["Fp1", "Pz"], 250)


def test_a_gap_holds_the_last_value(tmp_path):
    write_log(tmp_path, [(0, 100), (700, 800)])
    played = np.rint(np.array(list(play(tmp_path, ["Fp1", "Cz", "O2"], 250))).T / VOLTS_PER_COUNT)
    assert (played[:, 99:700] == known_counts(99, 100)).all()
    np.testing.assert_array_equal(played[:, 700:], known_counts(700, 800))


@pytest.mark.slow
def test_playback_keeps_to_a_clock_that_oversleeps(helmet, tmp_path):
    write_known_bdf(tmp_path / "a.bdf", 60)
    board = {"emulate": False, "playback": str(tmp_path / "a.bdf")}
    with pytest.warns(InputWarning, match="the EEG varies by"):  # the counts span the range
        worn = helmet(board=board, tracking={"hop_s": 1})
    sleep = worn.clock.sleep
    worn.clock.sleep = lambda seconds: sleep(seconds + 0.001)
    while worn.supervisor.timeline.head < 14_990 and not worn.supervisor.done:
        worn.run(0.01)
    assert worn.clock.monotonic() - worn.rig.scalp.origin_s == pytest.approx(60, abs=0.1)
    worn.run(10)
    assert worn.supervisor.done
    totals = summary(worn.stop())
    assert (totals["samples_kept"], totals["samples_lost"]) == (15_000, 0)


@pytest.mark.parametrize(("kind", "rate_hz"), [("cyton", 250), ("pieeg-8", 160)])
def test_a_recordings_annotations_are_logged_as_markers(helmet, tmp_path, kind, rate_hz):
    noise_uv = np.random.default_rng(0).normal(0, 20, (8, 4 * rate_hz))
    signals = [
        edfio.EdfSignal(row, rate_hz, label=name, physical_dimension="uV")
        for row, name in zip(noise_uv, EIGHT, strict=True)
    ]
    notes = [(0.0, None, "start"), (1.5, 2.0, "eyes closed"), (3.996, None, "end")]
    annotations = [edfio.EdfAnnotation(*note) for note in notes]
    edfio.Edf(signals, annotations=annotations).write(tmp_path / "a.edf")
    worn = helmet(kind, board={"emulate": False, "playback": str(tmp_path / "a.edf")})
    worn.run(20)
    logged = rows(worn.stop(), kind="marker")
    assert [(row["t"], row.get("duration_s"), row["text"]) for row in logged] == notes
