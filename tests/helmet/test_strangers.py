"""A wearer with no baseline is judged from the start, and no abnormal EEG is enrolled unasked."""

import pytest

from edgeeeg.core.errors import InputError
from edgeeeg.formats.baseline import load_baseline
from tests.helmet.helmets import SIXTEEN, assert_replays_exactly, rows, seizing

DEFAULT = {"baseline_s": 15, "reference": "auto"}


def frames(volts):
    return iter(volts.T.tolist())


def test_a_quiet_wearer_is_judged_at_once_and_enrolled_later(helmet):
    worn = helmet("pieeg-16", SIXTEEN, frames=frames(seizing(30, nAm=0)), cleaning=DEFAULT)
    worn.ask("wearer", "p01")
    worn.run(6)
    found = worn.ask("status")
    assert (found["state"], found["against"], found["wearers"]) == ("tracking", "population", [])
    with pytest.raises(InputError, match="no baseline is doubted"):
        worn.ask("accept")
    worn.run(20)
    found = worn.ask("status")
    assert (found["against"], found["wearers"], found["notices"]) == ("own", ["p01"], [])
    worn.stop()


def test_an_alert_that_is_accepted_is_logged_and_learnt_as_usual(helmet, tmp_path):
    worn = helmet("pieeg-16", SIXTEEN, frames=frames(seizing(70)), cleaning=DEFAULT)
    worn.ask("wearer", "p01")
    worn.run(30)
    found = worn.ask("status")
    assert found["wearers"] == []
    with pytest.raises(InputError, match="alert 99 is not going on"):
        worn.ask("accept", alert=99)
    worn.ask("accept", alert=found["open_alerts"][-1]["id"])
    worn.run(30)
    found = worn.ask("status")
    assert (found["against"], found["wearers"], found["open_alerts"]) == ("own", ["p01"], [])
    folder = worn.stop()
    assert load_baseline(tmp_path / "log/baselines/p01.npz").accepted
    assert "left" in rows(folder, kind="accept")[0]["finding"]
    assert_replays_exactly(folder)


def test_a_doubted_baseline_is_enrolled_only_once_it_is_accepted(helmet):
    def switch_on():
        return helmet("pieeg-16", SIXTEEN, frames=frames(seizing(70)), cleaning={"baseline_s": 15})

    worn = switch_on()
    worn.ask("wearer", "p01")
    worn.run(22)
    worn.children["analysis"].kill()  # the next one is handed the baseline, and doubts it too
    worn.run(4)
    found = worn.ask("status")
    assert found["baseline"]["doubt"] and found["wearers"] == []
    worn.ask("accept")
    worn.run(2)
    assert worn.ask("status")["wearers"] == ["p01"]
    worn.stop()
    worn = switch_on()
    worn.run(4)
    found = worn.ask("status")
    assert (found["against"], found["baseline"]["doubt"]) == ("own", None)
    worn.stop()


def test_a_helmet_that_never_learns_keeps_its_budget_from_the_start_and_enrols_nobody(helmet):
    cleaning = {"baseline_s": 5, "reference": "population"}
    schedule = {"channels": 8, "hard": True}
    quiet = frames(seizing(20, nAm=0))
    worn = helmet("pieeg-16", SIXTEEN, frames=quiet, cleaning=cleaning, schedule=schedule)
    worn.ask("wearer", "p01")
    worn.run(0.3)
    assert worn.supervisor.analysis.phase == "waiting"
    worn.rig.reset_peak()  # a converter comes out of its reset with every channel on
    worn.run(12)
    found = worn.ask("status")
    assert (found["against"], found["wearers"], worn.rig.peak_powered) == ("population", [], 8)
    assert found["saving"]["off_s"]
    worn.stop()
