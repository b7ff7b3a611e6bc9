"""The team's page against four real daemons, each behind its own `edgeeeg serve`."""

import re
import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from tests.pages.live.accessibility import assert_accessible
from tests.pages.live.feeding import said_under
from tests.pages.live.test_in_browser import COUNT_NOTES, acted
from tools.pages.helmet import EIGHT, RunningHelmet, write_config
from tools.pages.server import Server

NAMES = ("Red", "Blue", "Green", "Spare")
OTHER_CAP = ["F3", "F4", "T7", "T8", "P3", "P4", "O1", "O2"]


@pytest.fixture(scope="module")
def team(tmp_path_factory):
    """The spare helmet has another cap, and Green never has time to learn a baseline."""
    with ExitStack() as stack:
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        team = SimpleNamespace(helmets=[], pages=[], stack=stack)
        for name in NAMES:
            folder = tmp_path_factory.mktemp(name)
            patch.setenv("XDG_STATE_HOME", str(folder))
            config = write_config(folder, more=f"[helmet]\nname = '{name}'")
            if name == "Spare":
                config.write_text(config.read_text().replace(str(EIGHT), str(OTHER_CAP)))
            if name == "Green":
                config.write_text(config.read_text().replace("baseline_s = 8", "baseline_s = 600"))
            team.helmets.append(stack.enter_context(RunningHelmet(config)))
            team.pages.append(stack.enter_context(Server("serve", "--config", config, "--port", 0)))
        team.helmets[0].until(bool)
        acted(team.pages[0], kind="wearer", text="p01")
        (folder / "team.txt").write_text("\n".join(page.address for page in team.pages))
        team.server = stack.enter_context(Server("team", folder / "team.txt", "--port", 0))
        for helmet in team.helmets:
            helmet.until(lambda status: status["state"] == "tracking")
        yield team


def tile(page, name, text=""):
    found = page.locator(f".tile[data-place='{NAMES.index(name)}']", has_text=text)
    found.wait_for()
    return found


@pytest.mark.parametrize("size", ["phone", "laptop"])
def test_an_impact_comes_to_the_top_and_sounds_and_a_tap_opens_its_helmet(browse, team, size):
    page = browse(team.server, size)
    page.evaluate(f"() => {COUNT_NOTES}")
    page.click("#sound")
    facts = r"p01.*Red.*Reference.*(baseline|norm).*Last impact.*Battery\d+%"
    tile(page, "Red", re.compile(facts, re.S))
    delays_s = []
    for name, peak_g in (("Blue", 55), ("Green", 85), ("Spare", 115)):
        began_s = time.monotonic()
        acted(team.pages[NAMES.index(name)], kind="rehearse", text="impact", peak_g=peak_g)
        said_under(page, ".tile:first-child .alarm", name)  # a locator looks only twice a second
        delays_s.append(time.monotonic() - began_s)
    assert min(delays_s) < 2  # a busy machine may hold up any one of them
    page.wait_for_function("() => window.notes > 3")
    assert page.inner_text("#summary") == "3 to check · 4 helmets"
    assert_accessible(page)

    with page.context.expect_page() as opened:
        if size == "phone":
            tile(page, "Spare").locator("a").tap()
        else:
            tile(page, "Spare").locator("a").press("Enter")
    opened.value.set_default_timeout(90_000)
    opened.value.click("#acknowledge")
    assert opened.value.url == team.pages[3].address
    page.locator(".tile:first-child .alarm", has_text="Green").wait_for()
    opened.value.close()
    for helmet, live_page in zip(team.helmets, team.pages, strict=True):
        for notice in helmet.until(lambda status: status["clock_trusted"])["notices"]:
            acted(live_page, kind="ack", id=notice["id"])


def change_wearer(page, name, wearer):
    tile(page, name).locator("summary").click()
    tile(page, name).locator("input").fill(wearer)
    tile(page, name).locator("input").press("Enter")
    page.click("#question-yes")
    page.locator("#outcome", has_text=f"is the wearer of {name}").wait_for()
    assert tile(page, name).locator("summary:focus").count() == 1
    return page.inner_text("#outcome")


def test_a_helmet_is_killed_hands_its_wearer_on_and_comes_back(browse, team):
    red, blue, green, spare = team.helmets
    red.until(lambda status: "p01" in status["baselines"])
    page = browse(team.server, "phone")
    refusal = change_wearer(page, "Spare", "p01")
    assert re.search("on Red was not taken: .*2 of these 8.*population's norm serves", refusal)
    status = spare.until(lambda status: status["wearer"] == "p01" and status["against"])
    assert status["against"] == "population"
    acted(team.pages[3], kind="wearer", text="p04")

    acted(team.pages[0], kind="rehearse", text="impact", peak_g=95)
    tile(page, "Red", "Not acknowledged")
    red.until(lambda _: "impact" in (red.log / "alert.json").read_text())
    red.process.kill()
    silent = tile(page, "Red", "SILENT")
    assert re.search(r"Impact: 9\d g.*Not acknowledged", silent.inner_text())
    assert page.locator(".tile").first.get_attribute("data-place") == "0"
    assert "Battery" not in silent.inner_text()
    assert_accessible(page)

    assert "baseline was brought from Red" in change_wearer(page, "Blue", "P01")
    status = blue.until(lambda status: status["wearer"] == "p01" and status["against"])
    assert status["against"] == "own"

    acted(team.pages[2], kind="wearer", text="p01")  # as on the helmet itself
    green.until(lambda status: status["wearer"] == "p01" and status["against"] == "population")
    bring = tile(page, "Green").get_by_role("button", name="Bring p01's baseline from")
    bring.tap()
    page.locator("#outcome", has_text="wearer of Green. Their baseline was brought").wait_for()
    bring.wait_for(state="hidden")
    green.until(lambda status: status["against"] == "own")

    known = team.server.ask("/api/status")["helmets"][0]["id"]
    team.stack.enter_context(RunningHelmet(red.config))
    tile(page, "Red", re.compile(r"IMPACT.*9\d g, before restart", re.S))
    assert team.server.ask("/api/status")["helmets"][0]["id"] == known

    team.server.process.kill()
    page.locator("#cut-off", has_text="NO UPDATES").wait_for()
    assert "NO ALERT" not in page.inner_text("main")
    assert "p01, Red. Not acknowledged when last heard" in page.inner_text("#tiles")
