from dataclasses import replace

import numpy as np
import pytest

from edgeeeg.core.errors import InputError
from edgeeeg.formats.baseline import load_baseline, save_baseline
from edgeeeg.formats.head_inputs import build_head
from edgeeeg.helmet.supervisor.status import status
from edgeeeg.simulation.scene import Dipole, simulate
from tests.helmet.helmets import EIGHT, SIXTEEN, assert_replays_exactly, rows, summary

BUTTON = {"button_pin": 17}


def first_row_s(folder):
    return rows(folder, "sources")[0]["t"]


@pytest.fixture
def enrol(helmet, tmp_path):
    """Learn a baseline in a first run, which can then be saved under pseudonyms."""
    worn = helmet()
    worn.clock_trusted = True
    worn.run(7)
    assert status(worn.supervisor)["baseline"] == {"wearer": "", "age_s": None, "doubt": None}
    assert first_row_s(worn.stop()) > 4
    (folder := tmp_path / "log" / "baselines").mkdir()

    def enrol(wearer, **changes):
        learnt = load_baseline(tmp_path / "log" / "baseline.npz")
        save_baseline(replace(learnt, wearer=wearer, **changes), folder / f"{wearer}.npz")
        return folder / f"{wearer}.npz"

    return enrol


def test_a_restart_reuses_the_baseline_until_the_button_asks_for_a_new_one(helmet, enrol):
    worn = helmet(panel=BUTTON)
    worn.clock_trusted = True
    worn.run(9)
    assert 0 <= status(worn.supervisor)["baseline"]["age_s"] < 600
    worn.rig.button.press(times=3)
    worn.run(3)
    assert status(worn.supervisor)["state"] == "learning"
    worn.run(5)
    assert status(worn.supervisor)["baseline"]["age_s"] is None
    folder = worn.stop()
    assert first_row_s(folder) < 1
    newest = (folder / "baseline-2.npz").read_bytes()
    assert newest == (folder.parent / "baseline.npz").read_bytes()
    assert newest != (folder / "baseline-1.npz").read_bytes()
    assert_replays_exactly(folder)


def test_another_cap_or_a_real_board_does_not_inherit_the_baseline(helmet, enrol):
    worn = helmet("cyton", EIGHT[::-1])
    worn.run(7)
    assert first_row_s(worn.stop()) > 4


def test_the_button_goes_through_the_wearers_and_the_choice_outlasts_a_restart(helmet, enrol):
    enrol("p07"), enrol("p09", saved_unix_s=1e9)
    worn = helmet(panel=BUTTON, baseline={"wearer": "p07"})
    worn.run(4)
    assert status(worn.supervisor)["baseline"]["wearer"] == "p07"
    worn.rig.button.press(times=2)
    worn.run(3)
    worn.stop()
    worn = helmet(panel=BUTTON, baseline={"wearer": "p07"})
    worn.clock_trusted = True
    worn.run(4)
    found = status(worn.supervisor)["baseline"]
    assert found["wearer"] == "p09" and found["age_s"] > 20 * 365 * 86400
    worn.stop()


def test_a_baseline_that_does_not_fit_is_a_fault_and_is_left_as_it_is(helmet, enrol):
    path = enrol("p07", rate_hz=100)
    saved = path.read_bytes()
    for learns in (True, False):
        worn = helmet(baseline={"file": str(path)})
        worn.run(7)
        folder = worn.stop()
        assert (first_row_s(folder) > 4) == learns
        assert rows(folder, kind="fault")[0]["source"] == "baseline"
    assert path.read_bytes() == saved


def test_a_wearer_without_a_baseline_is_refused(helmet):
    with pytest.raises(InputError, match=r"p08\.npz does not exist"):
        helmet(baseline={"wearer": "p08"})


def test_a_baseline_with_a_seizure_like_rhythm_is_doubted_everywhere(helmet, edgeeeg, tmp_path):
    seizure = Dipole((-50, -10, 40), (-1, 0, 0.3), 500, (5.8, 6.2))
    blocks = simulate(build_head(SIXTEEN, model="sphere"), 250, [seizure], np.random.default_rng(0))
    frames = (frame for block in blocks for frame in block.T.tolist())
    worn = helmet("pieeg-16", SIXTEEN, frames=frames, cleaning={"baseline_s": 15})
    worn.run(20)
    found = worn.ask("status")
    folder = worn.stop()
    doubt = found["baseline"]["doubt"]
    assert doubt and found["headline"] == "ALERT" and summary(folder)["baseline_doubt"] == doubt
    assert not (folder.parent / "baseline.npz").exists()
    code, _, said = edgeeeg("baseline", folder, "--out", tmp_path / "b.npz", "--head", "sphere")
    assert code == 0 and "warning" in said and "rhythm" in said
