"""The live page against the real daemon. Tests wait for conditions, never for a time."""

import re
import signal
from pathlib import Path

import pytest
from scipy import signal as filters

from edgeeeg.formats.log.reader import open_log
from tests.helmet.helmets import rows
from tests.pages.ink import Ink, assert_drawn
from tests.pages.live.accessibility import assert_accessible
from tools.pages.helmet import RunningHelmet, write_config

HOSTILE = "<script>alert(1)</script><img src=x onerror=alert(2)>"
COUNT_NOTES = """{
  const start = OscillatorNode.prototype.start;
  window.notes = 0;
  OscillatorNode.prototype.start = function (when) { window.notes++; start.call(this, when); };
}"""
COUNT_WAKE_LOCKS = """window.locks = [];
WakeLock.prototype.request = async () => window.locks[window.locks.push({ released: false }) - 1];
"""
AGREE_IF_ASKED = """() => {
  const asked = document.querySelector("#question").open;
  document.querySelector("#question-yes").click();
  return asked;
}"""
# The second tap lands just as the page has shown what came of the first.
TAP_AGAIN_AT_ONCE = """([button, watched]) => new Promise((done) => {
  const tap = () => document.querySelector(button).click();
  const observer = new MutationObserver(() => done(observer.disconnect(), tap()));
  observer.observe(document.querySelector(watched), { childList: true });
  tap();
})"""
both_sizes = pytest.mark.parametrize("size", ["laptop", "phone"])


@pytest.fixture(scope="module")
def helmet(tmp_path_factory):
    with RunningHelmet(write_config(tmp_path_factory.mktemp("helmet"))) as helmet:
        # No test may strike it sooner, since no first baseline is learnt after a blow.
        helmet.until(lambda status: status["state"] == "tracking" and status["against"] == "own")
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
    assert page.locator(".trace-names button:enabled").count() == 0  # Tab passes what does nothing
    assert re.fullmatch(r"Battery\s\d+%\s+Card\s\d+\s\w+ left", page.inner_text("#supplies"))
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
    shows(page, "#last-impact", re.compile(r"^6\d\sg, \d+\ss\sago"))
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


def acted(server, **action):
    reply = server.ask("/api/actions", action)
    assert "error" not in reply, reply
    return reply


def struck(server, helmet, *peaks_g):
    """With nothing else to acknowledge."""
    for notice in helmet.until(bool)["notices"]:
        acted(server, kind="ack", id=notice["id"])
    for count, peak_g in enumerate(peaks_g, 1):
        acted(server, kind="rehearse", text="impact", peak_g=peak_g)
        began_s = helmet.until(lambda status, n=count: len(status["notices"]) == n)["t"]
        helmet.until(lambda status, t=began_s: status["t"] > t + 0.3)


def test_a_double_tap_acknowledges_the_hardest_blow_and_no_other(browse, server, helmet):
    struck(server, helmet, 120, 45)
    page = browse(server, "phone")
    shows(page, "#subject", re.compile(r"^1[12]\d g"))
    shows(page, "#waiting", re.compile(r"Impact: 4\d g"))
    shows(page, "#acknowledge[aria-disabled=false]", "Acknowledge")
    page.evaluate(TAP_AGAIN_AT_ONCE, ["#acknowledge", "#subject"])
    shows(page, "#outcome", re.compile(r"Acknowledged. Impact: 1[12]\d g"))
    acted(server, kind="marker")  # whatever the page sent has been dealt with by now
    (left,) = helmet.until(bool)["notices"]
    assert left["peak_g"] == pytest.approx(45, abs=2)
    page.focus("#acknowledge")
    shows(page, "#acknowledge[aria-disabled=false]", "Acknowledge")
    page.keyboard.press("Enter")
    helmet.until(lambda status: not status["notices"])


def test_a_marker_is_logged_once_and_its_text_outlasts_a_reload(browse, server, helmet):
    page = browse(server, "phone")
    page.fill("#marker-text", "fell")
    page.select_option("#gain", "50")
    page.reload()
    shows(page, ".trace-names", "O1")
    assert (page.input_value("#marker-text"), page.input_value("#gain")) == ("fell", "50")
    began_s = helmet.until(bool)["t"]

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    page.route("**/api/actions", lose_the_answer)
    page.tap("#marker button")
    shows(page, "#outcome", "No answer")
    page.unroute("**/api/actions")
    page.evaluate(TAP_AGAIN_AT_ONCE, ["#marker button", "#outcome"])
    acted(server, kind="marker", text="the end")
    helmet.until(lambda _: logged(helmet, "marker")[-1]["text"] == "the end")
    texts = [row["text"] for row in logged(helmet, "marker") if row["t"] > began_s]
    assert texts == ["fell", "the end"]
    assert page.input_value("#marker-text") == ""


