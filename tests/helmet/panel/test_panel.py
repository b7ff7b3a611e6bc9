"""The panel on emulated peripherals, judged by the pixels at the display's bus."""

import subprocess
import sys
from dataclasses import replace

import pytest
from PIL import Image

from edgeeeg.core import events as said
from edgeeeg.core.events import Alert, Fault, typed
from edgeeeg.core.results import Source, Update
from edgeeeg.helmet.panel import sounds
from edgeeeg.helmet.panel.panel import Panel
from edgeeeg.helmet.state.latch import Latch
from edgeeeg.helmet.state.model import HelmetState
from hw.clock import FakeClock
from hw.emulators.rig import Rig
from hw.setup import PanelSetup
from tests.helmet.panel.reading import shows

NAMES = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")
PARTS = PanelSetup("ssd1306", button_pin=17, buzzer_pin=27, accelerometer=True, gauge=True)
TRACKING = Update(0.0, "tracking", (), (), (True,) * 8, (True,) * 8, 1.0)
SLOWING = Alert(
    id=1, type="slowing", side="left", region="left temporal", pos_mm=None, radius95_mm=14
)


class Helmet:
    """A panel and the state that it shows, with no supervisor between them."""

    def __init__(self, parts=PARTS, png=None, **options):
        self.rig = Rig(None, clock=FakeClock(), panel=parts)
        self.state = HelmetState(NAMES, self.rig.clock, **options)
        self.panel = Panel(parts, self.rig, self.state, png)
        self.beeps = []
        self._since_s = None
        self.rig.pins.watchers[27].append(self._listen)

    def run(self, seconds, update=TRACKING):
        events = []
        for _ in range(round(seconds * 10)):
            if update:
                self.state.on_update(replace(update, t=self.rig.clock.monotonic()))
            for _ in range(5):
                for event in self.panel.poll():
                    self.state.on_event(event)
                    events.append(event)
        return [event for event in events if event.kind != "battery"]

    def tell(self, happening, update=TRACKING):
        self.state.on_event(happening.at(0))
        self.run(0.1, update)

    def press(self, seconds=0.1, times=1):
        self.rig.button.press(seconds, times)
        return [typed(event) for event in self.run(seconds + 1.5)]

    def shows(self, *texts):
        frame = self.rig.display.image()
        return all(shows(frame, text) for text in texts)

    def heard(self, sound):
        return self.beeps == pytest.approx(sound.pattern_s[::2], abs=0.021)

    def _listen(self, high):
        now_s = self.rig.clock.monotonic()
        if self._since_s is not None:
            self.beeps.append(now_s - self._since_s)
        self._since_s = now_s if high else None


def test_from_switching_on_to_monitoring():
    helmet = Helmet()
    helmet.tell(said.CardRoom(hours=31.5), None)
    helmet.run(0.6, None)
    assert helmet.shows("STARTING", "87%")
    loose = replace(TRACKING, state="learning", learnt=0, good=(True,) * 7 + (False,))
    helmet.run(1, loose)
    assert helmet.shows("FITTING", "contact 7/8", "fix O2", "card 31 h")
    helmet.run(1, replace(TRACKING, state="learning", learnt=0.5))
    assert helmet.shows("LEARNING")
    helmet.run(1)
    assert helmet.shows("NO ALERT", "baseline new")
    helmet.tell(said.BaselineTaken(wearer="falcon", age_s=3 * 3600))
    helmet.run(1)
    assert helmet.shows("baseline 3 h", "falcon")
    helmet.state.on_event(said.Stop(reason="end").at(0))
    helmet.panel.close()
    assert helmet.shows("STOPPED") and helmet.beeps == []


def test_an_alert_stays_until_the_button_and_is_not_called_over_before_its_end():
    helmet = Helmet()
    helmet.tell(SLOWING)
    assert helmet.shows("press button", "SLOWING", "left temporal", "±14 mm")
    helmet.run(2)
    assert helmet.heard(sounds.ALERT)
    helmet.tell(said.Ack(of="alert"))
    assert helmet.shows("ALERT ON", "slowing")
    helmet.tell(said.AlertEnd(id=1, last_seen_t=0))
    assert helmet.shows("NO ALERT")
    helmet.beeps.clear()
    helmet.run(6)
    assert helmet.beeps == []


