from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgeeeg import Alerts, Block, Event, InputError, Schedule
from edgeeeg.head.sphere import spiral
from edgeeeg.scheduling.budget import Budget
from edgeeeg.scheduling.error import ErrorBound
from edgeeeg.scheduling.policies import POLICIES, watch
from edgeeeg.tracking.outlook import Outlook
from tests import scenes
from tests.scenes import LEFT, RIGHT, between, errors_mm, events

rngs = st.integers(0, 2**32).map(np.random.default_rng)


def outlook(rng, sources=2, channels=24):
    mixing = rng.normal(size=(channels, 2 * channels))
    slopes = (
        rng.normal(size=(sources + 3, 7, channels)) * np.array([1, *[50] * 3, 1, 1, 1])[:, None]
    )
    places = 0.06 * spiral(7)[:sources]
    blind = np.ones((channels, 1))
    return Outlook(
        0.09 * spiral(channels), mixing @ mixing.T / channels, blind, places, slopes[3:], slopes[:3]
    )


@pytest.mark.parametrize("name", POLICIES)
@given(rngs, st.integers(0, 3), st.integers(6, 20), st.floats(30, 100))
def test_a_policy_spends_its_budget_and_no_more(name, rng, sources, channels, budget_mw):
    budget = Budget(rng.uniform(1, 5, 24), rng.random(24) < 0.8, channels, budget_mw)
    on = POLICIES[name](outlook(rng, sources), budget, rng.random(24) < 0.5)
    assert on.sum() <= channels and budget.cost_mw[on].sum() <= budget_mw + 1e-6
    assert not on[~budget.allowed].any()
    assert not budget.affordable(on).any()


@given(rngs)
def test_auto_keeps_its_lookouts_and_most_of_the_set_and_changes_it_only_for_a_gain(rng):
    budget, view = Budget(np.ones(24), np.ones(24, bool), 12), outlook(rng)
    on = POLICIES["auto"](outlook(rng, sources=0), budget, np.ones(24, bool))
    lookouts = watch(view, replace(budget, most_channels=4), on)
    chosen = POLICIES["auto"](view, budget, on)
    before, after = (ErrorBound(view, 0.3).errors(each)[0] for each in (on, chosen))
    assert (chosen & on).sum() >= 8 and chosen[lookouts].all()
    assert (chosen == on).all() or after < 0.85 * before


@given(rngs)
def test_auto_keeps_watch_and_does_not_chase_a_vague_source(rng):
    budget, view = Budget(np.ones(24), np.ones(24, bool), 12), outlook(rng)
    on = watch(view, budget, np.ones(24, bool))
    assert (POLICIES["auto"](replace(view, radius95_mm=40), budget, on) == on).all()


@pytest.mark.parametrize("channels", [19, 32])
def test_the_watch_set_has_both_sides_alike_and_leaves_no_cortex_far_from_an_electrode(channels):
    head = scenes.head(channels)
    on = powered(Schedule(channels=8), volts=scenes.eeg(seconds=12, channels=channels))[11.0]
    places_m = head.electrodes_m[on]
    assert {"T7", "T8"} <= set(np.array(head.names)[on])
    assert abs((places_m[:, 0] > 0.01).sum() - (places_m[:, 0] < -0.01).sum()) <= 1
    assert np.linalg.norm(head.electrodes_m[:, None] - places_m, axis=2).min(axis=1).max() < 0.1


@pytest.mark.parametrize("seed", range(5))
def test_a_slow_source_wakes_every_electrode_before_its_alert(seed):
    slowing = replace(LEFT, on_s=13, band_hz=(4, 6), moment_nAm=500)
    updates = scenes.run(scenes.eeg([slowing], 26, 19, seed), schedule=Schedule(channels=8))
    counts = {change.t: len(change.details["on"]) for change in events(updates, "power")}
    woken_s = min(t for t, on in counts.items() if on == 19)
    assert 13 < woken_s < events(updates, "alert")[0].t - 1
    assert all(update.sources for update in between(updates, woken_s))


def test_an_alpha_source_wakes_nothing_unless_a_rule_suspects_it():
    volts = scenes.eeg([replace(LEFT, on_s=13, band_hz=(9, 11))], 20, 19)
    updates = scenes.run(volts, schedule=Schedule(channels=8), alerts=Alerts(enabled=False))
    assert updates[-1].sources and len(events(updates, "power")) == 1


def test_electrodes_are_let_go_after_a_suspicion_that_came_to_nothing():
    brief = replace(LEFT, on_s=13, off_s=15, band_hz=(2, 4), moment_nAm=400)
    updates = scenes.run(scenes.eeg([brief], 26, 19), schedule=Schedule(channels=8))
    first, woken, last = (change.details["on"] for change in events(updates, "power"))
    assert len(woken) == 19 and last == first and not events(updates, "alert")


@pytest.mark.parametrize(("astray", "kept"), [(1, True), (2, False)])
def test_nearest_keeps_a_set_that_is_almost_its_choice(astray, kept):
    view, budget = outlook(np.random.default_rng(0)), Budget(np.ones(24), np.ones(24, bool), 12)
    best = POLICIES["nearest"](view, budget, np.zeros(24, bool))
    on = best.copy()
    on[np.flatnonzero(best)[:astray]], on[np.flatnonzero(~best)[:astray]] = False, True
    assert (POLICIES["nearest"](view, budget, on) == (on if kept else best)).all()


