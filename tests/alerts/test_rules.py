"""What raises an alert and what does not, through the whole pipeline."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from edgeeeg.core.results import Event
from edgeeeg.core.samples import Block
from edgeeeg.formats.head_inputs import build_head
from edgeeeg.settings.alerts import Alerts
from edgeeeg.settings.analysis import Cleaning, Schedule, Settings, Tracking
from edgeeeg.simulation.movement import RUNNING, WALKING
from tests.alerts.wearer import (
    LEFT_TEMPORAL,
    RATE_HZ,
    RIGHT_PARIETAL,
    add,
    before,
    known,
    of_kind,
    resting,
)
from tools.alerts import additions as a
from tools.alerts.trials import CAP_8, CAP_16, CAP_19

CAP_32 = (
    *CAP_19,
    *["AF3", "AF4", "FC5", "FC1", "FC2", "FC6", "CP5", "CP1", "CP2", "CP6", "PO3", "PO4", "Oz"],
)


def named(addition):
    return addition.__name__


@pytest.mark.parametrize("addition", [a.focal_slowing, a.seizure, a.spike_train], ids=named)
@pytest.mark.parametrize(
    ("at_mm", "region"), [(LEFT_TEMPORAL, "left temporal"), (RIGHT_PARIETAL, "right parietal")]
)
def test_a_focus_is_typed_and_placed_once_and_ends(addition, at_mm, region):
    trial = add(resting(55), addition, 3, 33, at_mm).trial(known())
    (alert,) = of_kind(trial.events, "alert")
    (end,) = of_kind(trial.events, "alert-end")
    details = json.loads(json.dumps(alert.details))
    assert 3 < alert.t <= 18
    assert (details["type"], details["region"]) == (a.ABNORMAL[addition], region)
    assert details["side"] == region.split()[0]
    assert math.dist(details["pos_mm"], at_mm) < details["radius95_mm"] < 35
    assert details["figures"]["power_ratio"] > 6
    assert 3 <= details["onset_t"] <= 6
    assert details["reason"].endswith(".")
    (row,) = (update for update in trial.updates if update.t == alert.t)
    (track,) = (source for source in row.sources if source.id == details["source"])
    assert details["pos_mm"] == pytest.approx(track.pos_mm, abs=0.051)
    assert details["mni_mm"] == pytest.approx(track.mni_mm, abs=0.051)
    assert (details["region"], details.get("area")) == (track.region, track.area)
    assert end.details["id"] == details["id"]
    assert 29 <= end.details["last_seen_t"] <= 35
    assert end.t == pytest.approx(end.details["last_seen_t"] + 15, abs=1)


@pytest.mark.parametrize("under", ["T7", "C3", "O1"])
def test_a_shallow_slow_focus_is_not_taken_for_a_loose_electrode_for_good(under):
    sphere = build_head(CAP_16, model="sphere")
    row = sphere.names.index(under)
    middle_m = sphere.points_m.mean(axis=0)
    outward_m = sphere.electrodes_m[row] - middle_m
    field = outward_m @ sphere.lead_field(middle_m + 0.7 * outward_m)
    eeg = resting(25, CAP_16)
    wave = 80e-6 * np.sin(2 * np.pi * 3 * np.arange(22 * RATE_HZ) / RATE_HZ)
    eeg.volts[:, 3 * RATE_HZ :] += np.outer(field / field[row], wave)
    alerts = eeg.trial(known(CAP_16)).alerts
    assert {alert.side for alert in alerts} == {"left"}
    assert alerts[-1].type == "rhythmic"


@pytest.mark.parametrize(
    ("addition", "seeds"), [(a.focal_slowing, 30), (a.seizure, 12), (a.spike_train, 12)]
)
def test_whatever_the_seed_a_focus_raises_one_alert_of_its_type(addition, seeds):
    for seed in range(seeds):
        alerts = add(resting(33), addition, 3, seed=seed).trial(known()).alerts
        assert [(each.type, each.side) for each in alerts] == [(a.ABNORMAL[addition], "left")], seed


def test_intermittent_slowing_adds_up_to_one_episode():
    for seed in range(12):
        (alert,) = add(resting(50), a.intermittent_slowing, seed=seed).alerts(known())
        assert (alert.details["type"], alert.details["side"]) == ("slowing", "left"), seed
        assert 10 < alert.t < 25, seed


def test_one_short_burst_is_not_enough():
    assert not add(resting(30), a.focal_slowing, 3, 7).alerts(known())


@pytest.mark.parametrize("cap", [CAP_8, CAP_19, CAP_32], ids=len)
def test_generalised_slowing_has_no_position(cap):
    for seed in range(6):
        (alert,) = add(resting(30, cap), a.generalised_slowing, 3, seed=seed).alerts(known(cap))
        assert alert.t < 18, seed
        assert alert.details["type"] == "slowing", seed
        assert (alert.details["side"], alert.details["pos_mm"]) == ("bilateral", None), seed


def test_generalised_spikes_and_waves_are_rhythmic():
    (alert,) = add(resting(20), a.absence, 3).alerts(known())
    assert alert.details["type"] == "rhythmic"
    assert alert.details["figures"]["frequency_hz"] == pytest.approx(3, abs=0.2)


@pytest.mark.parametrize("cap", [CAP_8, CAP_19], ids=len)
@pytest.mark.parametrize(("side", "sign"), [("left", -1), ("right", 1)])
def test_attenuation_names_its_hemisphere(cap, side, sign):
    eeg = resting(35, cap)
    eeg.volts[sign * eeg.head.electrodes_m[:, 0] > 0.015] *= 0.4
    (alert,) = eeg.alerts(known(cap))
    assert (alert.details["type"], alert.details["region"]) == ("attenuation", f"{side} hemisphere")
    assert 0.4**2 < alert.details["figures"]["power_ratio"] < 1 / 3


@pytest.mark.parametrize("gain", [0.4, 2.0])
def test_another_gain_everywhere_is_no_alert(gain):
    eeg = resting(40)
    assert not replace(eeg, volts=gain * eeg.volts).alerts(known())


@pytest.mark.parametrize(
    ("at_mm", "alerts"), [(LEFT_TEMPORAL, 1), ((-20, -50, 60), 0), ((-40, 15, 90), 0)]
)
def test_a_rhythm_of_ten_hertz_counts_only_away_from_alpha_and_mu(at_mm, alerts):
    eeg = add(resting(25), lambda s: s.add_source(np.sin(20 * np.pi * s.times_s)), at_mm=at_mm)
    assert len(eeg.alerts(known())) == alerts


def test_two_strong_foci_are_not_taken_for_generalised_slowing():
    eeg = add(add(resting(25), a.focal_slowing), a.focal_slowing, 0, None, RIGHT_PARIETAL, seed=1)
    assert {"left", "right"} & {alert.side for alert in eeg.trial(known()).alerts}


def test_a_seizure_during_slowing_is_news():
    eeg = add(add(resting(50), a.focal_slowing, 0, 20), a.seizure, 20)
    assert [alert.details["type"] for alert in eeg.alerts(known())] == ["slowing", "rhythmic"]


def test_a_second_episode_is_raised_anew():
    events = (
        add(add(resting(60), a.focal_slowing, 0, 15), a.focal_slowing, 40).trial(known()).events
    )
    told = [(event.kind, event.details["id"]) for event in events if "alert" in event.kind]
    assert told == [("alert", 1), ("alert-end", 1), ("alert", 2), ("alert-end", 2)]
    first, second = of_kind(events, "alert")
    assert second.t >= 40 + min(first.t, 7) and second.details["onset_t"] >= 40  # fresh evidence


@pytest.mark.parametrize("cap", [pytest.param(CAP_8, marks=pytest.mark.slow), CAP_19], ids=len)
@pytest.mark.parametrize("artefact", a.ARTEFACTS, ids=named)
def test_an_artefact_makes_no_alert(artefact, cap):
    for seed in range(3):
        assert not add(resting(40, cap), artefact, 2, seed=seed).alerts(known(cap)), seed


@pytest.mark.slow
@pytest.mark.parametrize("pair", ["Fp2 C3", "Fp1 P7", "Fp2 C4", "C3 O1"])
def test_two_very_loose_electrodes_of_eight_make_no_alert(pair):
    def loosen(eeg):
        eeg.volts[list(map(eeg.head.names.index, pair.split()))] += 180e-6 * eeg.noise(0.5, 5, 2)

    assert not add(resting(60, CAP_8), loosen, 2).alerts(known(CAP_8))


@pytest.mark.parametrize("artefact", [a.blinks, a.loose_electrodes, a.mains_hum], ids=named)
def test_an_artefact_does_not_hide_a_focus(artefact):
    (alert,) = add(add(resting(35), artefact), a.focal_slowing, 5, None, RIGHT_PARIETAL).alerts(
        known()
    )
    assert alert.details["side"] == "right"


@pytest.mark.parametrize("cap", [CAP_8, CAP_19], ids=len)
@pytest.mark.parametrize(("addition", "gait"), [(a.walking, WALKING), (a.running, RUNNING)])
def test_steps_make_no_alert(addition, gait, cap):
    eeg = add(resting(30, cap), addition, 2)
    assert not eeg.trial(known(cap), given=gait.motion(2, 30)).alerts


def test_steps_that_no_accelerometer_tells_of_do_not_hide_a_seizure():
    def steady(canvas):
        canvas.add_source(np.sin(2 * np.pi * 5.5 * canvas.times_s))

    eeg = add(add(resting(25), a.walking), steady, 12)
    (alert,) = eeg.trial(known()).alerts
    assert (alert.type, alert.side, alert.onset_t) == ("rhythmic", "left", 12)


@pytest.mark.parametrize("cap", [CAP_8, CAP_19], ids=len)
def test_a_source_with_a_runners_cadence_and_its_double_is_not_taken_for_steps(cap):
    def notched(canvas):
        phase = 2 * np.pi * RUNNING.steps_hz * canvas.times_s
        canvas.add_source(np.sin(phase) + 0.45 * np.cos(2 * phase))

    first, *_ = add(resting(20, cap), notched, 2).alerts(known(cap))
    assert first.t < 11
    assert first.details["side"] == "left"


def test_a_slow_rhythm_that_looks_just_like_the_brain_is_not_believed_during_a_walk():
    eeg = add(resting(20), lambda canvas: canvas.add_source(0.3 * np.sin(16 * canvas.times_s)))
    assert eeg.trial(known()).alerts
    assert not eeg.trial(known(), given=WALKING.motion(0, 20)).alerts


def test_a_seizure_is_seen_through_the_muscle_that_it_brings():
    def straining(canvas):
        bursts = canvas.times_s % 4 < 3  # steady muscle of this size leaves the signal judged
        canvas.volts += 45e-6 * canvas.noise(18, 90, len(canvas.volts)) * bursts

    trial = add(add(resting(25), a.seizure, 10), straining).trial(known())
    assert trial.updates[-1].why == "swamped by artefact"
    assert [(alert.type, alert.side) for alert in trial.alerts] == [("rhythmic", "left")]


def test_the_reason_tells_how_a_seizure_evolves():
    def gliding(canvas):
        phase = 2 * np.pi * (6.5 * canvas.times_s - 0.15 * canvas.times_s**2)
        canvas.add_source(np.sin(phase) * (canvas.times_s + 1).clip(max=6))

    (alert,) = add(resting(12), gliding, 3).trial(known()).alerts
    assert alert.reason.endswith("and is slowing down and growing.")


@pytest.mark.parametrize("from_s", [3, 3.3, 3.5, 3.7])
def test_a_steady_rhythm_is_not_said_to_grow_because_it_began_within_a_second(from_s):
    def steady(canvas):
        canvas.add_source(np.sin(2 * np.pi * 5.5 * canvas.times_s))

    (alert,) = add(resting(12), steady, from_s).trial(known()).alerts
    assert alert.reason.endswith("times the usual power.")


@pytest.mark.parametrize("addition", [a.focal_slowing, a.seizure, a.spike_train], ids=named)
def test_a_shift_by_a_fraction_of_a_second_keeps_the_place(addition):
    eeg = add(resting(22), addition, 3)
    first, *others = (eeg.cut(shift_s).trial(known()).alerts[0] for shift_s in (0, 0.2, 0.55))
    assert {alert.region for alert in others} == {first.region}
    assert max(math.dist(alert.pos_mm, first.pos_mm) for alert in others) < 8


def test_an_episode_does_not_end_while_the_signal_is_too_poor_to_say():
    events = add(add(resting(50), a.focal_slowing, 0, 12), a.shaking, 12).trial(known()).events
    assert [end.t for end in of_kind(events, "alert-end")] == [50]


def test_gaps_with_a_new_offset_after_each_make_no_alert():
    eeg = resting(60)
    rng = np.random.default_rng(0)
    blocks = [
        Block(start, eeg.volts[:, start : start + 450] + rng.normal(0, 5e-3, (19, 1)))
        for start in range(0, 59 * RATE_HZ, 530)
    ]
    events = eeg.trial(known(), blocks=blocks).events
    assert len(of_kind(events, "gap")) > 20
    assert not of_kind(events, "alert")


def test_the_seconds_after_an_impact_are_not_judged():
    eeg = resting(40)
    for from_s in range(2, 38, 6):  # a jolt that looks just like the brain
        add(eeg, a.focal_slowing, from_s, from_s + 2)
    impacts = tuple(Event(t, "impact", {"peak_g": 40}) for t in range(2, 38, 6))
    assert eeg.alerts(known())
    assert not eeg.trial(known(), given=impacts).alerts


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["auto", "even", "nearest", "predicted-error"])
def test_switching_electrodes_neither_makes_an_alert_nor_hides_one(policy):
    settings = Settings(schedule=Schedule(policy=policy, channels=12, hard=True))
    (alert,) = add(resting(60, CAP_32), a.focal_slowing, 30).alerts(known(CAP_32), settings)
    assert 30 < alert.t < 50
    assert alert.details["side"] == "left"


def test_reference_and_order_change_nothing():
    eeg = add(resting(20), a.seizure)
    order = np.random.default_rng(0).permutation(19)
    noisy_reference = np.random.default_rng(1).normal(0, 50e-6, eeg.volts.shape[1])
    other = replace(eeg, head=eeg.head.pick(order), volts=eeg.volts[order] - noisy_reference)
    (first,) = eeg.alerts(known())
    (second,) = other.alerts(known())
    assert first.t == second.t
    assert second.details["pos_mm"] == pytest.approx(first.details["pos_mm"], abs=0.2)
    assert second.details["figures"] == pytest.approx(first.details["figures"], abs=0.05)


@pytest.mark.parametrize("hop_s", [0.02, 0.3, 2.5])
def test_the_length_of_a_hop_hardly_matters(hop_s):
    settings = Settings(tracking=Tracking(hop_s=hop_s, particles=4))
    (alert,) = add(resting(15), a.focal_slowing).alerts(known(), settings)
    (usual,) = add(resting(15), a.focal_slowing).alerts(known())
    assert usual.t - 1 <= alert.t <= min(usual.t + 1 + 2 * hop_s, 12.5)


def test_the_lowest_analysis_rate_still_finds_slowing():
    settings = Settings(cleaning=Cleaning(rate_hz=50, lowpass_hz=20))
    (alert,) = add(resting(15), a.focal_slowing).alerts(before().baseline(settings), settings)
    assert alert.details["region"] == "left temporal"


@pytest.mark.parametrize(
    ("addition", "alerts"),
    [
        (a.focal_slowing, Alerts(enabled=False)),
        (a.focal_slowing, Alerts(focal_ratio=1e4, generalised_ratio=1e4)),
        (a.focal_slowing, Alerts(lasting_s=28)),
        (a.spike_train, Alerts(spikes=25, focal_ratio=1e4)),
        (a.spike_train, Alerts(spike_ratio=1e5, focal_ratio=1e4)),
        (a.left_attenuation, Alerts(attenuation_ratio=20)),
    ],
)
def test_the_thresholds_are_obeyed(addition, alerts):
    eeg = add(resting(25), addition)
    assert eeg.alerts(known())
    assert not eeg.alerts(known(), Settings(alerts=alerts))
