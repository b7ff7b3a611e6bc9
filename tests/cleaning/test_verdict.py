"""Whether the signal can be judged, and why not, through the whole pipeline."""

from dataclasses import replace

import numpy as np
import pytest

from edgeeeg import Block, Cleaning, InputError, Pipeline, Settings
from edgeeeg.cleaning.cleaner import Cleaner
from edgeeeg.core.events import Impact
from edgeeeg.simulation.movement import RUNNING, WALKING
from tests.alerts.wearer import RATE_HZ, add, before, of_kind, resting, usual
from tools.alerts import additions as a
from tools.alerts.trials import CAP_8, CAP_19, Eeg


def on_the_table(eeg):
    """An amplifier's noise, under hum that all channels share."""
    hum = 2e-4 * np.sin(2 * np.pi * 50 * eeg.times_s)
    eeg.volts[:] = hum + eeg.rng.normal(0, 1e-6, eeg.volts.shape)


def floating(eeg):
    eeg.volts[:] = eeg.rng.normal(0, 12e-6, eeg.volts.shape)


def shorted(eeg):
    eeg.volts[:] = eeg.volts[0]


def railed(eeg):
    eeg.volts[:] = 0.1875


def lost_reference(eeg):
    eeg.volts += 2e-3 * eeg.noise(1, 6)


