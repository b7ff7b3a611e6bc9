"""The live page against the real daemon. Tests wait for conditions, never for a time."""

import json
import re
import signal
from pathlib import Path

import pytest
from scipy import signal as filters

from edgeeeg.formats.log.reader import open_log
from tests.helmet.helmets import rows
from tests.pages.ink import Ink, assert_drawn
from tools.pages.helmet import RunningHelmet, write_config

HOSTILE = "<script>alert(1)</script><img src=x onerror=alert(2)>"
COUNT_NOTES = """{
  const start = OscillatorNode.prototype.start;
  window.notes = 0;
  OscillatorNode.prototype.start = function (when) { window.notes++; start.call(this, when); };
}"""
both_sizes = pytest.mark.parametrize("size", ["laptop", "phone"])


@pytest.fixture(scope="module")
def helmet(tmp_path_factory):
    with RunningHelmet(write_config(tmp_path_factory.mktemp("helmet"))) as helmet:
        helmet.until(lambda status: status["state"] == "tracking")
        yield helmet


@pytest.fixture
def server(serve, helmet):
    return serve("serve", "--config", helmet.config, "--port", 0)


def shows(page, selector, text):
    page.locator(selector, has_text=text).first.wait_for()


def logged(helmet, kind):
    status = helmet.until(lambda status: rows(Path(status["folder"]), kind=kind))
    return rows(Path(status["folder"]), kind=kind)


@both_sizes
def test_the_traces_are_the_logged_samples(browse, server, helmet, size):
    page = browse(server, size)
    shows(page, "#signal", "Can be judged")
    assert page.locator("#simulated").is_visible()
    assert page.locator("#electrodes .contact-good").count() == 8
    assert re.fullmatch(r"Battery \d+%\s+Card [\d,]+ h", page.inner_text("#supplies"))
    assert not re.search(r"normal|\bok\b", page.inner_text("main"), re.I)
    page.select_option("#seconds", "2")
    page.select_option("#gain", "300")
    began_s = helmet.until(bool)["t"]
    while float(page.get_attribute("#paper", "data-t") or 0) < began_s + 4:
        page.wait_for_timeout(200)
    ink = Ink(page)

    folder = Path(helmet.until(bool)["folder"])
    helmet.until(lambda _: open_log(folder).seconds > ink.seen["t"])
    blocks = list(open_log(folder).blocks())
    indices = [index for block in blocks for index in range(block.start, block.stop)]
    uv = [1e6 * volts for block in blocks for volts in block.volts[6]]
    for design in (
        filters.butter(2, 1, "highpass", fs=250),
        filters.butter(4, 35, fs=250),
        filters.iirnotch(50, 12, fs=250),
        filters.iirnotch(60, 12, fs=250),
    ):
        uv = filters.lfilter(*design, uv)
    assert_drawn(ink.microvolts("O1"), [i / 250 for i in indices], uv, ink.seen["t"] - 2, 2)


@both_sizes
def test_an_impact_is_large_and_loud_until_it_is_acknowledged(browse, server, helmet, size):
    page = browse(server, size)
    page.evaluate(f"() => {COUNT_NOTES}")
    page.get_by_role("button", name="An impact").click()
    shows(page, "#headline", "IMPACT")
    box = page.locator("#headline").bounding_box()
    assert box["height"] > 40
    assert 0 <= box["y"] < 200
    shows(page, "#last-impact", re.compile(r"^6\d g, \d+\ss\sago"))
    while page.evaluate("window.notes") < 6:  # twice over
        page.wait_for_timeout(200)
    page.click("#acknowledge")
    page.locator("#acknowledge").wait_for(state="hidden")
    assert logged(helmet, "ack")[-1]["of"] == "impact"


def test_a_marker_stays_text(browse, server, helmet):
    page = browse(server, "phone")
    shows(page, ".trace-names", "O1")
    page.fill("#marker-text", HOSTILE)
    page.press("#marker-text", "Enter")
    shows(page, ".trace-notes", HOSTILE)
    assert page.locator("[onerror]").count() == 0
    assert logged(helmet, "marker")[-1]["text"] == HOSTILE


def test_silence_replaces_the_old_state_and_the_page_comes_back(browse, serve, server, helmet):
    page = browse(server, "phone")
    shows(page, "#worn-by", "wearer")
    server.process.send_signal(signal.SIGSTOP)  # like a lost network: no error, only silence
    try:
        shows(page, "#explanation", "silent for")
        assert page.inner_text("#headline") == "NO UPDATES"
        assert not re.search("NO ALERT|judged|Battery|Contact", page.inner_text("main"))
    finally:
        server.stop(signal.SIGKILL)
    serve("serve", "--config", helmet.config, "--port", server.port)
    page.locator("#paper").wait_for()


OPEN_ALERT = {"t": 1, "kind": "alert", "type": "slowing", "region": "left temporal"}


@pytest.mark.parametrize(
    ("changes", "subject", "signal_words"),
    [
        (
            {"headline": "NO ANALYSIS", "faults": {"analysis": "No results are coming."}},
            "The EEG is not being watched",
            "Not judged: no analysis",
        ),
        (
            {"headline": "NO EEG", "faults": {"board": "The board is silent."}},
            "The EEG is not being watched",
            "Not judged: no EEG",
        ),
        (
            {"headline": "POOR SIGNAL", "state": "poor", "why": "movement"},
            "Movement",
            "Not judged: movement",
        ),
    ],
)
def test_what_was_last_judged_is_not_shown_as_judged_now(
    browse, server, helmet, changes, subject, signal_words
):
    status = helmet.until(lambda status: status["state"] == "tracking")
    status |= {"tone": "warning", "notices": [], "open_alerts": [OPEN_ALERT]} | changes
    line = json.dumps({"topic": "status", "data": status}) + "\n"
    page = browse(server, "phone")
    page.route("**/api/stream", lambda route: route.fulfill(body=line))
    page.reload()
    shows(page, "#headline", changes["headline"])
    assert page.inner_text("#subject") == subject
    assert page.inner_text("#signal") == signal_words
    assert page.is_visible("#paper") == (changes["headline"] != "NO EEG")
    assert page.inner_text("#source-count") == "not judged now"
    assert "Alert not seen to end: slowing, left temporal" in page.inner_text("#warnings")


def test_the_wearer_is_chosen_and_a_new_baseline_asked_for(browse, server, helmet):
    page = browse(server, "phone")
    page.fill("#wearer-name", "no good/")
    page.press("#wearer-name", "Enter")
    shows(page, "#outcome", "Not done")
    page.fill("#wearer-name", "p07")
    page.press("#wearer-name", "Enter")
    shows(page, "#worn-by", "p07")
    helmet.until(lambda status: status["wearer"] == "p07" and status["state"] == "tracking")
    shows(page, "#signal", "Can be judged")
    page.click("#new-baseline")
    shows(page, ".unready #headline", "LEARNING")


def test_the_page_says_when_there_is_no_daemon_or_no_secret(browse, serve, tmp_path):
    server = serve("serve", "--config", write_config(tmp_path), "--port", 0)
    shows(browse(server), "#headline", "NOT RUNNING")
    shows(browse(server, address=f"{server.origin}/#wrong"), "#headline", "NO ACCESS")
