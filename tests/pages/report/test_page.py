import base64
import csv
import io
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from edgeeeg.cli import invoke
from edgeeeg.core.results import Event
from edgeeeg.core.samples import Block, Channel, Recording
from edgeeeg.formats.bdf_writer import write_bdf
from edgeeeg.formats.reviews import Review, write_reviews
from edgeeeg.pages.report.page import write_report
from tools.long_results import write_long_results

PLACE = {"side": "left", "region": "left temporal", "pos_mm": [-50, 10, 20], "radius95_mm": 18}
ALERT = Event(15, "alert", {"id": 1, "type": "rhythmic", "figures": {"peak_hz": 5.0}, **PLACE})
DOUBT = Event(5, "baseline-doubt", {"text": "It holds a 5 Hz rhythm."})
HOSTILE = '=1+1;</script><img src="x" onerror="alert(1)">'


def answers(page):
    return page.locator(":is(#alerts-answer, #signal-answer) .answer").all_inner_texts()


@pytest.fixture(scope="module")
def replayed(data, seizure, tmp_path_factory):
    healthy = tmp_path_factory.mktemp("healthy")
    assert invoke(["replay", str(data / "healthy/S001R01.edf"), "--out", str(healthy)]) == 0
    return {"seizure": seizure, "healthy": healthy}


@pytest.mark.parametrize("width", [1200, 360])
@pytest.mark.parametrize("name", ["seizure", "healthy"])
def test_real_recordings_answer_on_the_first_screen(visit, replayed, name, width):
    page = visit(replayed[name] / "report.html", width)
    alerts = (replayed[name] / "events.jsonl").read_text().count('"kind":"alert"')
    assert bool(alerts) == (name == "seizure")
    assert answers(page)[0].startswith(f"{alerts or 'No'} alert")
    assert page.locator(".answer").last.bounding_box()["y"] < 760
    assert page.locator(".episode .paper").count() == alerts
    assert not re.search(r"normal|\bok\b", page.locator("body").text_content(), re.I)


def test_moving_through_time_moves_the_source_in_each_view(visit, results):
    page = visit(write_report(results([ALERT])))

    def drawn():
        circles = page.locator("g.now .radius").all()
        return [[float(c.get_attribute(name)) for name in ("cx", "cy", "r")] for c in circles]

    assert drawn() == [[0, -20, 12], [-10, 0, 12], [-10, -20, 12]]  # left, above and behind
    page.locator("#slider").fill("99")
    assert (page.inner_text("#when"), drawn()[1][0]) == ("At 0:10.0 elapsed: 1 source.", -30)
    page.locator("#track").click(position={"x": 30, "y": 30})
    assert (drawn(), "not analysed" in page.inner_text("#when")) == ([], True)
    page.locator("#alert-1 a").first.click()
    assert drawn()[1][0] == -10
    page.locator("#slider").fill("196")
    page.click("#play")
    page.locator("#when", has_text="0:20.0").wait_for()


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, ["No alert", "Yes"]),
        ({"events": [ALERT]}, ["1 alert", "Yes"]),
        (
            {"events": [Event(9, "alert", {"type": "slowing", "pos_mm": None})]},
            ["1 alert", "Yes"],
        ),
        ({"poor_from_s": 17}, ["No alert", "Only in part"]),
        ({"poor_from_s": 8}, ["Cannot tell", "No"]),
        ({"settings": {"cleaning": {"baseline_s": 1}}}, ["No alert", "Only in part"]),
        ({"events": [DOUBT]}, ["Cannot tell", "Only in part"]),
        ({"events": [DOUBT, ALERT]}, ["1 alert", "Only in part"]),
        ({"seconds": 100}, ["Cannot tell", "No"]),
        ({"settings": {"alerts": {"enabled": False}}}, ["Alerts were off", "Yes"]),
    ],
)
def test_silence_counts_only_when_the_signal_could_be_judged(visit, results, options, expected):
    assert answers(visit(write_report(results(**options)), java_script_enabled=False)) == expected


def test_a_clip_of_five_seconds_is_too_short_to_know(visit, results):
    folder = results(seconds=10)
    rows = (folder / "sources.jsonl").read_text().splitlines(keepends=True)
    (folder / "sources.jsonl").write_text("".join(rows[:50]))
    page = visit(write_report(folder))
    assert answers(page) == ["Cannot tell", "No"]
    assert "100% of the time after the baseline could be judged, but" in page.inner_text(".answers")


def test_it_says_whose_it_is_and_why_it_was_not_judged(visit, results):
    events = [
        DOUBT,
        Event(8, "quality", {"poor": True, "bad": {}, "why": "movement"}),
        Event(11, "quality", {"poor": True, "bad": {}, "why": "off the head"}),
    ]
    whose = {"wearer": "p07", "started": "2025-03-01T14:05:00+00:00", "clock_trusted": False}
    page = visit(write_report(results(events, poor_from_s=8, **whose)), 360)
    header = page.inner_text("header")
    assert "Worn by p07 · date unknown (the clock was not set)" in header
    assert "Doubtful baseline: It holds a 5 Hz rhythm." in header
    assert page.inner_text(".reasons") == "Not judged: off the head (9 s), movement (3 s)."
    assert "Only 20% of the time could be judged (off the head)." in page.inner_text(".answers")


