"""What a report says after an impact. The recordings are noise, with known rhythms added."""

import re

import pytest

from edgeeeg.pages.report.page import write_report
from tests.lab.comparison.made_up import add_sine, noise, results_of

SLOW = {"T7": 40, "P7": -40, "T8": 40, "P8": -40}


def impact(t, peak_g, **more):
    return {"t": t, "kind": "impact", "peak_g": peak_g, **more}


def alert(onset_t, end_t):
    place = {"type": "rhythmic", "region": "left temporal", "id": 1, "onset_t": onset_t}
    return [
        {"t": onset_t + 5, "kind": "alert", **place},
        {"t": end_t, "kind": "alert-end", "id": 1},
    ]


@pytest.fixture
def report(visit, tmp_path):
    def run(volts, events, width=1200, **options):
        folder = results_of(tmp_path / "a", volts, events, **options).folder
        return visit(write_report(folder), width, java_script_enabled=False)

    return run


def bold(page, number):
    return page.inner_text(f"#impact-{number} .comparison strong")


def test_a_knock_is_not_blamed_for_what_followed_the_next_blow(report):
    events = [impact(60, 15), impact(120, 90), impact(150, 12)]
    page = report(add_sine(noise(240), 6, 125, **SLOW), events)
    assert bold(page, 1).startswith("None of")
    assert "stops at the next impact (90 g, 2 min 0 s in)" in page.inner_text("#impact-1")
    assert re.match(r"\d+ of \d+ measures went beyond", bold(page, 2))
    assert "lighter knocks (12 g, 2 min 30 s in)" in page.inner_text("#impact-2")
    assert "s in). The time before it holds" in page.inner_text("#impact-2")


def test_the_bold_line_says_how_little_was_judged(report):
    page = report(noise(200), [impact(50, 80)], poor=(85, 200))
    assert bold(page, 1) == (
        "Cannot tell what changed: only 25 s of the later 2 min 20 s (17%) could be judged."
    )


def test_time_under_an_alert_is_no_part_of_what_is_usual(report):
    page = report(add_sine(noise(180), 6, 70, **SLOW), [*alert(70, 180), impact(110, 80)])
    assert "temporal theta" in page.inner_text("#impact-1 .changes")
    assert "went beyond" in bold(page, 1) and "None" not in bold(page, 1)
    assert "An alert was already on: rhythmic, left temporal" in page.inner_text("#impact-1")


def test_a_range_that_would_hold_anything_is_cannot_tell(report):
    page = report(add_sine(noise(180), 6, 70, **SLOW), [impact(110, 80)])
    assert bold(page, 1).startswith("Cannot tell for")
    row = page.locator("#impact-1 tr", has_text="temporal theta")
    assert "cannot tell" in row.text_content()


def test_an_impact_names_the_alert_that_followed(report):
    page = report(add_sine(noise(220), 6, 75, 95, **SLOW), [impact(60, 80), *alert(75, 95)])
    assert "An alert followed 20 s later: rhythmic, left temporal" in page.inner_text("#impact-1")
    assert page.get_attribute("#impact-1 .reason a", "href") == "#alert-1"
    assert "None of" not in page.inner_text("#impact-1")


def test_the_first_screen_links_to_the_worst_and_gives_times_of_day(report):
    knocks = [impact(t, 20 + t / 10) for t in range(5, 70, 5)]
    slowing = {"t": 3, "kind": "alert", "type": "slowing", "id": 2}
    events = [slowing, *knocks, *alert(62, 70), impact(72, 200.9, clipped=True)]
    page = report(noise(75), events, 390, started="2025-03-01T08:00:00+00:00", wearer="p07")
    links = page.locator(".answers .worst a")
    assert links.all_inner_texts() == ["rhythmic, left temporal", "at least 201 g"]
    assert page.locator("#signal-answer .answer").bounding_box()["y"] < 740
    assert "Raised 1 min 7 s in, at 08:01:07 UTC" in page.inner_text("#alerts-answer")
    links.last.click()
    assert page.inner_text(":target h3").startswith("At least 201 g, 1 min 12 s in")
    assert not re.search(r"(?<!least )20[01][.\d]* g", page.locator("main").text_content())
    assert page.locator("[id^=impact-]").count() == 14