def test_a_script_gives_a_marker_its_own_time_and_a_duration(server, helmet):
    now_s = acted(server, kind="marker", text="now")["t"]
    acted(server, kind="marker", text="earlier", ago_s=1.5)
    after_s = acted(server, kind="marker", text="later")["t"]
    for _ in range(2):
        acted(server, kind="marker", text="cue", t=1.25, duration_s=4, id="cue-1")
    acted(server, kind="marker", text="last")
    helmet.until(lambda _: logged(helmet, "marker")[-1]["text"] == "last")
    *_, earlier, _, cue, _ = logged(helmet, "marker")
    assert now_s - 0.05 <= earlier["t"] + 1.5 <= after_s + 0.05
    assert (cue["text"], cue["duration_s"]) == ("cue", 4)
    assert cue["t"] == pytest.approx(1.25, abs=0.004)


def test_the_page_gives_the_helmet_the_time(browse, server, helmet):
    browse(server)
    assert helmet.until(lambda status: status["clock_trusted"])["clock_source"]


def test_a_name_that_is_no_pseudonym_is_refused_at_its_field(browse, server):
    page = browse(server, "phone")
    for name in ("   ", "p 01", "p/1", "p" * 33):
        page.fill("#wearer-name", name)
        page.press("#wearer-name", "Enter")
        assert "no spaces" in page.eval_on_selector("#wearer-name", "it => it.validationMessage")
        assert page.is_hidden("#question")


def test_the_alarm_shows_and_sounds_while_a_question_is_open(browse, server, helmet):
    struck(server, helmet)
    page = browse(server, "phone")
    page.evaluate(f"() => {COUNT_NOTES}")
    page.tap("#new-baseline")
    struck(server, helmet, 70)
    shows(page, "#headline", "IMPACT")
    page.wait_for_function("() => window.notes >= 3")
    page.tap("#acknowledge")
    helmet.until(lambda status: not status["notices"])
    assert page.is_visible("#question")


def test_the_screen_is_kept_awake_again_when_the_page_comes_back(browse, server):
    page = browse(server)
    page.add_init_script(COUNT_WAKE_LOCKS)
    page.reload()
    page.wait_for_function("() => window.locks.length === 1")
    page.evaluate("""() => {
      window.locks[0].released = true;
      document.dispatchEvent(new Event("visibilitychange"));
    }""")
    page.wait_for_function("() => window.locks.length === 2")


def agreed(page, button, outcome):
    """The question's text. It is withdrawn if an alert begins or ends meanwhile."""
    while True:
        page.tap(button)
        question = page.inner_text("#question-text")
        page.locator("#question-yes[aria-disabled=false]").wait_for(state="attached")
        if page.evaluate(AGREE_IF_ASKED):
            shows(page, "#outcome", outcome)
            return question


def test_an_alert_is_explained_and_never_lost_or_passed_to_the_next_wearer(browse, server, helmet):
    struck(server, helmet)
    helmet.until(lambda status: status["state"] == "tracking" and status["against"] == "own")
    acted(server, kind="rehearse", text="focus", electrode="C3", seconds=600)
    raised = helmet.until(lambda status: status["open_alerts"])
    page = browse(server, "phone")  # only now, as after a tap on the team's page
    shows(page, "#explanation", "own baseline")
    page.locator("#evidence .over").first.wait_for()
    page.locator(".brain .source .radius").first.wait_for()
    assert_accessible(page)

    assert "An alert is still on: rhythmic, left" in agreed(page, "#new-baseline", "being learnt")
    shows(page, "#warnings", "Alert not seen to end: rhythmic, left")
    helmet.until(lambda status: status["open_alerts"] and status["against"] == "population")
    shows(page, "#reference", "population's norm, the blunter one")
    assert "Rhythmic, left" in agreed(page, "#accept", "Accepted")
    assert "rhythmic, left" in logged(helmet, "accept")[-1]["finding"]

    page.fill("#wearer-name", " p07 ")
    agreed(page, "#wearer button", "p07 is the wearer")
    shows(page, "#worn-by", "p07")
    shows(page, "#glance", re.compile("before p07", re.I))
    acted(server, kind="ack", id=raised["notices"][-1]["id"])
    (ack,) = logged(helmet, "ack")
    assert (ack["recording"], ack["alert"]) == (raised["recording"], raised["notices"][-1]["alert"])
    late = server.ask("/api/actions", {"kind": "new-baseline", "recording": raised["recording"]})
    assert "recording has changed" in late["error"]


def test_the_page_says_when_there_is_no_daemon_or_no_secret(browse, serve, tmp_path):
    server = serve("serve", "--config", write_config(tmp_path), "--port", 0)
    shows(browse(server), "#headline", "NOT RUNNING")
    page = browse(server, address=server.origin)
    shows(page, "#headline", "NO ACCESS")
    assert "edgeeeg serve --address" in page.inner_text("#explanation")
