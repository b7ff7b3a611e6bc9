"""The live page in states that a daemon is slow to reach. The statuses come from the real model."""

import json
import re
from dataclasses import replace

import pytest

from edgeeeg.core import events
from edgeeeg.core.saving import PowerLedger
from tests.pages.live.accessibility import assert_accessible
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
    def run(helmet, size="phone"):
        status = helmet.status()
        line = json.dumps({"topic": "status", "data": status}) + "\n"
        page = browse(server, size)
        page.route("**/api/stream", lambda route: route.fulfill(body=line))
        page.reload()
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
