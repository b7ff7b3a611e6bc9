import csv
import shutil

import pytest
from msgspec.structs import replace

from edgeeeg.core.results import Event
from edgeeeg.formats.reviews import Review, write_reviews
from edgeeeg.pages.batch_index import outcome_of, write_index
from edgeeeg.replay.outcome import Outcome

ALERT = {"id": 1, "type": "spikes", "region": "left deep", "onset_t": 6, "reason": "Five spikes."}


@pytest.fixture
def batch(results, tmp_path_factory):
    """Adds a recording's results to a batch's folder, which is its attribute `out`."""

    def add(name, *args, **options):
        folder = shutil.copytree(results(*args, **options), add.out / f"{name[0]}-1")
        return outcome_of(folder, f"/season/{name}", folder.name, [])

    add.out = tmp_path_factory.mktemp("batch")
    return add


@pytest.mark.parametrize("width", [1200, 360])
def test_the_index_puts_alerts_first_and_names_stay_text(visit, batch, width):
    quiet = batch("a.edf", wearer="p07", started="2025-03-01T14:05:00", clock_trusted=False)
    alerted = batch("may/<b>#.edf", [Event(9, "alert", ALERT)])
    failed = Outcome(recording="/season/c.edf", error="it is empty")
    confirmed = Review(decision="confirmed", t=6, end_t=20, alert_t=9, alert_id=1, type="spikes")
    write_reviews(batch.out / alerted.folder, [confirmed])
    write_index(batch.out, [quiet, failed, alerted])
    page = visit(batch.out / "index.html", width)
    assert page.locator("td:first-child").all_inner_texts() == [
        "may/<b>#.edf\nwearer unknown, date unknown",
        "c.edf\nwearer unknown, date unknown",
        "a.edf\np07, date unknown (the clock was not set)",
    ]
    assert page.locator("strong").all_inner_texts() == ["1 alert", "Not analysed", "No alert"]
    for said in ("spikes, left deep, 9 s in, since about 6 s in", "Five spikes.", "1 confirmed"):
        assert said in page.inner_text("tbody")
    assert page.locator("tbody a").first.get_attribute("href") == "m-1/report.html"
    assert page.locator("nav a").all_inner_texts() == ["p07", "wearer unknown"]


def test_silence_that_means_nothing_says_why(visit, batch):
    off = Event(6, "quality", {"poor": True, "bad": {}, "why": "off the head"})
    doubt = Event(5, "baseline-doubt", {"text": "The baseline holds a rhythm."})
    write_index(batch.out, [batch("a.edf", [off], poor_from_s=6), batch("b.edf", [doubt])])
    for name in ("index.html", "wearers/_unknown.html"):
        first, second = visit(batch.out / name).locator("tbody tr").all_inner_texts()
        assert "Cannot tell" in first and "off the head" in first
        assert "Cannot tell" in second and "The baseline holds a rhythm." in second


def test_a_wearer_who_has_no_recording_left_has_no_page(batch):
    write_index(batch.out, [mistyped := batch("a.edf", wearer="p70")])
    (batch.out / "wearers/notes.csv").write_text("mine")
    write_index(batch.out, [replace(mistyped, wearer="p07")])
    kept = {path.name for path in (batch.out / "wearers").iterdir()}
    assert kept == {"notes.csv", "p07.csv", "p07.html"}


@pytest.mark.parametrize("width", [1200, 360])
def test_a_season_marks_the_recording_that_leaves_the_usual(visit, batch, width):
    outcome = batch("a.edf", wearer="p07")
    outcomes = [
        replace(
            outcome,
            recording=f"/season/{9 - day}.edf",
            started=f"2025-03-0{day}",
            measures={"occipital alpha": 50.0 + day, "temporal theta": theta},
        )
        for day, theta in enumerate([10.0, 11.0, 9.0, 10.0, 12.0, 90.0], 1)
    ]
    write_index(batch.out, outcomes[::-1])
    page = visit(batch.out / "wearers/p07.html", width)
    notes = page.locator("tbody td:last-child").all_text_contents()
    too_few = "Too few earlier recordings to compare with."
    assert notes == [too_few] * 4 + ["", "Beyond usual: temporal theta."]
    assert page.locator("circle.beyond").all_text_contents() == ["2025-03-06: 90"]


def table(out, wearer, *columns):
    with (out / f"wearers/{wearer}.csv").open(encoding="utf-8") as file:
        return [tuple(row[name] for name in columns) for row in csv.DictReader(file)]


def test_simulated_recordings_stay_out_of_a_real_wearers_sums_and_charts(visit, batch):
    real = replace(batch("a.edf", wearer="p07"), impacts=1, measures={"occipital alpha": 50.0})
    days = [replace(real, recording=f"/{day}.edf", started=f"2025-03-0{day}") for day in (1, 2, 3)]
    days[1] = replace(days[1], emulated=True, impacts=5, measures={"occipital alpha": 900.0})
    write_index(batch.out, days)
    assert table(batch.out, "p07", "impacts_so_far") == [("1",), ("",), ("2",)]
    page = visit(batch.out / "wearers/p07.html")
    assert "2 impacts logged" in page.inner_text("header")
    assert "leave out 1 simulated recording" in page.inner_text("header")
    assert not [text for text in page.locator("circle").all_text_contents() if "03-02" in text]


