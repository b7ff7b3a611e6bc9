import mne
import numpy as np
import pytest

from tools.papers import four_dipoles, meg, three_dipoles
from tools.papers.__main__ import EXPERIMENTS
from tools.papers.scoring import rmse_mm


def test_a_missed_or_extra_source_costs_25_mm():
    true_mm = np.array([[0.0, 0, 0], [50, 0, 0]])
    assert rmse_mm(true_mm, []) == 25
    assert rmse_mm(true_mm, [[50, 0, 0], [0, 0, 0], [0, 90, 0]]) == pytest.approx(25 / np.sqrt(3))


@pytest.mark.slow
def test_four_dipoles_are_within_the_thesiss_error():
    assert four_dipoles.TRACKING["particles"] <= 1000
    assert np.median([four_dipoles.run(seed).rmse_mm for seed in range(20)]) <= 4.4


def test_the_fit_reaches_the_bound_and_the_bound_forbids_constant_sums():
    error_mm, bound_mm = three_dipoles.run("apart", 36, 250, seed=0)
    assert error_mm < 3 * bound_mm < 1
    assert three_dipoles.run("summed, constant", 36, 250, seed=0)[1] > 50


@pytest.mark.slow
def test_chosen_meg_sensors_beat_an_even_spread():
    chosen, even = (meg.rmse_mm(policy, 30, 8) for policy in ("predicted-error", "even"))
    assert meg.rmse_mm("even", 149, 8) < chosen < even


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPERIMENTS)
def test_every_experiment_fills_its_tables(data, name):
    with mne.use_log_level("error"):
        tables = list(EXPERIMENTS[name].tables(1))
    assert tables
    for header, *rows in tables:
        assert {len(row) for row in rows} == {len(header)}
        assert not any(cell in ("nan", "inf") for row in rows for cell in row)
