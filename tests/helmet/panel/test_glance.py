"""What the ringside is told, from events to sentences."""

import json
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgeeeg.core import events
from edgeeeg.core.results import Update
from edgeeeg.core.saving import PowerLedger
from edgeeeg.helmet.panel import oled
from edgeeeg.helmet.panel.screens import screen_for
from edgeeeg.helmet.state.latch import MOST_NOTICES, Latch
from edgeeeg.helmet.state.model import HelmetState
from edgeeeg.helmet.supervisor.status import waiting_status
from hw.clock import FakeClock
from tests.helmet.panel.reading import shows

NAMES = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")
TRACKING = Update(0.0, "tracking", (), (), (True,) * 8, (True,) * 8, 1.0, against="own")


def alert(type="rhythmic", id=1, against="own"):
    place = {"side": "left", "region": "left temporal", "pos_mm": None, "radius95_mm": 14}
    return events.Alert(id=id, type=type, against=against, **place)


class Helmet:
    def __init__(self, card=None, **options):
        self.clock = FakeClock()
        latch = Latch(card, card.write_bytes) if card else Latch()
        self.state = HelmetState(NAMES, self.clock, latch, **{"accelerometer": True} | options)
        self.state.begin("first")

    def on_event(self, *happenings):
        for happening in happenings:
            self.state.on_event(happening.at(self.clock.monotonic()))

    def run(self, seconds, **changes):
        for _ in range(seconds + 1):
            self.state.on_update(replace(TRACKING, t=self.clock.monotonic(), **changes))
            self.clock.sleep(1)

    @property
    def glance(self):
        return waiting_status(self.state.view(), [])["glance"]

    def says(self, line):
        return self.glance[line]["text"]

    def screen_shows(self, *texts):
        """On one of its two turns."""
        frames = [oled.paint(screen_for(self.state.view(), turn)) for turn in (True, False)]
        return all(any(shows(frame, text) for frame in frames) for text in texts)


@given(st.lists(st.integers(10, 200), min_size=1, max_size=8))
def test_the_hardest_unacknowledged_blow_is_the_one_shown(peaks_g):
    helmet = Helmet()
    helmet.on_event(*(events.Impact(peak_g=peak_g) for peak_g in peaks_g))
    assert f"{max(peaks_g)} g" in helmet.says("last_impact")
    assert helmet.says("last_impact").startswith(f"{peaks_g[-1]} g")
    for peak_g in sorted((peak_g for peak_g in peaks_g if peak_g >= 40), reverse=True):
        assert helmet.glance["subject"] == f"{peak_g} g, check wearer"
        assert screen_for(helmet.state.view()).large[0] == f"{peak_g} g"
        helmet.on_event(events.Ack(of="impact"))
    assert helmet.glance["waiting"] == []


def test_a_seizure_outranks_what_follows_it_and_the_hardest_blow_stays_in_view():
    helmet = Helmet()
    helmet.on_event(
        alert(), events.Impact(peak_g=120), alert("slowing", 2), events.Impact(peak_g=45)
    )
    assert [each["text"].split(",")[0] for each in helmet.glance["waiting"]] == [
        "Alert: rhythmic",
        "Alert: slowing",
        "Impact: 120 g",
        "Impact: 45 g",
    ]
    assert helmet.screen_shows("RHYTHMIC", "+120 g", "vs own baseline")
    helmet.on_event(*[events.Ack(of="alert")] * 4)
    helmet.run(1)
    assert (helmet.glance["title"], helmet.glance["ongoing_id"]) == ("ALERT ON", 1)


def test_a_full_latch_lets_the_lightest_go():
    helmet = Helmet()
    helmet.on_event(events.Impact(peak_g=120), *[events.Impact(peak_g=41)] * MOST_NOTICES)
    assert len(helmet.glance["waiting"]) == MOST_NOTICES
    assert helmet.glance["subject"].startswith("120 g")


def test_an_acknowledgement_frees_its_own_notice_once_even_after_a_restart(tmp_path):
    helmet = Helmet(tmp_path / "alert.json")
    helmet.on_event(events.Impact(peak_g=50), events.Impact(peak_g=90), events.Impact(peak_g=60))
    named = helmet.glance["waiting"][1]["id"]
    restarted = Helmet(tmp_path / "alert.json")
    restarted.on_event(*[events.Ack(of="impact", notice=named)] * 2)
    assert [notice.what for notice in restarted.state.view().notices] == ["50 g", "90 g"]


def test_blows_that_an_earlier_release_latched_are_ranked_too(tmp_path):
    notices = [{"kind": "impact", "what": what, "where": ""} for what in (">201 g", "45 g")]
    (tmp_path / "alert.json").write_text(json.dumps({"version": 1, "notices": notices}))
    assert Helmet(tmp_path / "alert.json").glance["subject"].startswith("At least 201 g")


@pytest.mark.parametrize(
    ("first", "then", "words"),
    [
        (None, "p02", "Before p02."),
        ("p01", "p02", "Worn by p01, before p02."),
        ("p01", None, "p01"),
    ],
)
def test_a_notice_is_not_taken_for_the_next_wearers(first, then, words):
    helmet = Helmet(wearer=first)
    helmet.on_event(alert(), events.WearerChange(wearer=then))
    helmet.state.begin("second")
    assert words in helmet.glance["explanation"]
    assert helmet.says("last_alert") == "Nothing has been judged"
    assert helmet.screen_shows(first or "before p02")
    assert helmet.state.view().notices[0].recording == "first"


