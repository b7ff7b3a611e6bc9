import json
import shutil
import signal
from pathlib import Path

import mne
import numpy as np
import pytest

from edgeeeg.core.results import Event
from edgeeeg.formats.reviews import read_reviews
from edgeeeg.pages.report.page import write_report
from tests.pages.ink import Ink, assert_drawn
from tests.pages.seeing import settled
from tests.pages.viewer.made_up import EVENTS, HOSTILE, write_noise

both_sizes = pytest.mark.parametrize("size", ["laptop", "phone"])


def first_time(page):
    return settled(page).locator("#paper .ruler span").first.inner_text()


@both_sizes
def test_a_real_seizure_is_drawn_as_mne_reads_it(browse, serve, seizure, data, size):
    page = settled(browse(serve("view", seizure), size))
    assert "alert" in page.inner_text("#verdict")
    assert "Alert 1: " in page.inner_text(".trace-notes")
    chain = page.locator(".trace-names button").all_inner_texts()[:4]
    assert chain == ["Fp1-F7", "F7-T7", "T7-P7", "Fp2-F8"]

    for choice, value in {"low_hz": "0", "high_hz": "0", "seconds": "1", "gain": "300"}.items():
        page.select_option(f"#{choice}", value)
    page.keyboard.press("End")
    for _ in range(40):
        page.keyboard.press("PageUp")
    raw = mne.io.read_raw_edf(data / "siena/PN00-1_ictal.edf", verbose="error")
    uv = {
        name.split()[-1].upper(): row
        for name, row in zip(raw.ch_names, raw.get_data(units="uV"), strict=True)
    }
    expected = {
        "bipolar": ("Fp2-F8", uv["FP2"] - uv["F8"]),
        "recorded": ("F8", uv["F8"]),
        "average": ("F8", uv["F8"] - np.mean(list(uv.values()), axis=0)),
    }
    for montage, (name, microvolts) in expected.items():
        page.select_option("#montage", montage)
        assert first_time(page) == "0:29.0"
        assert_drawn(Ink(page).microvolts(name), raw.times, microvolts, 29, 1)


def test_keys_steer(browse, serve, folder):
    page = settled(browse(serve("view", folder)))
    assert first_time(page) == "0:02"  # the first alert, after what led to it
    for key, time in {"ArrowRight": "0:03", "End": "0:10", "PageUp": "0:00"}.items():
        page.keyboard.press(key)
        assert first_time(page) == time
    before = page.inner_text(".scale-bar")
    for key in ("ArrowDown", "+", "l", "h", "f"):
        page.keyboard.press(key)
    assert int(settled(page).inner_text(".scale-bar").split()[0]) > int(before.split()[0])
    chosen = [page.input_value(f"#{id}") for id in ("seconds", "low_hz", "high_hz", "notch_hz")]
    assert chosen == ["5", "2", "45", "50"]


def test_fingers_drag_pinch_and_place_the_cursor(browse, serve, folder):
    page = settled(browse(serve("view", folder), "phone"))
    box = page.locator(".sheet").bounding_box()
    screen = page.context.new_cdp_session(page)

    def touch(*moments):
        for number, shares in enumerate([*moments, ()]):
            points = [
                {"x": box["x"] + share * box["width"], "y": box["y"] + 99} for share in shares
            ]
            kind = "touchEnd" if not shares else "touchMove" if number else "touchStart"
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        settled(page)

    touch([0.9], [0.7], [0.5], [0.3])  # three seconds on, from 5.5 s
    touch([0.295])
    assert page.inner_text("#when") == "At 0:09.9: 1 source"
    assert page.locator(".from-above g.now .radius").get_attribute("cx") == "-30"
    touch([0.4, 0.6], [0.38, 0.62], [0.33, 0.67])
    assert page.input_value("#seconds") == "2"


@both_sizes
def test_reviews_outlast_a_kill_and_change_nothing_else(browse, serve, folder, edgeeeg, size):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    server = serve("view", folder)
    page = settled(browse(server, size))
    assert HOSTILE in page.locator(".trace-notes span").all_inner_texts()
    assert page.inner_text("#alert-reason") == "It slowed."
    page.fill("#note", HOSTILE)
    page.click("#confirmed")
    page.locator('#confirmed[aria-pressed="true"]').wait_for()
    page.click("#next-alert")
    assert "Not judged: movement" in settled(page).inner_text(".trace-notes")
    assert page.locator(".trace-names .marked").all_inner_texts() == ["C4"]
    page.keyboard.press("r")
    page.locator('#rejected[aria-pressed="true"]').wait_for()
    for key in "x.....x":
        page.keyboard.press(key)
    page.locator("#missed-list li").wait_for()
    server.stop(signal.SIGKILL)
    page.click("#confirmed")
    page.locator("#saved", has_text="NOT saved").wait_for()

    found = [(r.decision, r.t, r.end_t, r.note) for r in read_reviews(folder)]
    assert found == [
        ("confirmed", 6, 11, HOSTILE),
        ("rejected", 16, 20, ""),
        ("missed", 16, 16.5, ""),
    ]
    assert {path: path.read_bytes() for path in before} == before
    page.keyboard.press("Home")
    page.locator("#when", has_text="not loaded").wait_for()

    assert edgeeeg("report", folder)[0] == 0
    server = serve("view", folder)
    page = settled(browse(server, size))
    assert page.input_value("#note") == HOSTILE
    page.get_by_text("Remove", exact=True).click()
    page.locator("#missed-list li").wait_for(state="detached")
    assert server.stop() == 0
    assert "Review: 1 confirmed, 1 rejected." in (folder / "report.html").read_text()


