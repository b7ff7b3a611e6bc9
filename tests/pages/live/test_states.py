"""The live page in states that a daemon is slow to reach. The statuses come from the real model."""

import re
from dataclasses import replace

import pytest

from edgeeeg.core import events
from edgeeeg.core.saving import PowerLedger
from tests.pages.live.accessibility import assert_accessible
from tests.pages.live.feeding import feed, said_under
from tools.pages.helmet import EIGHT, write_config
from tools.pages.server import Server
from tools.stand_ins import StandIn

SLOWING = events.Alert(
    id=1, type="slowing", side="left", region="left temporal", pos_mm=None, radius95_mm=14
)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("states")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(folder))
        with Server("serve", "--config", write_config(folder), "--port", 0) as server:
            yield server


@pytest.fixture
def show(browse, server):
    def run(helmet, size="phone", then=()):
        status = helmet.status()
        page = browse(server, size)
        feed(page, ("status", status), *then)
        page.locator("#headline", has_text=status["headline"]).wait_for()
        return page

    return run


@pytest.mark.parametrize(
    ("fault", "title", "subject", "signal"),
    [
        ("analysis", "NO ANALYSIS", "The EEG is not being watched", "Not judged: no analysis"),
        ("board", "NO EEG", "The EEG is not being watched", "Not judged: no EEG"),
        (None, "POOR SIGNAL", "Movement", "Not judged: movement"),
    ],
)
def test_what_was_last_judged_is_not_shown_as_judged_now(show, fault, title, subject, signal):
    helmet = StandIn(1)
    helmet.status()
    helmet.on_event(SLOWING, events.Ack(of="alert"))
    if fault:
        helmet.on_event(events.Fault(source=fault, text="It is silent."))
    else:
        helmet.update = replace(helmet.update, state="poor", why="movement")
    page = show(helmet)
    assert (page.inner_text("#headline"), page.inner_text("#subject")) == (title, subject)
    assert page.inner_text("#signal") == signal
    assert page.is_visible("#paper") == (title != "NO EEG")
    assert page.inner_text("#source-count") == "not judged now"
    assert "Alert not seen to end: slowing, left temporal" in page.inner_text("#warnings")


def test_a_helmet_that_knows_nothing_never_says_none(show):
    helmet = StandIn(1)
    helmet.update = replace(helmet.update, state="poor", why="off the head", against="population")
    helmet.on_event(events.Fault(source="accelerometer", text="nothing answers"))
    page = show(helmet, "laptop")
    assert not re.search(r"\bnone\b|no alert|no source", page.inner_text("main"), re.I)
    assert page.inner_text("#last-impact") == "Not measured"
    assert page.is_visible("#simulated")
    assert_accessible(page)


@pytest.mark.parametrize("alarming", [False, True])
def test_a_loose_electrode_is_named_on_a_phones_first_screen(show, alarming):
    helmet = StandIn(1)
    helmet.on_event(events.ChannelStates(off=[], loose=["C3"]), *[SLOWING] * alarming)
    page = show(helmet)
    named = page.locator("#signal", has_text="C3 loose").bounding_box()
    assert named["y"] + named["height"] < page.viewport_size["height"]


def test_the_helmets_name_is_not_broken_beside_a_long_title(show):
    helmet = StandIn(1)
    status = helmet.status() | {"wearer": None}
    helmet.status = lambda: status
    name = show(helmet).locator("#helmet-name")
    assert name.evaluate("name => name.getClientRects().length") == 1


def test_the_hardest_blow_stays_in_view_behind_any_number_of_alerts(show):
    helmet = StandIn(1)
    helmet.on_event(events.Impact(peak_g=120), *[SLOWING] * 6, events.Impact(peak_g=45))
    assert "120 g" in show(helmet).inner_text("#waiting")


def test_the_electrodes_that_were_off_are_shown_with_what_that_saved(show):
    helmet = StandIn(1)
    ledger = PowerLedger(EIGHT, [5.0] * 8, helmet_mw=2700)
    ledger.add([name != "P7" for name in EIGHT], 600, cpu_s=30)
    helmet.state.count(ledger.saving())
    page = show(helmet)
    assert re.search("P7 for 10 min.*Net of its CPU time, this cost", page.inner_text("#saving"))
    assert_accessible(page)


def test_an_alert_that_was_still_on_outlasts_a_silence(show):
    helmet = StandIn(1)
    helmet.status()
    helmet.on_event(SLOWING, events.Ack(of="alert"))
    page = show(helmet)
    page.unroute("**/api/stream")  # the server itself has no daemon
    said = said_under(page, "#headline", "NOT RUNNING")
    assert "Alert not seen to end: slowing, left temporal" in said


def test_the_last_wearers_evidence_is_not_shown_as_the_next_ones(show):
    def evidence(*times_s):
        weighed = {"values": {"power_ratio": 9}, "limits": {"slowing": {"power_ratio": 5}}}
        return "evidence", [{"t": t, "source": 1, **weighed} for t in times_s]

    source = {"id": 1, "mni_mm": [-50, 0, 0], "pos_mm": [-50, 20, 40], "orientation": [1, 0, 0]}
    source |= {"radius95_mm": 20, "moment_nAm": 50, "region": "left temporal"}
    row = {"t": 3.0, "state": "tracking", "sources": [source]}
    page = show(StandIn(1), then=[evidence(20, 21, 22), evidence(1, 2), ("sources", row)])
    bars = page.wait_for_function("() => document.querySelectorAll('#evidence rect').length")
    assert bars.json_value() == 2
