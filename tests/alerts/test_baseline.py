"""What the alerts make of a baseline that is old, odd or already abnormal."""

from dataclasses import replace

import numpy as np
import pytest

from edgeeeg import Alerts, InputError, Settings
from edgeeeg.alerts.norms import Norms
from edgeeeg.core.events import Impact
from edgeeeg.reference.vetting import doubt
from tests.alerts.wearer import RIGHT_PARIETAL, add, before, of_kind, resting, usual
from tools.alerts import additions as a


@pytest.mark.parametrize(
    ("addition", "words"),
    [(a.seizure, "seizure-like rhythm"), (a.focal_slowing, "slow waves on the left")],
)
def test_an_abnormal_baseline_is_warned_of_at_once_wherever_it_comes_from(addition, words):
    eeg = add(resting(45), addition, 0, 40)
    given = of_kind(eeg.cut(40).trial(eeg.cut(0, 40).baseline()).events, "baseline-doubt")
    learnt = of_kind(eeg.trial(baseline_s=40).events, "baseline-doubt")
    assert [event.t for event in given + learnt] == [0.1, 40.1]
    assert all(words in event.details["text"] for event in given + learnt)


def test_a_stored_baseline_from_a_table_is_warned_of():
    hiss = np.random.default_rng(0).normal(0, 5e-7, usual().volts.shape).astype(np.float32)
    assert "off the head" in doubt(before().head, replace(usual(), volts=hiss))


@pytest.mark.parametrize("artefact", [a.blinks, a.eye_movements, a.loose_electrodes, a.pulse])
def test_an_artefact_in_the_baseline_is_neither_doubted_nor_reported_later(artefact):
    events = add(resting(30), artefact).trial(add(before(), artefact).baseline()).events
    assert not {"alert", "baseline-doubt"} & {event.kind for event in events}


def test_a_baseline_serves_on_a_day_when_other_electrodes_fail():
    then = before()
    now = resting(60)
    rows = now.head.names.index
    then.volts[[rows("T7"), rows("P4"), rows("Fp2")]] = 0
    add(now, a.focal_slowing, 35).volts[[rows("C3"), rows("O2"), rows("F8")]] = 0
    baseline = then.baseline()
    assert len(baseline.names) == 16
    (alert,) = now.alerts(baseline)
    assert 35 < alert.t < 50
    assert alert.details["side"] == "left"


def test_what_the_wearers_ica_removes_makes_no_alert():
    eeg = add(resting(20), a.focal_slowing)
    pattern = np.linalg.svd(eeg.volts - resting(20).volts, full_matrices=False)[0][:, 0]
    baseline = replace(usual(), unmixing=np.eye(19) - np.outer(pattern, pattern))
    assert not eeg.alerts(baseline)
    (alert,) = add(eeg, a.seizure, at_mm=RIGHT_PARIETAL, seed=1).alerts(baseline)
    assert (alert.details["type"], alert.details["side"]) == ("rhythmic", "right")


def test_too_short_a_baseline_turns_the_alerts_off_and_says_so():
    events = add(resting(20), a.focal_slowing).trial(before().cut(0, 3).baseline()).events
    assert [event.kind for event in events if "alert" in event.kind] == ["alerts-off"]


def test_a_window_too_short_for_any_alert_is_refused():
    with pytest.raises(InputError, match="window_s is 5"):
        Alerts(window_s=5)


def ratio_after_a_louder_stretch(drift_s=8.0, given=(), gain=1.2):
    """The power ratio of one and the same focus, after 40 s of a louder background."""
    eeg = resting(50)
    eeg.volts[:, : 40 * 200] *= gain
    add(eeg, lambda canvas: canvas.add_source(np.sin(30 * canvas.times_s)), 40)
    trial = eeg.trial(usual(), Settings(alerts=Alerts(drift_s=drift_s)), given=given)
    return trial.alerts[0].figures["power_ratio"]


def test_the_baseline_follows_slow_drift():
    held = ratio_after_a_louder_stretch(drift_s=0)
    assert held / ratio_after_a_louder_stretch() == pytest.approx(1.2**2, rel=0.12)


def test_it_follows_only_so_far():
    norms = Norms(before().head, usual())
    for _ in range(100):
        norms.drift(ratio=10, rate=0.1)
    assert norms.level == pytest.approx(2, rel=1e-3)


def test_it_holds_still_after_a_blow_and_not_after_a_knock():
    def after(impact):
        return ratio_after_a_louder_stretch(given=(impact.at(0),))

    held = ratio_after_a_louder_stretch(drift_s=0)
    assert after(Impact(peak_g=45)) == after(Impact(peak_g=25, blow=True)) == held
    assert after(Impact(peak_g=12)) < 0.8 * held
