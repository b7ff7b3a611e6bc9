"""Draws the docs' pictures of the pages. Run `python -m tools.pages.pictures` with EDGEEEG_DATA."""

import io
import os
import signal
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, Page

from edgeeeg.cli import invoke
from tools.pages.browser import SIZES, chromium
from tools.pages.server import Server

_IMAGES = Path(__file__).parents[2] / "docs/images"
_GAP_PX = 40
_PATIENCE_MS = 180_000


def _picture(page: Page) -> Image.Image:
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def _save(name: str, picture: Image.Image) -> None:
    picture.save(_IMAGES / name, optimize=True)


def _seizure(browser: Browser, out: Path) -> None:
    siena = Path(os.environ["EDGEEEG_DATA"], "siena")
    baseline = ["--baseline-from", str(siena / "PN00-1_baseline.edf")]
    invoke(["replay", str(siena / "PN00-1_ictal.edf"), *baseline, "--out", str(out)])
    page = browser.new_page(**SIZES["laptop"])
    page.set_default_timeout(_PATIENCE_MS)
    with Server("view", out) as server:
        page.goto(server.address)
        page.locator("#waveform-scale").wait_for()
        _save("viewer.png", _picture(page))
    page.set_viewport_size({"width": 1140, "height": 1000})
    page.goto((out / "report.html").as_uri())
    _save("report.png", _picture(page))
    page.close()


def _live(browser: Browser) -> None:
    page = browser.new_page(**SIZES["phone"])
    page.set_viewport_size({"width": 380, "height": 800})
    page.set_default_timeout(_PATIENCE_MS)
    pictures = []

    def when(selector: str, text: str, after_s: float = 0) -> None:
        page.locator(selector, has_text=text).wait_for()
        page.wait_for_timeout(1000 * after_s)
        pictures.append(_picture(page))

    def act(**action: str) -> None:
        reply = server.ask("/api/actions", action)
        assert "error" not in reply, reply

    with Server("demo", "--web") as server:
        page.goto(server.address)
        page.click("#sound")
        page.locator("#headline", has_text="LEARNING").wait_for()
        act(kind="wearer", text="p07")
        when("#headline", "NO ALERT", after_s=6)
        act(kind="rehearse", text="focus", electrode="T7")
        when("#last-alert", "ago", after_s=1)
        act(kind="rehearse", text="loose", electrode="C4")
        page.locator(".contact-panel").evaluate("panel => panel.scrollIntoView({block: 'end'})")
        when("#contact-faults", "C4")
        server.process.send_signal(signal.SIGSTOP)
        try:
            when("#headline", "NO UPDATES")
        finally:
            server.process.send_signal(signal.SIGCONT)
    width, height = pictures[0].size
    sheet = Image.new("RGB", (len(pictures) * (width + _GAP_PX) - _GAP_PX, height), "white")
    for number, picture in enumerate(pictures):
        sheet.paste(picture, (number * (width + _GAP_PX), 0))
    _save("live.png", sheet.reduce(2))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, chromium() as launched:
        _seizure(launched, Path(scratch))
        _live(launched)