def test_charts_have_an_axis_of_dates_with_undated_recordings_apart(visit, batch):
    outcome = replace(batch("a.edf", wearer="p07"), measures={"occipital alpha": 50.0})
    dates = "2025-01-01", "2025-01-02", "2025-03-01", "2025-09-01", None
    write_index(batch.out, [replace(outcome, recording=f"/{d}.edf", started=d) for d in dates])
    page = visit(batch.out / "wearers/p07.html")
    dated, undated = (
        [float(dot.get_attribute("cx")) for dot in section.locator("circle").all()]
        for section in page.locator(".charts").all()
    )
    days = [243 * (x - dated[0]) / (dated[-1] - dated[0]) for x in dated]
    assert days == pytest.approx([0, 1, 59, 243], abs=0.2)
    assert len(undated) == 1


def test_a_recording_with_no_date_takes_its_place_in_its_helmets_order(batch):
    outcome = replace(batch("a.edf", wearer="p07"), helmet_id="one")
    clocks = {1: "2030-01-01", 2: "2025-03-01", 3: "1970-01-02", 4: "2025-03-09"}
    outcomes = [
        replace(outcome, recording=f"/{9 - n}", number=n, started=day, clock_trusted=n % 2 == 0)
        for n, day in clocks.items()
    ]
    write_index(batch.out, [*outcomes, replace(outcome, recording="/0", helmet_id="two", number=1)])
    assert table(batch.out, "p07", "recording") == [("/8",), ("/7",), ("/6",), ("/5",), ("/0",)]


def test_impacts_say_when_they_were_not_measured_or_beyond_the_range(visit, batch):
    blow = Event(8, "impact", {"peak_g": 201.0, "clipped": True})
    write_index(batch.out, [batch("a.edf", wearer="p07"), batch("b.edf", [blow], wearer="p08")])
    cells = visit(batch.out / "index.html").locator("td[data-label=Impacts]").all_text_contents()
    assert cells == ["1, the hardest at least 201 g", "Not measured"]
    assert "impacts not measured" in visit(batch.out / "wearers/p07.html").inner_text("header")


def test_a_range_too_wide_to_show_a_change_is_not_left_blank(visit, batch):
    outcome = batch("a.edf", wearer="p07")
    outcomes = [
        replace(outcome, recording=f"/{n}", started=f"2025-03-0{n}", measures={"frontal beta": uv2})
        for n, uv2 in enumerate([1.0, 100.0, 2.0, 200.0, 50.0], 1)
    ]
    write_index(batch.out, outcomes)
    last = visit(batch.out / "wearers/p07.html").locator("tbody td").last
    assert last.inner_text() == "Cannot tell for 1 of 1 measures."


@pytest.mark.parametrize("width", [1400, 360])
def test_long_cells_are_neither_cut_off_nor_squeezed(visit, batch, width):
    alerts = [Event(9, "alert", ALERT), Event(12, "alert", ALERT | {"id": 2, "type": "rhythmic"})]
    wordy = {"judged_s": 3599, "seconds": 3661, "electrodes": "on 63 of 64 electrodes"}
    wordy |= {"impacts": 12, "peak_g": 201, "peak_clipped": True, "warnings": "it has a gap " * 9}
    write_index(batch.out, [replace(batch("a.edf", alerts, wearer="p07"), **wordy)])
    for name in ("index.html", "wearers/p07.html"):
        page = visit(batch.out / name, width)
        assert page.locator(".scrolls").evaluate("box => box.scrollWidth <= box.clientWidth")
        assert page.locator("td").first.bounding_box()["width"] > 150
        assert "The first: spikes" in page.inner_text("tbody")


def test_a_row_leads_with_the_gravest_alert_that_has_not_been_rejected(visit, batch):
    rhythm = ALERT | {"id": 2, "type": "rhythmic", "onset_t": 11, "reason": "A rhythm."}
    outcome = batch("a.edf", [Event(9, "alert", ALERT), Event(12, "alert", rhythm)], wearer="p07")
    write_index(batch.out, [outcome])
    for name in ("index.html", "wearers/p07.html"):
        lines = visit(batch.out / name).inner_text("tbody").splitlines()
        gravest = lines.index("The gravest: rhythmic, left deep, 12 s in")
        assert lines[gravest + 1] == "A rhythm."
        assert lines[gravest + 2].startswith("The first: spikes")
    wrong = Review(decision="rejected", t=11, end_t=20, alert_t=12, alert_id=2, type="rhythmic")
    write_reviews(batch.out / outcome.folder, [wrong])
    write_index(batch.out, [outcome])
    assert "rhythmic" not in visit(batch.out / "index.html").inner_text("tbody")