@pytest.mark.parametrize("content", [b"", b"\0" * 99, b"\xff{", b'{"version": 2, "notices": []}'])
def test_a_latch_file_that_cannot_be_read_is_an_alert(tmp_path, content):
    (tmp_path / "alert.json").write_bytes(content)
    helmet = Helmet(latch=Latch(tmp_path / "alert.json"))
    helmet.run(0.1)
    assert helmet.shows("UNKNOWN", "see the log")


def test_an_impact_is_reported_with_no_analysis_at_all():
    helmet = Helmet()
    helmet.tell(Fault(source="analysis", text="it crashed"), None)
    helmet.run(0.2, None)
    helmet.rig.accelerometer.hit(20)
    assert [event.kind for event in helmet.run(0.2, None)] == ["impact"]
    assert helmet.shows("NO ANALYSIS", "it crashed")
    struck_s = helmet.rig.clock.monotonic()
    helmet.rig.accelerometer.hit(63)
    (impact,) = helmet.run(0.2, None)
    assert impact.t == pytest.approx(struck_s + 0.005, abs=0.002)
    assert impact.details == {"peak_g": pytest.approx(63, abs=1), "clipped": False}
    assert helmet.shows("IMPACT", f"{impact.details['peak_g']:.0f} g", "NO ANALYSIS")


def test_with_alerts_turned_off_it_does_not_say_that_there_is_none():
    helmet = Helmet(alerts_enabled=False)
    helmet.run(0.1)
    assert helmet.shows("ALERTS OFF")


def test_an_electrode_is_not_crossed_out_while_it_wakes():
    helmet = Helmet()
    rest = (True,) * 7
    helmet.run(1, replace(TRACKING, good=(False, *rest), powered=(False, *rest)))
    helmet.run(1, replace(TRACKING, good=(False, *rest), powered=(False, *rest)))
    while_off = helmet.panel.frame()
    for same in (True, False):
        helmet.run(2, replace(TRACKING, good=(False, *rest)))
        assert (helmet.panel.frame() == while_off) == same


def test_the_buttons_gestures():
    helmet = Helmet()
    asked = [helmet.press(times=times) for times in (1, 2, 3)] + [helmet.press(3.5)]
    short = [[said.Pressed(times=times, long=False)] for times in (1, 2, 3)]
    assert asked[:3] == short and asked[3][0].long


def test_a_silent_analysis_never_leaves_no_alert_on_the_screen():
    helmet = Helmet()
    helmet.run(1)
    helmet.run(5, None)
    assert helmet.shows("NO ANALYSIS") and helmet.heard(sounds.FAULT)
    helmet.run(0.1)
    assert helmet.shows("NO ALERT")


def test_a_poor_signal_is_said_at_once_and_sounded_if_it_lasts():
    helmet = Helmet()
    helmet.run(1)
    poor = replace(TRACKING, state="poor", good=(False,) * 8)
    helmet.run(3, poor)
    assert helmet.shows("POOR SIGNAL", "cannot judge") and helmet.beeps == []
    helmet.run(4, poor)
    assert helmet.heard(sounds.CONTACT)


@pytest.mark.parametrize("powered", [True, False])
def test_one_lost_electrode_sounds_once_unless_it_was_switched_off(powered):
    helmet = Helmet()
    helmet.run(1)
    rest = (True,) * 7
    helmet.run(45, replace(TRACKING, good=(False, *rest), powered=(powered, *rest)))
    assert helmet.heard(sounds.CONTACT) if powered else helmet.beeps == []


def test_failed_logging_takes_turns_with_tracking():
    helmet = Helmet()
    helmet.tell(Fault(source="log", text="the card is full"))
    helmet.run(2)
    assert helmet.shows("NOT LOGGING", "the card is full") and helmet.heard(sounds.FAULT)
    helmet.run(4)
    assert helmet.shows("NO ALERT")


