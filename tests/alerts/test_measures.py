"""The parts, against closed forms."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgeeeg import Alerts, Block, Settings, Tracking
from edgeeeg.alerts.episodes import Episodes
from edgeeeg.alerts.focus import Finding
from edgeeeg.alerts.history import History
from edgeeeg.alerts.origin import Origins
from edgeeeg.alerts.rhythm import rhythm_of
from edgeeeg.alerts.sites import Site
from edgeeeg.alerts.steps import is_of_steps
from edgeeeg.cleaning.artefacts import eye_fields, sides
from edgeeeg.cleaning.seconds import Second, spectra_of, whole_seconds
from edgeeeg.kernel.sizes import COLUMNS
from tests.alerts.wearer import LEFT_TEMPORAL, add, before, resting, usual
from tools.alerts.additions import ABNORMAL, ARTEFACTS
from tools.alerts.trials import Eeg

TIMES_S = np.arange(8 * 200) / 200


def rhythms_of(wave):
    spectra = spectra_of(whole_seconds(wave[None], 200))[:, 0]
    return [rhythm_of(spectra[:n], 1.25, 16) for n in range(4, len(spectra) + 1)]


@given(st.floats(2.25, 14))
def test_a_sine_is_pure_at_its_frequency(hz):
    for rhythm in rhythms_of(np.sin(2 * np.pi * hz * TIMES_S)):
        assert rhythm.rhythmicity > 0.9
        assert rhythm.hz == pytest.approx(hz, abs=0.15)


def test_a_chirp_is_followed():
    rhythms = rhythms_of(np.sin(2 * np.pi * (7 * TIMES_S - 0.15 * TIMES_S**2)))
    assert [rhythm.hz for rhythm in rhythms] == pytest.approx(7 - 0.3 * np.arange(3, 8), abs=0.15)


def test_noise_is_not_pure():
    waves = np.random.default_rng(0).normal(size=(40, len(TIMES_S)))
    usual = [np.median([rhythm.rhythmicity for rhythm in rhythms_of(wave)]) for wave in waves]
    assert np.median(usual) < 0.3
    assert max(usual) < 0.6


def test_a_dipole_is_of_the_brain_and_its_rivals_are_not():
    head = before().head
    good = np.ones(19, bool)
    dipole = np.array([0.2, 1, 0.5]) @ head.lead_field(np.array(LEFT_TEMPORAL) / 1e3)
    rivals = [*eye_fields(head).T, *np.eye(19), sides(head)[0].astype(float)]
    origins = Origins(head)
    assert origins.fits(dipole + 1e3, good, LEFT_TEMPORAL).origin(fast=False) == "brain"
    assert "brain" not in {origins.fits(rival, good).origin(fast=False) for rival in rivals}


@given(st.sets(st.integers(0, 40), min_size=1))
def test_the_history_counts_only_the_seconds_that_it_was_given_lately(numbers):
    history = History(channels=1, window_s=8)
    for number in sorted(numbers):
        spectra = np.full((1, COLUMNS), float(number))
        history.add(Second(number, spectra, np.ones(1, bool)), spectra)
    lately = sorted(number for number in numbers if number > max(numbers) - 8)
    assert (history.oldest + np.flatnonzero(history.usable)).tolist() == lately
    assert history.through(np.ones(1))[history.usable, 0].tolist() == lately
    assert not history.through(np.ones(1))[~history.usable].any()


SITES = (
    Site.everywhere((1, 8)),
    Site("left", "left temporal", (-55, 0, 30), 15, source=1),
    Site("right", "right temporal", (55, 0, 30), 15, source=2),
)


def finding(site, kind="slowing"):
    return Finding(kind, 0, "Something."), site, "own"


FINDINGS = st.builds(
    finding, st.sampled_from(SITES), st.sampled_from(["slowing", "rhythmic", "spikes"])
)


@given(st.lists(st.lists(FINDINGS, max_size=2), max_size=60))
def test_every_alert_has_one_end_and_few_are_open_at_once(seconds):
    episodes = Episodes(end_s=3)
    open_ids = set()
    for t, findings in enumerate(seconds):
        raised = [event for found in findings for event in episodes.see(t, *found)]
        for event in raised + episodes.pass_second(t):
            assert (event.details["id"] in open_ids) == (event.kind == "alert-end")
            open_ids ^= {event.details["id"]}
        assert bool(findings) <= len(open_ids) <= 4
    assert {event.details["id"] for event in episodes.end(99)} == open_ids
    assert not episodes


def test_a_focus_in_the_other_hemisphere_is_news_and_takes_the_next_number():
    episodes = Episodes(end_s=15, first_alert=7)
    raised = [episodes.see(0, *finding(SITES[row])) for row in (1, 1, 0, 2, 2)]
    assert [[event.details["id"] for event in each] for each in raised] == [[7], [], [], [8], []]


@settings(max_examples=25, deadline=None)
@given(
    st.integers(10, 19),
    st.sampled_from([0, 1e-3, 1, 3, 1e4]),
    st.sampled_from([0, 0.01, 0.3]),
    st.integers(0, 999),
)
def test_no_signal_breaks_the_rules(channels, gain, failing, seed):
    rng = np.random.default_rng(seed)
    rows = rng.permutation(19)[:channels]
    whole = add(resting(8), rng.choice([*ABNORMAL, *ARTEFACTS]), seed=seed)
    eeg = Eeg(whole.head.pick(rows), gain * whole.volts[rows], whole.rate_hz)
    alerts = Alerts(window_s=2, lasting_s=2, spikes=2, focal_ratio=1.1, generalised_ratio=1.1)
    blocks = [
        Block(start, eeg.volts[:, start : start + 100], rng.random(channels) >= failing)
        for start in range(0, 1600, 100)
    ]
    chosen = Settings(alerts=alerts, tracking=Tracking(hop_s=0.5))
    events = eeg.trial(usual(), chosen, blocks=blocks).events
    kinds = [json.loads(json.dumps(event.as_row(), allow_nan=False))["kind"] for event in events]
    assert kinds.count("alert") == kinds.count("alert-end")


def history_of(volts):
    history = History(len(volts), 30)
    for number, spectra in enumerate(spectra_of(whole_seconds(volts, 200))):
        history.add(Second(number, spectra, np.ones(len(volts), bool)), spectra)
    return history


@given(st.floats(1.6, 3.2), st.floats(0.2, 1), st.integers(0, 99))
def test_a_rhythm_is_of_steps_only_if_its_double_has_another_pattern(hz, size, seed):
    pattern, other = np.linalg.qr(np.random.default_rng(seed).normal(size=(32, 2)))[0].T
    cadence = np.outer(pattern, np.sin(2 * np.pi * hz * TIMES_S))
    double = 0.7 * size * np.sin(4 * np.pi * hz * TIMES_S + seed)
    at_double = Finding("rhythmic", 0, "", {"frequency_hz": 2 * hz})
    elsewhere = Finding("rhythmic", 0, "", {"frequency_hz": 2 * hz + 1})
    steps = history_of(cadence + np.outer(other, double))
    assert is_of_steps(at_double, steps)
    assert not is_of_steps(elsewhere, steps)
    assert not is_of_steps(at_double, history_of(cadence + np.outer(pattern, double)))
