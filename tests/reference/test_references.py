"""Which reference a wearer is judged against, and what becomes their baseline."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from edgeeeg import Block, Cleaning, Pipeline, Settings
from edgeeeg.core.events import Accepted, Impact
from edgeeeg.formats.baseline import load_baseline, save_baseline
from edgeeeg.reference.vetting import doubt
from tests.alerts.wearer import RATE_HZ, add, before, resting, usual
from tests.scenes import events
from tools.alerts import additions as a
from tools.alerts.trials import CAP_8


def run(eeg, baseline=None, given=(), cuts=(), **cleaning):
    settings = Settings(cleaning=Cleaning(**{"baseline_s": 15, **cleaning}))
    pipeline = Pipeline(eeg.head, RATE_HZ, settings, baseline)
    updates = []
    for start, stop in pairwise([0, *cuts, eeg.volts.shape[1]]):
        updates += pipeline.push(
            Block(start, eeg.volts[:, start:stop], events=() if start else given)
        )
    return pipeline, updates


def loudest_v(baseline):
    return baseline.volts.std(axis=1).max()


def test_the_norm_serves_from_the_first_hop_until_a_baseline_is_learnt():
    pipeline, updates = run(resting(20))
    (change,) = events(updates, "reference")
    assert 15 <= change.t <= 17 and change.details == {"against": "own"}
    assert {update.state for update in updates} == {"tracking"}
    assert all(u.against == ("own" if u.t >= change.t else "population") for u in updates)
    assert pipeline.baseline.against == "own" and pipeline.doubt is None


@pytest.mark.parametrize(("peak_g", "learns"), [(12, True), (80, False)])
def test_no_first_baseline_is_learnt_after_a_blow(peak_g, learns):
    impact = Impact(peak_g=peak_g)
    pipeline, updates = run(resting(30), given=(impact.at(4),))
    assert (pipeline.baseline is not None) == learns
    assert updates[-1].against == ("own" if learns else "population")


def test_the_population_alone_learns_nothing_and_ignores_a_baseline():
    pipeline, updates = run(resting(18), usual(), reference="population")
    assert {update.against for update in updates} == {"population"}
    assert pipeline.baseline is None


@pytest.mark.parametrize("onset_s", [0, 7, 11])
def test_a_seizure_among_the_first_seconds_is_caught_and_not_learnt(onset_s):
    eeg = add(resting(70), a.seizure, onset_s, onset_s + 20, seed=onset_s)
    pipeline, updates = run(eeg)
    alert, *_ = events(updates, "alert")
    assert onset_s < alert.t < onset_s + 15 and alert.details["against"] == "population"
    assert events(updates, "reference")[0].t > events(updates, "alert-end")[-1].t
    assert loudest_v(pipeline.baseline) < 1.2 * loudest_v(usual())


@pytest.mark.parametrize("seed", range(3))
def test_nor_is_one_that_begins_just_before_the_change(seed):
    eeg = add(resting(28), a.seizure, 13, seed=seed)
    pipeline, updates = run(eeg)
    assert events(updates, "alert")
    if pipeline.baseline:
        unspoilt = run(resting(20))[0].baseline
        assert np.array_equal(pipeline.baseline.volts, unspoilt.volts)


def test_ids_of_sources_and_alerts_go_on_after_the_change():
    eeg = add(add(resting(70), a.seizure, 0, 15), a.seizure, 55)
    _, updates = run(eeg)
    first, second = (event.details for event in events(updates, "alert"))
    assert [(each["id"], each["against"]) for each in (first, second)] == [
        (1, "population"),
        (2, "own"),
    ]
    assert second["source"] > first["source"]


@pytest.fixture(scope="module")
def slowed():
    return add(resting(80), a.focal_slowing)


def test_the_norm_keeps_watch_beside_a_doubted_baseline(slowed):
    pipeline, updates = run(slowed.cut(40, 65), slowed.cut(0, 40).baseline())
    assert "slow waves on the left" in pipeline.doubt
    (alert,) = events(updates, "alert")
    assert alert.details["against"] == "population"
    (row,) = (update for update in updates if update.t == alert.t)
    assert alert.details["source"] in [source.id for source in row.sources]


def test_two_references_raise_one_alert_for_one_seizure(slowed):
    pipeline, updates = run(add(resting(20), a.seizure), slowed.cut(0, 40).baseline())
    assert pipeline.doubt and len(events(updates, "alert")) == 1


def test_an_accepted_baseline_is_never_doubted_again(slowed, tmp_path):
    given = (Accepted(finding="slow waves").at(1),)
    pipeline, updates = run(slowed.cut(40, 65), slowed.cut(0, 40).baseline(), given)
    assert pipeline.doubt is None and not events(updates, "alert")
    save_baseline(pipeline.baseline, tmp_path / "p01.npz")
    assert doubt(slowed.head, load_baseline(tmp_path / "p01.npz")) is None


def test_an_accepted_finding_is_learnt_however_the_blocks_are_cut(slowed):
    given = (Accepted(alert=1, finding="slowing").at(25),)
    pipeline, updates = run(slowed.cut(0, 60), given=given, baseline_s=30)
    (alert,), (end,) = events(updates, "alert"), events(updates, "alert-end")
    assert alert.t < 25 and 55 <= end.t <= 58
    assert pipeline.baseline.accepted and updates[-1].against == "own"
    cuts = sorted(set(np.random.default_rng(0).integers(1, 60 * RATE_HZ, 30).tolist()))
    assert run(slowed.cut(0, 60), given=given, cuts=cuts, baseline_s=30)[1] == updates


def test_a_channel_that_the_baseline_lacks_is_named_and_learnt_again():
    then = before(CAP_8)
    then.volts[CAP_8.index("C3")] = 1e-3
    lacking = replace(then.baseline(), wearer="p01")
    pipeline, updates = run(resting(60, CAP_8), lacking)
    named, *_, cleared = events(updates, "quality")
    assert named.details["bad"] == {"C3": "not in the baseline"}
    assert cleared.details["bad"] == {} and 15 < cleared.t < 18
    assert not events(updates, "alert")
    learnt = pipeline.baseline
    assert learnt.wearer == "p01"
    assert learnt.volts[1] - learnt.volts[0] == pytest.approx(
        lacking.volts[1] - lacking.volts[0], abs=1e-9
    )
    covariance, truth = (each.noise(then.head).covariance for each in (learnt, usual(CAP_8)))
    assert np.linalg.norm(covariance - truth) < 0.1 * np.linalg.norm(truth)
