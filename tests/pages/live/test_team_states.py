"""The team's page in a browser, over a stand-in helmet that falls silent."""

import pytest

from edgeeeg.core import events
from tests.pages.live.feeding import said_under
from tests.pages.live.test_states import SLOWING
from tools.stand_ins import stand_ins

# Only the alarm has a note above 1 kHz.
COUNT_ALARMS = """() => {
  const start = OscillatorNode.prototype.start;
  window.alarms = 0;
  OscillatorNode.prototype.start = function (when) {
    window.alarms += this.frequency.value > 1000;
    start.call(this, when);
  };
}"""


@pytest.fixture
def watched(browse, serve, tmp_path):
    """A helmet, the team's server, and its page."""
    with stand_ins(1) as (helmet,):
        (tmp_path / "team.txt").write_text(helmet.address)
        server = serve("team", tmp_path / "team.txt", "--port", 0)
        page = browse(server, "phone")
        said_under(page, ".state", "NO ALERT")
        yield helmet, server, page
        helmet.hangs = False
        server.stop()


def test_only_a_silent_helmet_can_be_muted_and_only_until_it_is_back(watched):
    helmet, _, page = watched
    page.evaluate(COUNT_ALARMS)
    page.tap("#sound")
    helmet.on_event(events.Impact(peak_g=90))
    assert "Stop its sound" not in said_under(page, ".state", "IMPACT")
    page.wait_for_function("() => window.alarms > 0")

    helmet.hangs = True
    page.tap(".mute")
    page.locator(".mute").wait_for(state="hidden")
    alarms = page.evaluate("window.alarms")
    page.evaluate("() => new Promise((done) => setTimeout(done, 2500))")  # it came every 2 s
    assert page.evaluate("window.alarms") == alarms
    assert "Impact: 90 g. Not acknowledged" in said_under(page, ".state", "SILENT")

    helmet.hangs = False
    page.wait_for_function("(before) => window.alarms > before", arg=alarms)


def test_an_alert_that_was_still_on_outlasts_the_helmet_and_the_server(watched):
    helmet, server, page = watched
    helmet.on_event(SLOWING, events.Ack(of="alert"))
    said_under(page, ".state", "ALERT ON")
    helmet.secret = "renewed"
    assert "1 to check · 1 silent" in said_under(page, ".state", "SILENT")
    server.process.kill()
    said = said_under(page, "#cut-title", "NO UPDATES")
    assert "p01, Helmet 1. Alert not seen to end: slowing, left temporal" in said
