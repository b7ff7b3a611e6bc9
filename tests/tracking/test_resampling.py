from itertools import product
from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgeeeg.kernel.native import Native
from edgeeeg.kernel.sizes import HEAVIEST
from edgeeeg.settings.analysis import Resampler
from edgeeeg.tracking import resampling

KERNEL = Native()
NAMES = get_args(Resampler)
weights_ = st.lists(st.integers(0, HEAVIEST), min_size=1, max_size=40).filter(any).map(np.array)
rngs = st.integers(0, 2**32).map(np.random.default_rng)


def resampler(name, thresholds=7):
    return resampling.resampler(name, KERNEL, f"T{thresholds}")


def copies(name, weights, rng):
    return np.bincount(resampler(name)(weights, len(weights), rng)[0], minlength=len(weights))


def due(weights):
    return weights * len(weights) / weights.sum()


@pytest.mark.parametrize("name", NAMES)
@given(weights_, rngs)
def test_weights_stay_integers_and_the_weightless_die(name, weights, rng):
    ancestors, after = resampler(name)(weights, len(weights), rng)
    assert after.dtype == np.int64
    assert weights[ancestors[after > 0]].all()
    assert len(after) == len(ancestors)
    assert len(after) == len(weights) or name == "branching"


@pytest.mark.parametrize("name", [name for name in NAMES if name != "msv"])
def test_each_particle_keeps_its_share_on_average(name):
    weights, rng, shares = (
        np.array([1, 9, 20, 25, 45, 50]) * 1000,
        np.random.default_rng(0),
        np.zeros(6),
    )
    for _ in range(1500):
        shares += np.bincount(*resampler(name)(weights, 6, rng), minlength=6)
    np.testing.assert_allclose(shares / shares.sum(), weights / weights.sum(), atol=0.015)


@given(rngs)
def test_multinomial_draws_are_independent(rng):
    # Of n equal particles, independent draws miss (1 - 1/n)^n; the other schemes miss none.
    assert (copies("multinomial", np.full(4000, 7), rng) == 0).mean() == pytest.approx(
        1 / np.e, abs=0.03
    )


@given(weights_, rngs)
def test_stratified_draws_once_from_each_stratum(weights, rng):
    ancestors, _ = resampler("stratified")(weights, len(weights), rng)
    ends, strata = weights.cumsum() * len(weights), np.arange(len(weights)) * weights.sum()
    assert (ends[ancestors] > strata).all()
    assert ((ends - weights * len(weights))[ancestors] < strata + weights.sum()).all()


@pytest.mark.parametrize("name", ["systematic", "msv"])
@given(weights_, rngs)
def test_the_due_is_only_rounded(name, weights, rng):
    assert (np.abs(copies(name, weights, rng) - due(weights)) < 1).all()


@given(weights_, rngs)
def test_residual_gives_the_whole_part_for_sure(weights, rng):
    assert (copies("residual", weights, rng) >= weights * len(weights) // weights.sum()).all()


@given(weights_, rngs)
def test_branching_rounds_each_due_and_bounds_the_count(weights, rng):
    made = copies("branching", weights, rng)
    assert (np.abs(made - due(weights)) < 1).all()
    assert 1 <= made.sum() <= 2 * len(weights)


@given(st.integers(1, 200), st.integers(2, 9), rngs)
def test_metropolis_visits_in_the_ratio_of_the_weights(light, ratio, rng):
    made = copies("metropolis", np.tile([light, light * ratio], 1500), rng)
    assert made[::2].sum() / 3000 == pytest.approx(1 / (1 + ratio), abs=0.035)


@given(st.lists(st.integers(1, 1000), min_size=1, max_size=5).map(np.array))
def test_no_choice_has_less_sampling_variance_than_msv(weights):
    n = len(weights)
    every = np.array([each for each in product(range(n + 1), repeat=n) if sum(each) == n])
    least = ((every - due(weights)) ** 2).sum(axis=1).min()
    assert ((copies("msv", weights, None) - due(weights)) ** 2).sum() == pytest.approx(least)


@given(weights_, st.integers(1, 9), rngs)
def test_psr_leaves_the_moderate_and_shares_the_rest(weights, thresholds, rng):
    ancestors, after = resampler("psr", thresholds)(weights, len(weights), rng)
    low, level = 0.05 + 0.05 * thresholds, weights / (weights + weights.mean())
    moderate = np.abs(level - 0.5) < 0.5 - low - 1e-12
    extreme = np.abs(level - 0.5) > 0.5 - low + 1e-12
    assert (ancestors[moderate] == np.flatnonzero(moderate)).all()
    assert (after[moderate] == weights[moderate]).all()
    assert not moderate[ancestors[extreme]].any()
    assert after.sum() == weights.sum()
    assert not extreme.any() or np.ptp(after[extreme]) <= 1
