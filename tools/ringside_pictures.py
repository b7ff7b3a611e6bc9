"""Draws the docs' pictures of the live and team pages. Run `python -m tools.ringside_pictures`."""

import io
import os
import signal
import tempfile
from dataclasses import replace
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, Page

from edgeeeg.core.events import Alert, Impact
from tools.pages.browser import SIZES, chromium
from tools.pages.server import Server
from tools.stand_ins import stand_ins

_IMAGES = Path(__file__).parents[1] / "docs/images"
_GAP_PX = 40
_PATIENCE_MS = 180_000


def _picture(page: Page, selector: str, text: str, after_s: float = 0) -> Image.Image:
    page.locator(selector, has_text=text).first.wait_for(timeout=_PATIENCE_MS)
    page.wait_for_timeout(1000 * after_s)
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def _live(browser: Browser) -> Image.Image:
    page = browser.new_page(**SIZES["phone"])
    page.set_viewport_size({"width": 390, "height": 800})

    def act(**action: object) -> None:
        reply = server.ask("/api/actions", action)
        assert "error" not in reply, reply

    with Server("demo", "--web") as server:
        page.goto(server.address)
        page.click("#sound")
        _picture(page, "#headline", "NO ALERT")
        act(kind="wearer", text="p07")
        _picture(page, "#worn-by", "p07")
        pictures = [_picture(page, "#reference", "Own baseline,", after_s=6)]
        act(kind="rehearse", text="impact", peak_g=84)
        _picture(page, "#headline", "IMPACT", after_s=6)
        act(kind="rehearse", text="focus", electrode="T7")
        pictures.append(_picture(page, "#headline", "ALERT +", after_s=3))
        page.locator(".sources-panel").evaluate("panel => panel.scrollIntoView()")
        pictures.append(_picture(page, "#headline", "ALERT +", after_s=4))
        server.process.send_signal(signal.SIGSTOP)
        try:
            pictures.append(_picture(page, "#headline", "NO UPDATES"))
        finally:
            server.process.send_signal(signal.SIGCONT)
    page.close()
    width, height = pictures[0].size
    sheet = Image.new("RGB", (len(pictures) * (width + _GAP_PX) - _GAP_PX, height), "white")
    for number, picture in enumerate(pictures):
        sheet.paste(picture, (number * (width + _GAP_PX), 0))
    return sheet.reduce(2)


def _team(browser: Browser, folder: Path) -> Image.Image:
    page = browser.new_page(viewport={"width": 1400, "height": 420})
    with stand_ins(4) as helmets:
        _, stranger, struck, lost = helmets
        (folder / "team.txt").write_text("\n".join(helmet.address for helmet in helmets))
        stranger.update = replace(stranger.update, against="population", learnt=0.4)
        struck.on_event(Impact(peak_g=84))
        region = "left temporal"
        lost.on_event(
            Alert(id=1, type="slowing", side="left", region=region, pos_mm=None, radius95_mm=20)
        )
        with Server("team", folder / "team.txt", "--port", 0) as server:
            page.goto(server.address)
            page.click("#sound")
            _picture(page, ".state", "ALERT", after_s=2)
            lost.hangs = True
            return _picture(page, ".state", "SILENT")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, chromium() as launched:
        os.environ["XDG_STATE_HOME"] = scratch
        _team(launched, Path(scratch)).save(_IMAGES / "team.png", optimize=True)
        _live(launched).save(_IMAGES / "live.png", optimize=True)
