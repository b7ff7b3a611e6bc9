"""An emulated wearer looks at the live page, through a real daemon and a Cyton on a serial port."""

import math
import os
import re
import threading
import tty
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from select import select

import numpy as np
import pytest

from edgeeeg.helmet.system.control import Request, ask
from edgeeeg.simulation.scene import simulate
from hw.emulators.rig import Rig
from hw.setup import BoardSetup
from tests.decoding.imagery import HEAD, NAMES, PATTERNS
from tests.helmet.helmets import rows
from tools.pages.helmet import RunningHelmet

SEES = """new MutationObserver(() => sees(document.getElementById("cue").textContent))
  .observe(document.getElementById("cue"), { childList: true })"""


class Wearer:
    """A mu rhythm under each hand area, which fades while the other hand is imagined."""

    def __init__(self):
        self.imagines = None

    def frames(self):
        blocks = simulate(HEAD, 250, [], np.random.default_rng(0), background_uv=4)
        background = (frame for block in blocks for frame in block.T)
        for sample, frame in zip(count(), background):
            sizes = [0.2 if self.imagines == arrow else 1 for arrow in "→←"]
            mu = [
                size * math.sin(2 * math.pi * hz * sample / 250)
                for size, hz in zip(sizes, (10.3, 11.1), strict=True)
            ]
            yield (frame + 80e-9 * PATTERNS @ mu).tolist()


@contextmanager
def worn_by(wearer, folder):
    dongle = Rig(BoardSetup("cyton", 8), wearer.frames()).dongle
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    done = threading.Event()

    def radio():
        unsent = b""
        while not done.is_set():
            if select([ours], [], [], 0)[0]:
                dongle.write(os.read(ours, 1024))
            unsent += dongle.read(0.02)
            if unsent and select([], [ours], [], 0)[1]:
                unsent = unsent[os.write(ours, unsent) :]

    (config := folder / "helmet.toml").write_text(
        f"[board]\nkind = 'cyton'\nport = '{os.ttyname(theirs)}'\nelectrodes = {list(NAMES)}\n"
        "[log]\nfolder = 'log'\n[head]\nmodel = 'sphere'\n"
        "[alerts]\nenabled = false\n"  # this wearer's mu is a pure tone, as no healthy brain's is
    )
    (thread := threading.Thread(target=radio)).start()
    try:
        with RunningHelmet(config) as helmet:
            helmet.until(lambda status: status["t"] > 2 and status["electrodes"][0]["pos_mm"])
            yield helmet
    finally:
        done.set()
        thread.join()
        os.close(ours)
        os.close(theirs)


def name_the_wearer(helmet):
    ask(Request("wearer", "W1"), helmet.log)
    helmet.until(lambda status: status["wearer"] == "W1" and status["electrodes"][0]["pos_mm"])


def calibrate(page):
    page.select_option("#calibration-trials", "6")
    page.click("#calibrate button")


def outcome(page):
    page.wait_for_selector("#calibration-outcome", timeout=400_000)
    return page.inner_text("#calibration-outcome")


@pytest.mark.slow
def test_one_who_follows_the_cues_steers_and_one_who_ignores_them_is_told(
    browse, serve, tmp_path_factory
):
    follower = Wearer()
    with (
        worn_by(follower, tmp_path_factory.mktemp("follows")) as helmet,
        worn_by(Wearer(), tmp_path_factory.mktemp("ignores")) as other_helmet,
    ):
        page, other = (
            browse(serve("serve", "--config", each.config, "--port", 0), "phone")
            for each in (helmet, other_helmet)
        )
        page.expose_function("sees", lambda sign: setattr(follower, "imagines", sign))
        page.evaluate(SEES)
        calibrate(page)
        assert "name the wearer first" in outcome(page)
        name_the_wearer(helmet)
        name_the_wearer(other_helmet)
        calibrate(page)
        page.locator("#cue-words", has_text=re.compile("Imagine|Rest")).wait_for()
        page.click("#cueing button")
        assert "it was stopped" in outcome(page)

        calibrate(other)
        calibrate(page)
        assert re.match(r"It worked: \d+% of 1\d .* chance gives 33%.* W1's", outcome(page))
        status = helmet.until(lambda status: status["bci_model"])
        cues = [row["text"] for row in rows(Path(status["folder"]), kind="marker")][-18:]
        assert sorted(cues) == sorted(["cue left", "cue right", "cue rest"] * 6) != cues

        page.locator("#steering-words", has_text="% sure").wait_for()
        for arrow, command in (("←", "left"), (None, "stop"), ("→", "right")):
            follower.imagines = arrow
            page.locator(
                "#steering", has_text=re.compile(rf"{command}.*(8\d|9\d|100)% sure")
            ).wait_for()

        if "It worked" in outcome(other):  # as it must one time in a hundred, and then not again
            calibrate(other)
        else:
            assert not other_helmet.until(bool)["bci_model"]
        assert re.match("It did not work.*no better than chance.*not enabled", outcome(other))
