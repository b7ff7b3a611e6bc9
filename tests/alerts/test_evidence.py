"""The rows that the focal rules read, and a user's rule over them."""

import re
from pathlib import Path

import numpy as np
import pytest

import edgeeeg
from edgeeeg.core.evidence import limits
from tests.alerts.wearer import RATE_HZ, add, known, of_kind, resting
from tools.alerts import additions as a
from tools.alerts.trials import CAP_8, CAP_19


def with_a_sine(hz, seconds=12):
    """The EEG, and the root mean square in µV of what was added, at its loudest electrode."""
    eeg = add(resting(seconds), lambda c: c.add_source(np.sin(2 * np.pi * hz * c.times_s)), 3)
    added = (eeg.volts - resting(seconds).volts)[:, 3 * RATE_HZ :]
    return eeg, 1e6 * (added - added.mean(axis=0)).std(axis=1).max()


def rows_of(trial, source):
    return [row for update in trial.updates for row in update.evidence if row.source == source]


@pytest.mark.parametrize("hz", [3.2, 5.5, 10, 21])
def test_a_sine_has_one_row_a_second_from_its_start_with_its_own_measures(hz):
    eeg, amplitude_uv = with_a_sine(hz)
    trial = eeg.trial(known())
    rows = [row for row in rows_of(trial, trial.updates[-1].sources[0].id) if row.t >= 3]
    assert [row.t for row in rows] == list(range(3, 12))
    for row in rows[3:]:
        assert row.band_hz[0] < row.frequency_hz == pytest.approx(hz, abs=0.15)
        assert row.amplitude_uv == pytest.approx(amplitude_uv, rel=0.15)
        assert (row.origin, row.is_loud, row.transient) == ("brain", True, None)
        assert min(row.rhythmicity, row.brain_fit) > 0.9


@pytest.mark.parametrize("addition", [a.focal_slowing, a.seizure, a.spike_train])
def test_the_rows_that_are_out_by_an_alert_show_why_it_was_raised(addition):
    trial = add(resting(20), addition, 3).trial(known())
    (raised,) = of_kind(trial.events, "alert")
    (alert,) = trial.alerts
    rows = [
        row for row in rows_of(trial, alert.source) if alert.onset_t - 1 < row.t <= raised.t - 1
    ]
    over = [
        all(getattr(row, name) >= limit for name, limit in limits(alert.type, row).items())
        for row in rows
    ]
    needed = {"slowing": alert.figures.get("seen_s"), "spikes": 4, "rhythmic": 1}
    assert sum(over) >= needed[alert.type]


def test_the_manuals_rule_raises_an_alert_that_the_built_in_ones_do_not():
    manual = (Path(__file__).parents[2] / "docs/python.md").read_text()
    (code,) = re.findall(r"```python\n(class FastRhythm.*?)```", manual, re.DOTALL)
    eeg, _ = with_a_sine(20, seconds=15)
    names = {"edgeeeg": edgeeeg, "head": eeg.head, "recording": eeg}
    exec(code, names)
    updates = names["pipeline"].push(edgeeeg.Block(0, eeg.volts))
    (alert,) = of_kind([event for update in updates for event in update.events], "alert")
    assert alert.details["reason"] == "A fast rhythm of 20 Hz has lasted 5 s."
    assert alert.details["side"] == "left"
    assert not eeg.as_a_stranger().alerts


def test_a_finding_of_an_unknown_type_is_refused():
    with pytest.raises(edgeeeg.InputError, match="give one of slowing, rhythmic"):
        edgeeeg.Finding("fast", 0, "Something.")


@pytest.mark.parametrize("at_s", [4.0, 4.5, 6.3])
@pytest.mark.parametrize("addition", [a.focal_slowing, a.seizure])
def test_the_rules_go_on_while_electrodes_are_switched_off_and_on(addition, at_s):
    eeg = add(resting(16), addition, 3)
    stays = np.isin(CAP_19, (*CAP_8, "T7", "F7"))
    first = np.isin(CAP_19, ("Fz", "F4", "Cz", "P3"))
    at = round(at_s * RATE_HZ)
    blocks = [
        edgeeeg.Block(0, eeg.volts[:, :at], stays | first),
        edgeeeg.Block(at, eeg.volts[:, at:], ~first),
    ]
    (switched,) = of_kind(eeg.trial(known(), blocks=blocks).events, "alert")
    (steady,) = eeg.alerts(known())
    assert switched.t < steady.t + 1
    assert (switched.details["type"], switched.details["side"]) == (a.ABNORMAL[addition], "left")
