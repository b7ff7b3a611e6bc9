"""The manual's pictures of the viewer. Run `python -m tools.pages.pictures` with EDGEEEG_DATA."""

import io
import os
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, Page

from edgeeeg.cli import invoke
from tools.pages.browser import chromium
from tools.pages.server import Server

_IMAGES = Path(__file__).parents[2] / "docs/images"
_SETTLING_MS = 1000
_PATIENCE_MS = 180_000


def _picture(page: Page) -> Image.Image:
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def _save(name: str, picture: Image.Image) -> None:
    picture.save(_IMAGES / name, optimize=True)


def _viewer_at_alert(browser: Browser, out: Path, name: str) -> Page:
    page = browser.new_page(viewport={"width": 1400, "height": 960})
    page.set_default_timeout(_PATIENCE_MS)
    with Server("view", out) as server:
        page.goto(server.address)
        page.locator("#gravest:visible, #alert-title:visible").first.click()
        page.locator("#evidence svg").wait_for()
        page.wait_for_timeout(_SETTLING_MS)
        page.locator('#paper[aria-busy="false"]').wait_for()
        _save(name, _picture(page))
    return page


def _tutorial(browser: Browser, folder: Path) -> None:
    invoke(["demo", "--out", str(folder / "demo")])
    invoke(["replay", str(folder / "demo/eeg.bdf"), "--baseline=20", "--out", str(folder / "own")])
    _viewer_at_alert(browser, folder / "own", "tutorial.png").close()


def _seizure(browser: Browser, out: Path) -> None:
    siena = Path(os.environ["EDGEEEG_DATA"], "siena")
    baseline = ["--baseline-from", str(siena / "PN00-4_baseline.edf")]
    invoke(["replay", str(siena / "PN00-4_ictal.edf"), *baseline, "--out", str(out)])
    page = _viewer_at_alert(browser, out, "viewer.png")
    page.set_viewport_size({"width": 1140, "height": 1130})
    page.goto((out / "report.html").as_uri())
    _save("report.png", _picture(page))
    page.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, chromium() as launched:
        _tutorial(launched, Path(scratch))
        _seizure(launched, Path(scratch, "seizure"))
