"""What the tests of several pages do in a browser."""

import csv
from xml.etree import ElementTree

from axe_playwright_python.sync_playwright import Axe


def settled(page):
    """The viewer, once what was asked for has come, and is drawn."""
    frames = "new Promise((go) => requestAnimationFrame(() => requestAnimationFrame(go)))"
    for _ in range(2):
        page.evaluate(frames)
        page.locator('#paper[aria-busy="false"]').wait_for()
    return page


def assert_accessible(page):
    violations = Axe().run(page).response["violations"]
    serious = [each for each in violations if each["impact"] in ("serious", "critical")]
    assert not [(each["id"], each["nodes"][0]["html"][:200]) for each in serious]


def _saved(figure, kind):
    with figure.page.expect_download() as download:
        figure.locator(f".downloads [value={kind}]").first.click()
    return download.value.path().read_text(encoding="utf-8")


def saved_csv(figure):
    return list(csv.reader(_saved(figure, "csv").splitlines()))


def saved_svg(figure):
    """Its words, and its paths' attributes."""
    root = ElementTree.fromstring(_saved(figure, "svg"))
    words = " ".join(text.text for text in root.findall(".//{*}text"))
    return words, [path.attrib for path in root.findall(".//{*}path")]