def half_dead(eeg):
    eeg.volts[: len(eeg.volts) * 2 // 3] = 0.02


def as_microvolts(eeg):
    eeg.volts *= 1e6


def reasons(trial, from_s, to_s):
    return {(update.state, update.why) for update in trial.updates if from_s < update.t < to_s}


@pytest.mark.parametrize("cap", [CAP_8, CAP_19], ids=len)
@pytest.mark.parametrize(
    ("spoil", "why"),
    [
        (on_the_table, "off the head"),
        (floating, "off the head"),
        (shorted, "off the head"),
        (railed, "off the head"),
        (lost_reference, "bad reference"),
        (half_dead, "too few good electrodes"),
    ],
)
def test_the_reason_is_given_while_it_lasts_and_logged_with_its_length(spoil, why, cap):
    trial = add(resting(32, cap), spoil, 3, 20).trial(usual(cap))
    assert reasons(trial, 0, 3) == reasons(trial, 29, 32) == {("tracking", None)}
    assert reasons(trial, 12, 20) == {("poor", why)}
    quality = [event.details for event in of_kind(trial.events, "quality")]
    assert why in [details.get("why") for details in quality]
    assert 12 < sum(details.get("poor_s", 0) for details in quality) < 26
    assert not trial.alerts


@pytest.mark.parametrize("artefact", [a.clenching, a.shaking])
def test_gross_artefact_swamps_it(artefact):
    trial = add(resting(25), artefact, 3).trial(usual())
    assert {state for state, _ in reasons(trial, 14, 25)} == {"poor"}
    assert "swamped by artefact" in {why for _, why in reasons(trial, 14, 25)}


@pytest.mark.parametrize("cap", [CAP_8, CAP_19], ids=len)
def test_floating_electrodes_are_neither_judged_nor_learnt_without_a_baseline(cap):
    eeg = add(resting(20, cap), floating)
    pipeline = Pipeline(eeg.head, RATE_HZ, Settings(cleaning=Cleaning(baseline_s=6)))
    updates = pipeline.push(Block(0, eeg.volts))
    assert {update.why for update in updates if update.t > 10} == {"off the head"}
    assert pipeline.baseline is None


def test_loose_neighbours_that_pass_for_good_are_named():
    def lifting(eeg):
        rows = [eeg.head.names.index(name) for name in ("C3", "P3", "T7")]
        eeg.volts[rows] += 70e-6 * eeg.noise(1, 6, 3)

    eeg = add(resting(20), lifting)
    lax = add(before(), lifting).baseline()
    for update in eeg.trial(lax).updates[-50:]:
        assert update.why == "loose electrodes" or sum(update.good) <= 17


def test_microvolts_given_as_volts_are_named():
    eeg = add(resting(6), as_microvolts)
    assert Pipeline(eeg.head, RATE_HZ).push(Block(0, eeg.volts))[-1].why == "too large to be volts"


@pytest.mark.parametrize(
    "activity",
    [a.blinks, a.seizure, a.generalised_slowing, lambda eeg: eeg.add_source(eeg.noise(20, 28))],
)
def test_blinks_and_the_brain_leave_it_judged(activity):
    assert reasons(add(resting(20), activity).trial(usual()), 0, 20) == {("tracking", None)}


@pytest.mark.parametrize("seed", range(4))
def test_steady_muscle_costs_only_the_fast_bands_of_the_channels_under_it(seed):
    eeg = resting(14)
    tense = np.arange(19) < 14

    def tensing(eeg):
        eeg.volts[tense] += 40e-6 * eeg.noise(15, 90, 14)

    add(eeg, tensing, seed=seed)
    cleaner = Cleaner(eeg.head, RATE_HZ, Cleaning(), 0.1)
    seconds = [second for hop in cleaner.push(Block(0, eeg.volts)) for second in hop.seconds][7:]
    assert {second.flaw for second in seconds} == {None}
    assert np.mean([second.muscle[tense] for second in seconds]) > 0.95
    assert np.mean([second.muscle[~tense] for second in seconds]) < 0.2


def test_a_tense_and_blinking_person_is_judged(data):
    trial = Eeg.load(data / "tense/jaw-and-blinks.edf").cut(0, 60).trial(baseline_s=30)
    assert {update.state for update in trial.updates} == {"tracking"}
    assert not trial.alerts


def test_running_is_movement_and_shows_no_sources():
    trial = add(resting(20), a.running, 3).trial(usual(), given=RUNNING.motion(3, 20))
    assert reasons(trial, 7, 20) == {("poor", "movement")}
    assert not any(update.sources for update in trial.updates if update.t > 7)


def test_a_walk_that_leaves_the_signal_clean_is_judged():
    trial = resting(20).trial(usual(), given=WALKING.motion(0, 20))
    assert reasons(trial, 0, 20) == {("tracking", None)}


def test_a_knock_leaves_it_judged():
    trial = resting(8).trial(usual(), given=(Impact(peak_g=12).at(3),))
    assert reasons(trial, 0, 8) == {("tracking", None)}


def test_a_gap_in_every_second_is_too_many():
    eeg = resting(15)
    blocks = [Block(start, eeg.volts[:, start : start + 170]) for start in range(0, 2800, RATE_HZ)]
    assert eeg.trial(usual(), blocks=blocks).updates[-1].state == "poor"


def test_nothing_is_filtered_across_a_break():
    eeg = resting(8)
    later = Block(800, eeg.volts[:, 800:] + 5e-3 * np.arange(19)[:, None], after_break=True)
    trial = eeg.trial(usual(), blocks=[Block(0, eeg.volts[:, :800]), later])
    assert all(all(update.good) for update in trial.updates if update.t > 4.5)
    assert not any(update.sources for update in trial.updates)


@pytest.mark.parametrize("spoil", [on_the_table, shorted, a.shaking])
def test_learning_waits_and_says_why(spoil):
    eeg = add(resting(30), spoil, 0, 15)
    pipeline = Pipeline(
        eeg.head, RATE_HZ, Settings(cleaning=Cleaning(reference="own", baseline_s=10))
    )
    updates = pipeline.push(Block(0, eeg.volts))
    assert updates[140].state == "learning"
    assert updates[140].why
    assert updates[140].learnt < 0.1
    assert pipeline.baseline.volts.std() == pytest.approx(usual().volts.std(), rel=0.2)


def test_a_recording_from_a_table_gives_no_baseline():
    with pytest.raises(InputError, match="too little"):
        add(resting(20), on_the_table).baseline()


def test_a_gross_moment_is_cut_from_the_baseline():
    eeg = before()
    jolted = replace(eeg, volts=eeg.volts.copy())
    add(jolted, a.jolts, 20, 24)
    assert jolted.baseline().volts.std() == pytest.approx(usual().volts.std(), rel=0.05)
    assert jolted.baseline().seconds > usual().seconds - 5


def test_a_start_late_in_the_recording_is_no_gap():
    eeg = resting(6)
    assert reasons(eeg.trial(usual(), blocks=[Block(9070, eeg.volts)]), 0, 99) == {
        ("tracking", None)
    }


def test_it_is_judged_again_soon_after_a_blow():
    trial = resting(12).trial(usual(), given=(Impact(peak_g=63).at(3.4),))
    assert reasons(trial, 5, 7) == {("poor", "movement")}
    assert reasons(trial, 9, 12) == {("tracking", None)}