@given(rngs, st.integers(0, 23))
def test_the_effect_of_a_switch_is_what_recomputing_gives(rng, channel):
    prediction, on = ErrorBound(outlook(rng), newcomer_weight=1), np.arange(24) % 2 == 0
    switched = prediction.errors(on)[1][channel]
    assert switched == pytest.approx(prediction.errors(on ^ (np.arange(24) == channel))[0])


def test_the_predicted_error_is_that_of_generalised_least_squares():
    rng = np.random.default_rng(0)
    view, on = outlook(rng, 1), np.arange(24) < 18
    design = np.vstack([view.slopes[0, 1:], view.slopes[0, :1], view.blind.T])[:, on].T
    root = np.linalg.cholesky(view.covariance[np.ix_(on, on)] / 30)
    estimates = np.linalg.lstsq(np.linalg.solve(root, design), rng.normal(size=(18, 4000)))[0]
    measured = np.sqrt((estimates[:3] ** 2).sum(axis=0).mean())
    assert ErrorBound(view).errors(on)[0] == pytest.approx(measured, rel=0.05)


@pytest.mark.parametrize("policy", POLICIES)
def test_tracks_carry_across_switches_and_what_is_off_is_never_read(policy):
    sources = LEFT, replace(RIGHT, on_s=15)
    volts, schedule = scenes.eeg(sources, 20), Schedule(policy=policy, channels=12, hard=True)
    updates = scenes.run(volts, schedule=schedule)
    changes = events(updates, "power")
    assert changes[0].t == 10 and {len(change.details["on"]) for change in changes} == {12}
    assert (len(changes) == 1) == (policy == "even")
    assert (np.diff([change.t for change in changes]) > 0.999).all()
    assert max(errors_mm(updates[-1], sources)) < 8
    assert {source.id for source in updates[-1].sources} >= {1}
    for update in between(updates, 10, 19.9):
        first = round(update.t * 250)
        volts[~np.array(update.powered), first : first + 25] = 0.1
    assert scenes.run(volts, schedule=schedule) == updates


@pytest.mark.parametrize("policy", ["auto", "nearest", "predicted-error"])
def test_tracking_goes_on_through_a_change_of_set(policy):
    schedule = Schedule(policy=policy, channels=12, hard=True, dwell_s=0.5)
    held = []
    last_errors_mm = []
    for seed in range(12):
        updates = scenes.run(scenes.eeg([LEFT], 18, seed=seed), schedule=schedule)
        first = next(n for n, u in enumerate(updates) if u.sources and events([u], "power"))
        reports = [update.sources for update in updates[first:]]
        assert {tuple(source.id for source in sources) for sources in reports} == {(1,)}, seed
        held.append(any(now == before for before, now in pairwise(reports)))
        last_errors_mm += errors_mm(updates[-1], [LEFT])
    assert np.mean(held) < 0.2  # only a new dipole that the staying channels cannot pin
    assert np.quantile(last_errors_mm, 0.9) < 8


def powered(schedule, *given, volts=None):
    volts = scenes.eeg(seconds=18) if volts is None else volts
    updates = scenes.pipeline(len(volts), schedule=schedule).push(Block(0, volts, events=given))
    return {update.t: np.array(update.powered) for update in updates}


@pytest.mark.parametrize("hard", [False, True])
def test_an_impact_turns_everything_on_unless_the_budget_is_hard(hard):
    on = powered(
        Schedule(channels=12, all_on_s=3, hard=hard), Event(12.0, "impact", {"peak_g": 60})
    )
    assert [on[t].sum() for t in (9.0, 11.0, 12.5, 14.5, 17.0)] == [
        32,
        12,
        *[12 if hard else 32] * 2,
        12,
    ]


def test_milliwatts_tighten_as_the_battery_falls():
    costs = (2.0, 6.0) * 16
    schedule = Schedule(budget_mw=80, channel_mw=costs, low_battery_percent=20)
    on = powered(
        schedule, Event(11.0, "battery", {"percent": 50}), Event(14.0, "battery", {"percent": 5})
    )
    assert 74 < np.dot(costs, on[13.5]) <= 80
    assert 44 < np.dot(costs, on[16.0]) <= 50


def test_a_bad_electrode_is_replaced():
    volts = scenes.eeg(seconds=18)
    row = powered(Schedule(channels=12))[11.0].argmax()
    volts[row, 3000:] = 0.01
    on = powered(Schedule(channels=12), volts=volts)[14.0]
    assert on.sum() == 12 and not on[row]


def test_no_budget_means_no_switching():
    updates = scenes.run(scenes.eeg([LEFT], 13))
    assert not events(updates, "power") and all(all(update.powered) for update in updates)


def test_an_impossible_budget_is_refused():
    with pytest.raises(InputError, match="budget_mw is 10"):
        scenes.pipeline(schedule=Schedule(budget_mw=10))
    with pytest.raises(InputError, match="2 costs for 32"):
        scenes.pipeline(schedule=Schedule(channels=8, channel_mw=(1.0, 2.0)))