def test_a_bare_recording_shows_its_markers_and_gaps(browse, serve, tmp_path):
    write_noise(tmp_path / "eeg.bdf", [Event(1, "marker", {"text": HOSTILE})])
    page = browse(serve("view", tmp_path / "eeg.bdf"))
    page.locator(".trace-notes", has_text="gap of 1 s").wait_for()
    assert HOSTILE in page.inner_text(".trace-notes")
    assert "Not analysed" in page.inner_text("header")
    page.select_option("#gain", "200")
    inked = np.isfinite(Ink(settled(page)).microvolts("C3"))
    assert 10 * np.flatnonzero(~inked)[[0, -1]] / len(inked) == pytest.approx([3, 4], abs=0.03)
    page.click("#missed")
    page.keyboard.press(".")
    page.keyboard.press("x")
    page.locator("#missed-list li").wait_for()
    assert json.loads((tmp_path / "eeg.bdf.reviews.json").read_text())["format_version"] == 1


def test_markers_that_follow_each_other_stay_apart_in_the_overview(serve, data):
    path = data / "healthy/S001R04.edf"
    server = serve("view", path)
    while not (status := server.ask("/api/status"))["searched"]:
        pass
    onsets_s = mne.read_annotations(path).onset
    assert np.array(status["lanes"]["marker"]) == pytest.approx(np.c_[onsets_s, onsets_s])


def test_what_cannot_be_shown_or_saved_is_refused(serve, folder, edgeeeg):
    server = serve("view", folder)
    for asked in ("seconds=121", "from_s=nan", "from_s=-1", "montage=bipolar", "columns=0"):
        assert server.status_of(f"/api/window?{asked}") == 400
    assert server.status_of("/api/window?from_s=9999&seconds=1e-9&source=99&trace=none") == 200
    alert = {"decision": "confirmed", "t": 6, "end_t": 11, "alert_id": 1, "type": "slowing"}

    def refusal(**review):
        return server.ask("/api/reviews", {"seen": None, "wanted": alert | review})["error"]

    assert "no such alert" in refusal(alert_t=10)
    assert "length <= 1000" in refusal(alert_t=9, note="x" * 1001)

    (folder / "reviews.json").write_text("{")
    assert "is damaged" in refusal(alert_t=9)
    assert (folder / "reviews.json").read_text() == "{"
    assert edgeeeg("view", folder)[0] == 2
    assert edgeeeg("view", folder / "absent.edf")[0] == 2


def test_results_whose_recording_has_moved_keep_their_sources(browse, serve, results):
    page = settled(browse(serve("view", results(EVENTS))))
    assert page.locator("#no-eeg").is_visible()
    assert page.inner_text("#when") == "At 0:09.0: 1 source"


@pytest.mark.parametrize("name", ["results", "card/000001"])
def test_what_the_first_release_wrote_still_opens(browse, serve, tmp_path, name):
    copy = shutil.copytree(Path(__file__).parents[2] / "released/0.1.0", tmp_path / "released")
    page = settled(browse(serve("view", copy / name)))
    assert page.inner_text("#verdict")
    assert not page.locator("#trouble").is_visible()
    assert page.locator(".trace-names button").count() == 8


def test_a_helmets_folder_opens_after_a_power_cut(browse, serve, tmp_path):
    released = Path(__file__).parents[2] / "released/0.1.0/card/000001"
    copy = shutil.copytree(released, tmp_path / "000001")
    (copy / "summary.json").unlink()  # it is written at a clean stop
    server = serve("view", copy)
    assert server.status_of("/api/status") == 200
    assert settled(browse(server)).locator(".trace-names button").count() == 8


def test_without_the_secret_the_page_says_so(browse, serve, folder):
    server = serve("view", folder)
    page = browse(server, address=server.origin)
    page.locator("#trouble", has_text="with the secret").wait_for()
    assert "eeg.bdf" not in page.content()


def test_the_gravest_alert_follows_the_reviews_as_in_the_report(browse, serve, folder, visit):
    page = settled(browse(serve("view", folder)))
    page.get_by_text("The gravest is alert 2").click()
    settled(page).keyboard.press("r")
    page.get_by_text("The gravest is alert 1").click()
    assert settled(page).inner_text("#alert-title").startswith("Slowing")
    assert "1 rejected, 1 not reviewed" in visit(write_report(folder)).inner_text("#alerts-answer")
    page.keyboard.press("r")
    page.get_by_text("all reviewed").wait_for()
    assert "(rejected in review)" in visit(write_report(folder)).inner_text("#alerts-answer")


def test_the_list_of_channels_gets_out_of_the_way(browse, serve, folder):
    page = settled(browse(serve("view", folder), "phone"))
    assert page.locator(".trace-names button").first.bounding_box()["height"] >= 24
    for leave in (
        lambda: page.keyboard.press("Escape"),
        lambda: page.focus("#note"),
        lambda: page.tap("#name"),
    ):
        page.tap("#channel-count")
        page.locator("#channel-list input").first.tap()
        assert page.is_visible("#channel-list")
        leave()
        assert page.is_hidden("#channel-list")


def test_the_report_says_why_a_trace_is_blank(visit, folder):
    assert "blank where" in visit(write_report(folder)).inner_text("#alert-1")  # the gap at 3 s
