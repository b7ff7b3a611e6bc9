import random

import pytest

from edgeeeg.core.saving import Discharge, PowerLedger


def ledger():
    return PowerLedger(["Fp1", "Fp2", "Cz"], [10.0, 20.0, 70.0], helmet_mw=900.0)


def test_each_electrode_saves_its_own_draw_for_as_long_as_it_was_off():
    counted = ledger()
    assert counted.saving() is None
    counted.add([True, True, True], 50, cpu_s=0.0)
    counted.add([False, True, True], 30, cpu_s=0.25)
    counted.add([False, True, False], 20, cpu_s=0.75)
    saving = counted.saving()
    assert saving.off_s == {"Fp1": 50, "Cz": 20} and saving.seconds == 100
    assert (saving.saved_j, saving.front_end_saved_share) == (1.9, 0.19)
    assert (saving.net_saved_j, saving.net_saved_share) == (1.05, 0.0105)


def test_gating_that_costs_more_than_it_saves_says_so():
    counted = ledger()
    counted.add([False, True, True], 100, cpu_s=10.0)
    assert "cost an estimated 7.5%" in counted.saving().sentence


def test_cpu_time_that_nobody_measured_is_not_taken_for_none():
    counted = ledger()
    counted.add([False, True, True], 100)
    assert counted.saving().net_saved_j is None and "not measured" in counted.saving().sentence


def read(discharge, start_s, seconds, percent, percent_per_hour, noise=lambda: 0.0):
    for t in range(0, seconds + 1, 10):
        discharge.add(start_s + t, percent - percent_per_hour * t / 3600 + noise())


@pytest.mark.parametrize("seed", range(10))
def test_the_time_left_follows_the_recent_rate_through_a_gauges_noise(seed):
    rng, discharge = random.Random(seed), Discharge(empty_percent=5)
    read(discharge, 0, 3600, 90, 10, lambda: rng.gauss(0, 0.1))
    assert discharge.left_s() == pytest.approx(7.5 * 3600, rel=0.05)
    read(discharge, 3610, 1800, 80, 30, lambda: rng.gauss(0, 0.1))
    assert discharge.left_s() == pytest.approx(2 * 3600, rel=0.05)


def test_no_time_is_given_at_first_nor_on_a_charger_nor_just_after_a_change_of_cell():
    discharge = Discharge()
    assert discharge.left_s() is None
    read(discharge, 0, 120, 50, 20)
    assert discharge.left_s() is None
    read(discharge, 130, 600, 50, -5)
    assert discharge.left_s() is None
    read(discharge, 740, 1200, 50, 20)
    read(discharge, 1950, 60, 100, 20)
    assert discharge.left_s() is None
