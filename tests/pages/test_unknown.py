"""Every page of five recordings that lack something. None may say or imply that all was well."""

import re

import pytest
from aiohttp import web

from edgeeeg.cli import invoke
from edgeeeg.core.results import Event
from edgeeeg.pages.report.page import write_report
from tests.helmet.helmets import EIGHT, SIXTEEN, config
from tests.pages.live.feeding import feed, said_under
from tests.pages.seeing import assert_accessible, settled
from tools.pages.helmet import write_config
from tools.simulated_helmet import SimulatedHelmet
from tools.stand_ins import stand_ins

FELT = {"panel": {"accelerometer": True}}
HELMETS = {
    "never judged": FELT,
    "no accelerometer": {},
    "electrodes off": {"electrodes": SIXTEEN, "kind": "pieeg-16", **FELT}
    | {"schedule": {"policy": "even", "channels": 8}},
    "no date": FELT,
    "simulated": FELT,
}
# What each page must say, and what none may.
WORDS = {
    "never judged": ("cannot tell", r"no alert\b|no source stood|none stood|none of \d|\byes\b"),
    "no accelerometer": ("not measured", r"no impact|\b0 impacts|impacts:?\s+none"),
    "electrodes off": ("on 8 of 16 electrodes", r"all 16|powered throughout"),
    "no date": ("date unknown|no date|undated", r"\b(19|20)\d\d-\d\d-\d\d|, at \d\d:\d\d:\d\d"),
    "simulated": ("simulated", r"\bnormal\b|\bok\b"),
}
# The live page and the team's speak of the present, and show no date at all.
RINGSIDE_WORDS = WORDS | {
    "never judged": ("not judged", r"no alert\b|can be judged|none standing|none in the .* judged"),
    "no accelerometer": (r"last impact\s+not measured", r"no impact|impact\s+none"),
    "electrodes off": ("8 switched off|8 of 16 switched on", r"16 good|all 16"),
    "no date": ("p01", WORDS["no date"][1] + r"|\d\s(s|min|h|d) old"),
}


@pytest.fixture
def at_the_ringside(browse, serve, tmp_path):
    """What the live page and the team's say of a helmet that has this status."""

    def run(status):
        status |= {"running": True}
        live = browse(serve("serve", "--config", write_config(tmp_path), "--port", 0), "phone")
        feed(live, ("status", status))
        said = {"live": said_under(live, "#headline", status["headline"])}
        with stand_ins(1) as (helmet,):
            helmet.reply = web.json_response(status)
            (tmp_path / "team.txt").write_text(helmet.address)
            team = serve("team", tmp_path / "team.txt", "--port", 0)
            said["team"] = said_under(browse(team, "phone"), ".state", status["headline"])
            team.stop()
        return said

    return run


@pytest.mark.parametrize("case", HELMETS)
def test_no_page_says_none_of_what_it_does_not_know(
    case, visit, browse, serve, at_the_ringside, tmp_path
):
    worn = SimulatedHelmet(config(tmp_path / "card", cleaning={"baseline_s": 8}, **HELMETS[case]))
    worn.clock_trusted = case != "no date"
    worn.ask("wearer", "p01")
    worn.run(1)
    for name in EIGHT[1:] if case == "never judged" else ():
        worn.ask("rehearse", "loose", electrode=name, seconds=99)
    worn.run(24)
    status = worn.ask("status")
    folder = worn.stop()
    needed, forbidden = RINGSIDE_WORDS[case]
    for name, said in at_the_ringside(status).items():
        assert re.search(needed, said.lower()), name
        assert not re.findall(forbidden, said.lower()), name

    assert invoke(["batch", str(folder), "--out", str(tmp_path / "season")]) == 0

    files = [write_report(folder), *sorted((tmp_path / "season").rglob("*.html"))]
    assert {"index.html", "p01.html", "report.html"} <= {file.name for file in files}
    pages = {file: visit(file, 390) for file in files}
    pages["viewer"] = settled(browse(serve("view", folder), "phone"))
    needed, forbidden = WORDS[case]
    for name, page in pages.items():
        said = page.inner_text("main").lower()
        assert re.search(needed, said), name
        assert not re.findall(forbidden, said), name
        if case == "never judged":
            assert_accessible(page)


def answers(visit, folder):
    page = visit(write_report(folder), java_script_enabled=False)
    return page, page.locator(".answer").all_inner_texts()


def test_no_impact_is_said_only_while_an_accelerometer_worked(visit, results):
    assert answers(visit, results(accelerometer=True))[1][1] == "No impact"
    fault = {"source": "accelerometer", "text": "no answer"}
    assert answers(visit, results([Event(1, "fault", fault)], accelerometer=True))[1][1] == (
        "Not measured"
    )
    brief = [Event(1, "fault", fault), Event(4, "fault-end", fault)]
    page, _ = answers(visit, results(brief, accelerometer=True))
    assert "did not work for 3 s" in page.inner_text("#impacts-answer")


def test_a_signal_of_the_wrong_size_is_cannot_tell(visit, results):
    page, said = answers(visit, results([Event(6, "gain-doubt", {"text": "check its unit"})]))
    assert (said[0], said[2]) == ("Cannot tell", "No")
    assert "Check its unit." in page.inner_text("header")


def test_the_reference_and_the_electrodes_that_were_off_are_named(visit, browse, serve, results):
    energy = {"saved_j": 1, "front_end_saved_share": 0.4, "helmet_saved_share": 0.02}
    energy |= {"cpu_s": 1, "net_saved_j": -1, "net_saved_share": -0.011}
    alert = Event(6, "alert", {"type": "slowing", "against": "population"})
    folder = results([Event(5, "power", {"on": ["C3"]}), alert], energy=energy)
    rows = (folder / "sources.jsonl").read_text()
    (folder / "sources.jsonl").write_text(
        rows.replace('"state"', '"against":"population","state"', 50)
    )
    report, said = answers(visit, folder)
    assert said[2] == "Yes, on 1 of 2 electrodes"
    assert report.locator("tr", has_text="C4").inner_text().split() == ["C4", "15", "s", "75%"]
    viewer = settled(browse(serve("view", folder)))
    assert "Switched off: C4 15 s." in viewer.inner_text("#switched-off")
    for page, of_alert in ((report, "#alert-1"), (viewer, "#alert-review")):
        assert "for 10 s against the wearer's own baseline, and for 5 s" in page.inner_text(
            "header"
        )
        assert "population's norm, which is blunter" in page.inner_text(of_alert)
        assert "Net of its CPU time, this cost an estimated 1.1%" in page.inner_text("main")
