"""From a dipole, through an emulated chip's bytes and the whole analysis, to a display's pixels."""

import math

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from edgeeeg.core.samples import Block
from edgeeeg.formats.head_inputs import build_head
from edgeeeg.helmet.panel.panel import Panel
from edgeeeg.helmet.state.model import HelmetState
from edgeeeg.pipeline import Pipeline
from edgeeeg.settings.analysis import Cleaning, Schedule, Settings
from edgeeeg.simulation.scene import Dipole, simulate
from hw.boards import open_board
from hw.clock import FakeClock
from hw.emulators.rig import Rig
from hw.setup import BoardSetup, PanelSetup
from tests.helmet.panel.reading import shows

NAMES = (
    "Fp1",
    "Fp2",
    "F7",
    "F3",
    "F4",
    "F8",
    "T7",
    "C3",
    "C4",
    "T8",
    "P7",
    "P3",
    "P4",
    "P8",
    "O1",
    "O2",
)
PARTS = PanelSetup("ssd1306", buzzer_pin=27)
BASELINE = Cleaning(baseline_s=30)
either_board = pytest.mark.parametrize(
    "kind", ["pieeg-16", pytest.param("cyton-daisy", marks=pytest.mark.slow)]
)


class Helmet:
    def __init__(self, setup, dipoles, settings):
        head, rate_hz = build_head(NAMES), setup.samples_per_s
        blocks = simulate(head, rate_hz, dipoles, np.random.default_rng(0))
        frames = (frame for block in blocks for frame in block.T.tolist())
        self.rig = Rig(setup, frames, FakeClock(), PARTS, offset_v=0.02, wake_v=0.005)
        self.board = open_board(setup, self.rig)
        self.state = HelmetState(NAMES, self.rig.clock)
        self.panel = Panel(PARTS, self.rig, self.state)
        self.pipeline = Pipeline(head, rate_hz, settings)
        self.updates, self.sample = [], 0
        self.board.start()

    def run_until(self, t):
        while self.sample < t * self.board.rate_hz:
            for batch in self.board.read(0.1):
                for update in self.pipeline.push(self._block(batch)):
                    self.updates.append(update)
                    for event in update.events:
                        self.state.on_event(event)
                    self.state.on_update(update)
                    self.board.power(update.powered)
            self.panel.poll(pause_s=0)

    def events(self, kind):
        return [event for update in self.updates for event in update.events if event.kind == kind]

    def _block(self, batch):
        volts = np.array([batch.channel(at) for at in range(16)]) * self.board.volts_per_count
        block = Block(self.sample + batch.lost, volts, np.array(batch.powered))
        self.sample = block.stop
        return block


@either_board
def test_a_slow_source_reaches_the_screen_as_an_alert(kind):
    slowing = Dipole((-55, 20, 15), (-1, 0, 0.3), moment_nAm=300, band_hz=(1.5, 3.5), on_s=40)
    helmet = Helmet(BoardSetup(kind, 16), [slowing], Settings(cleaning=BASELINE))
    helmet.run_until(15)
    assert shows(helmet.rig.display.image(), "vs population")
    helmet.run_until(40)
    assert shows(helmet.rig.display.image(), "NO ALERT")
    assert shows(helmet.rig.display.image(), "baseline new")
    helmet.run_until(55)
    turns = [helmet.rig.display.image()]
    helmet.run_until(59)
    turns.append(helmet.rig.display.image())
    for text in ("SLOWING", "left temporal"):
        assert all(shows(frame, text) for frame in turns), text
    for text in ("press button", "vs own baseline"):
        assert any(shows(frame, text) for frame in turns), text
    assert len(helmet.events("alert")) == 1


@either_board
def test_switching_keeps_the_budget_and_the_screen_quiet(kind):
    left = Dipole((-45, 10, 70), moment_nAm=80, on_s=38, off_s=48)
    right = Dipole((45, -30, 60), moment_nAm=80, on_s=50, off_s=60)
    setup = BoardSetup(kind, 16, switch_expanders=(0x20,))
    settings = Settings(cleaning=BASELINE, schedule=Schedule(policy="nearest", channels=12))
    helmet = Helmet(setup, [left, right], settings)
    helmet.run_until(36)
    helmet.rig.reset_peak()
    helmet.run_until(70)
    assert len(helmet.events("power")) >= 3
    assert helmet.rig.peak_powered == 12
    assert helmet.events("alert") == []
    assert not any(update.sources for update in helmet.updates if not 38 < update.t < 63)
    assert shows(helmet.rig.display.image(), "NO ALERT")


def test_the_screen_shows_an_alert_and_its_tracked_source_at_one_place(helmet):
    """Through the whole daemon, with the source's dot found in the colour display's pixels."""
    slowing = Dipole((-55, 20, 15), (-1, 0, 0.3), moment_nAm=300, band_hz=(1.5, 3.5), on_s=24)
    blocks = simulate(build_head(NAMES), 125, [slowing], np.random.default_rng(0))
    worn = helmet(
        "cyton-daisy",
        list(NAMES),
        frames=(frame for block in blocks for frame in block.T.tolist()),
        head={"model": "template"},
        cleaning={"baseline_s": 20},
        panel={"display": "st7789", "button_pin": 17},
    )
    while not (notices := worn.ask("status")["notices"]):
        assert worn.clock.monotonic() < 60
        worn.run(0.5)
    worn.rig.button.press()
    worn.run(1.5)
    found = worn.ask("status")
    pixels = np.array(worn.rig.display.image().convert("RGB")).astype(int)
    worn.stop()

    (alert,) = found["open_alerts"]
    (source,) = found["sources"]
    assert found["headline"] == "ALERT ON" and alert["source"] == source["id"]
    assert notices[0]["where"] == alert["region"] == "left temporal"
    assert math.dist(alert["pos_mm"], slowing.pos_mm) < 25
    blue = np.abs(pixels - (0x40, 0xC8, 0xFF)).max(axis=2) < 8
    solid = sliding_window_view(blue, (5, 5)).all(axis=(2, 3))  # the dot, and not its thin ring
    row, column = np.argwhere(solid).mean(axis=0) + 2
    # The head, 95 mm in radius and centred 12 mm before the ears, is drawn 59 pixels in radius.
    dot_mm = ((column - 66) * 95 / 59, 12 + (130 - row) * 95 / 59)
    assert math.dist(dot_mm, alert["pos_mm"][:2]) < 10