def test_a_low_battery_sounds():
    helmet = Helmet()
    helmet.rig.gauge.percent = 12
    (battery,) = helmet.panel.poll()
    helmet.state.on_event(battery)
    helmet.run(3)
    assert battery.details["percent"] == 12 and helmet.heard(sounds.BATTERY)


def test_a_command_is_shown_for_a_moment():
    helmet = Helmet()
    helmet.tell(said.Decoded(command="left"))
    assert helmet.shows("COMMAND", "LEFT")
    helmet.run(2)
    assert helmet.shows("NO ALERT")


def test_the_heartbeat_and_the_sources_move():
    helmet, frames = Helmet(), set()
    for x_mm in (-40, -40, 40, 40):
        source = Source(1, (x_mm, 0, 50), 20, 10, (0, 0, 1), (0, 0, 0), "")
        helmet.run(0.5, replace(TRACKING, sources=(source,)))
        frames.add(helmet.rig.display.image().tobytes())
    assert len(frames) == 4


def test_a_missing_part_is_one_fault_event_and_a_bad_configuration_stays_on_the_screen():
    helmet = Helmet()
    del helmet.rig.bus.devices[0x36]
    (fault,) = helmet.run(12)
    assert fault.kind == "fault" and fault.details["text"].startswith("gauge: nothing answers")
    helmet.tell(Fault(source="config", text="gain must be 24"))
    helmet.panel.close()
    assert helmet.shows("BAD SETTING", "gain must be 24")


@pytest.mark.parametrize("display", ["ssd1306", "st7789"])
def test_the_png_is_the_frame_on_the_display(tmp_path, display):
    helmet = Helmet(PanelSetup(display), png=tmp_path / "screen.png")
    helmet.tell(SLOWING)
    with Image.open(tmp_path / "screen.png") as saved:
        assert saved.getbbox() and saved.tobytes() == helmet.rig.display.image().tobytes()


def test_drawing_on_either_display_loads_no_numpy():
    code = """
import sys
from edgeeeg.helmet.panel.panel import Panel
from edgeeeg.helmet.state.model import HelmetState
from hw.emulators.rig import Rig
from hw.setup import PanelSetup
for parts in map(PanelSetup, ("ssd1306", "st7789")):
    rig = Rig(None, panel=parts)
    assert Panel(parts, rig, HelmetState((), rig.clock)).poll() == []
print("numpy" in sys.modules, "luma.lcd" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False True\n"


@pytest.mark.parametrize(
    ("why", "words"),
    [
        ("off the head", ("off the head", "put it on")),
        ("swamped by artefact", ("artefact", "sit still")),
        ("loose electrodes", ("loose contact", "fix O2")),
        ("bad reference", ("bad reference", "fix ear clip")),
        ("movement", ("movement", "sit still")),
        ("gaps in the signal", ("signal gaps", "check the link")),
        ("too large to be volts", ("too large", "check the unit")),
        ("too few good electrodes", ("contact 7/8", "fix O2")),
    ],
)
def test_the_screen_says_why_the_signal_cannot_be_judged_or_learnt(why, words):
    helmet = Helmet()
    flawed = replace(TRACKING, why=why, good=(True,) * 7 + (False,))
    helmet.run(0.1, replace(flawed, state="learning", learnt=0))
    assert helmet.shows("FITTING", *words)
    helmet.run(0.1)
    helmet.run(0.1, replace(flawed, state="poor"))
    assert helmet.shows("POOR SIGNAL", "cannot judge", *words)
    assert (helmet.state.view().electrodes[0].contact == "good") == (why != "off the head")


def test_a_doubtful_baseline_never_gives_no_alert():
    helmet = Helmet()
    helmet.tell(said.BaselineDoubt(text="It holds a rhythm."))
    assert helmet.shows("BASELINE?", "It holds a rhythm.")
    helmet.run(4)
    assert helmet.shows("BASELINE?", "no sources")