def test_impacts_are_none_only_for_as_long_as_they_were_measured():
    assert Helmet(accelerometer=False).says("last_impact") == "Not measured"
    helmet = Helmet()
    helmet.clock.sleep(600)
    assert helmet.says("last_impact") == "None in the last 10 min"
    helmet.on_event(events.Fault(source="accelerometer", text="nothing answers"))
    assert helmet.says("last_impact") == "Not measured"
    helmet.on_event(events.FaultEnd(source="accelerometer"))
    helmet.clock.sleep(5)
    assert helmet.says("last_impact") == "None in the last 5 s"


def test_alerts_are_none_only_for_as_long_as_they_could_be_raised():
    helmet, off = Helmet(), Helmet(alerts_enabled=False)
    helmet.run(30, state="poor", why="movement")
    off.run(30)
    assert helmet.says("last_alert") == off.says("last_alert") == "Nothing has been judged"
    helmet.run(9)
    assert helmet.says("last_alert") == "None in the 10 s judged in this recording"


def test_a_wearers_last_impact_outlasts_another_wearer_and_a_restart(tmp_path):
    helmet = Helmet(tmp_path / "alert.json", wearer="p01")
    helmet.on_event(events.Impact(peak_g=79), events.WearerChange(wearer="p02"))
    helmet.clock.sleep(120)
    assert helmet.says("last_impact") == "None in the last 2 min"
    helmet.on_event(events.WearerChange(wearer="p01"))
    assert helmet.says("last_impact") == "79 g, 2 min ago"
    restarted = Helmet(tmp_path / "alert.json", wearer="p01")
    assert restarted.says("last_impact") == "79 g, before restart"


@pytest.mark.parametrize("seen_to_end", [True, False])
def test_an_alert_that_its_analysis_did_not_outlast_stays_in_view(seen_to_end):
    helmet = Helmet()
    helmet.on_event(alert(), events.Ack(of="alert"))
    helmet.run(2)
    helmet.on_event(events.AlertEnd(id=1, last_seen_t=2))
    if seen_to_end:
        helmet.run(0)
    helmet.on_event(events.AnalysisEnd(finished=True, samples=0))
    helmet.run(60)
    unended = None if seen_to_end else "Alert not seen to end: rhythmic, left temporal, 1 min ago"
    assert helmet.glance["unended"] == unended


def test_every_view_says_which_reference_is_in_use():
    helmet = Helmet()
    assert helmet.says("reference") == "None in use"
    helmet.run(1, against="population", learnt=0.25)
    assert "population's norm, the blunter one. Own baseline 25%" in helmet.says("reference")
    assert helmet.screen_shows("NO ALERT", "less sensitive:", "vs population")
    helmet.on_event(alert(against="population"))
    helmet.run(1)
    assert helmet.says("reference") == "Own baseline, new"
    assert "population's norm, which is blunter" in helmet.glance["explanation"]
    assert helmet.screen_shows("RHYTHMIC", "vs population")
    helmet.on_event(events.BaselineTaken(wearer="p01", age_s=None, stored=True))
    assert helmet.says("reference") == "Own baseline, age unknown"


def test_a_doubt_is_never_a_plain_no_alert_and_one_about_the_baseline_can_be_accepted():
    helmet = Helmet()
    helmet.run(1)
    helmet.on_event(events.BaselineDoubt(text="It holds a rhythm."))
    assert helmet.glance["title"] == "BASELINE?"
    helmet.on_event(events.Accepted(finding="It holds a rhythm."))
    assert helmet.glance["title"] == "NO ALERT"
    helmet.on_event(events.BaselineDoubt(text="Again."), events.ReferenceChange(against="own"))
    assert helmet.glance["title"] == "NO ALERT"
    helmet.on_event(events.GainDoubt(text="Check the gain."))
    assert (helmet.glance["title"], helmet.glance["warnings"]) == ("GAIN?", ["Check the gain."])


def test_the_electrodes_that_were_off_are_named_with_the_net_saving():
    helmet = Helmet()
    helmet.run(1)
    ledger = PowerLedger(NAMES, [100.0] * 8, helmet_mw=200)
    ledger.add([True] * 8, 300, cpu_s=0)
    helmet.state.count(ledger.saving())
    assert helmet.glance["electrodes_off"] is None
    ledger.add([name not in ("C3", "C4") for name in NAMES], 180, cpu_s=0)
    ledger.add([name != "O1" for name in NAMES], 120, cpu_s=12 / 0.85)
    helmet.state.count(ledger.saving())
    # 48 J were saved and 12 J spent, of 600 J.
    assert helmet.glance["electrodes_off"].startswith("C3, C4 for 3 min; O1 for 2 min, of 10 min.")
    assert "saved an estimated 6.0%" in helmet.glance["electrodes_off"]
    assert helmet.screen_shows("NO ALERT", "3 off for", "up to 3 min", "saved 6.0%")


def test_the_time_left_comes_from_the_measured_discharge():
    helmet = Helmet(empty_percent=5)
    assert helmet.says("battery") == "not measured"
    for minute in range(11):
        helmet.on_event(events.Battery(percent=60 - 0.2 * minute, volts=3.8))
        assert ("left" in helmet.says("battery")) == (minute >= 3)
        helmet.clock.sleep(60)
    assert helmet.state.view().battery_left_s == pytest.approx(265 * 60)
    assert helmet.says("battery") == "58%, about 4 h 20 min left"