def test_an_alert_has_its_reason_onset_and_review(visit, results):
    more = {"reason": "A 5 Hz rhythm grew for 8 s.", "onset_t": 7, "source": 7}
    folder = results([Event(15, "alert", ALERT.details | more)])
    alert = {"alert_t": 15, "alert_id": 1, "type": "rhythmic"}
    rejected = Review(decision="rejected", t=7, end_t=20, note=HOSTILE, **alert)
    write_reviews(folder, [rejected, Review(decision="missed", t=5, end_t=6)])
    page = visit(write_report(folder))
    episode = page.inner_text("#alert-1")
    assert "A 5 Hz rhythm grew for 8 s." in episode
    assert "estimated onset\n7 s in" in episode
    assert f"Rejected in review. {HOSTILE}" in episode
    assert page.inner_text(".reviewed") == "Review: 1 rejected, 1 missed."
    assert "Missed, from 5 s in to 6 s in" in page.inner_text(".alerts-panel")


def test_what_the_first_release_wrote_still_reports(visit, tmp_path):
    released = Path(__file__).parents[2] / "released/0.1.0"
    for folder in ("results", "card/000001"):
        page = visit(write_report(released / folder, tmp_path))
        assert page.locator(".answer").count() == 3
        assert "Analysed by edgeeeg 0.1.0" in page.inner_text("footer")


def test_the_timeline_puts_each_thing_at_its_time(visit, results):
    events = [
        Event(2, "gap", {"seconds": 1}),
        Event(10, "power", {"on": ["C4"]}),
        Event(12, "impact", {"peak_g": 61.2}),
        ALERT,
        Event(16, "quality", {"poor": False, "bad": {"C4": "flat"}}),
        Event(18, "alert-end", {"id": 1}),
    ]
    page = visit(write_report(results(events)))
    for lane, times in {
        "gap": (2, 3),
        "impact": (12, 12),
        "alert": (15, 18),
        "learning": (0, 5),
    }.items():
        box = page.locator(f".lane .{lane}").evaluate("p => [p.getBBox().x, p.getBBox().width]")
        assert np.cumsum(box) / 50 == pytest.approx(times)
    png = base64.b64decode(page.get_attribute(".lane image", "href").partition(",")[2])
    c3, c4 = np.array(Image.open(io.BytesIO(png)))[[4, 14]]
    assert np.flatnonzero(c3[:, 3]).tolist() == [*range(500)]
    assert np.flatnonzero(c4[:, 0] > c4[:, 2]).tolist() == [*range(800, 1000)]
    assert page.inner_text("#impacts-answer a") == "61 g"


def test_the_eeg_is_drawn_to_scale_with_its_gap(visit, results):
    folder = results([ALERT], channels=["C3", "Cz", "C4"])
    volts = np.full((3, 2000), 0.01)
    volts[0] += 40e-6 * np.sin(2 * np.pi * 5 * np.arange(2000) / 100)
    blocks = [Block(0, volts[:, :800]), Block(1000, volts[:, 1000:])]
    channels = tuple(map(Channel, ("C3", "Cz", "C4")))
    write_bdf(folder / "eeg.bdf", Recording(100, channels, 2000, lambda: iter(blocks)))
    page = visit(write_report(folder))
    assert page.inner_text(".episode .eeg + figcaption").startswith("50 µV between rows")
    c3, *others = page.locator(".episode .paper .midline").all()
    assert re.findall(r"M(\d+)", c3.get_attribute("d")) == ["0", "1000"]
    assert c3.evaluate("p => p.getBBox().height") / 100 * 50 == pytest.approx(80, rel=0.15)
    assert [other.evaluate("p => p.getBBox().height") for other in others] == [0, 0]


def test_it_prints_whole(visit, results):
    page = visit(write_report(results([Event(t, "marker", {"text": "cue"}) for t in range(20)])))
    assert page.pdf().startswith(b"%PDF")
    page.emulate_media(media="print")
    assert page.get_by_text("cue").last.is_visible()
    assert not page.locator("#slider").is_visible()


def test_text_from_files_stays_text(visit, results, edgeeeg):
    events = [
        Event(6, "marker", {"text": HOSTILE}),
        Event(7, "quality", {"poor": False, "bad": {HOSTILE: "flat"}}),
    ]
    folder = results(events, channels=[HOSTILE], recording=HOSTILE.replace("/", ""))
    assert edgeeeg("report", folder, "--csv")[0] == 0
    page = visit(folder / "report.html", 360)
    assert page.locator("td").all_inner_texts().count(HOSTILE) == 2
    assert page.locator("[onerror]").count() == 0
    marker, _ = csv.DictReader((folder / "events.csv").read_text().splitlines())
    assert marker["text"] == "'" + HOSTILE.replace(";", ",")


@pytest.mark.slow
def test_eight_crowded_hours_stay_under_ten_megabytes(visit, tmp_path):
    write_long_results(tmp_path, hours=8)
    path = write_report(tmp_path)
    assert path.stat().st_size < 10e6
    page = visit(path, 360)
    assert answers(page)[0] == "480 alerts"
    page.locator("#slider").press("End")
    assert page.locator(".from-above g.now .radius").count() == 5
