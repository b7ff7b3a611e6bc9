"""The display, buzzer, button, gauge and accelerometer, as one object for the daemon."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

from edgeeeg.core import events
from edgeeeg.core.results import Event
from edgeeeg.helmet.panel.screens import Screen, screen_for
from edgeeeg.helmet.panel.sounds import Sounds, causes
from edgeeeg.helmet.state.model import HelmetState
from hw.buses import Buses
from hw.motion import Shake
from hw.peripherals.accelerometer import Hit
from hw.peripherals.button import Press
from hw.peripherals.gauge import Charge
from hw.peripherals.hub import Hub, Report
from hw.setup import PanelSetup

if TYPE_CHECKING:
    from PIL.Image import Image

POLL_S = 0.02  # the daemon goes by `Panel.pause_s` instead
_ALERT_POLL_S = 0.05  # a blow sounds within three turns, and a beep lasts two
_IDLE_POLL_S = 0.25  # with neither an accelerometer nor a buzzer
_LOOK_S = 0.24  # between views of the state, unless there is news
_REDRAW_S = 0.5  # unless it is another kind of screen
_TURN_S = 4.0  # for each of two screens that take turns


class Panel:
    """Shows and sounds the helmet's state, and reports what its sensors find. For one thread.

    Nothing here depends on the analysis, so an impact is reported and shown whatever that does.
    `png` gets the newest frame.
    """

    def __init__(
        self,
        setup: PanelSetup,
        buses: Buses,
        state: HelmetState,
        png: Path | None = None,
        impact_g: float = events.BLOW_G,
    ) -> None:
        self._setup = setup
        self.buses = buses
        self._clock = buses.clock
        self._state = state
        self._png = png
        self._impact_g = impact_g
        self._hub = Hub(setup, buses)
        self._sounds = Sounds()
        self._shown: Screen | None = None
        self._shown_s = -math.inf
        self._looked_s = -math.inf
        self._png_fault: str | None = None

    @property
    def pause_s(self) -> float | None:
        """How long its parts can be left between polls. None if it has none."""
        setup = self._setup
        if setup.accelerometer or setup.buzzer_pin is not None:
            return _ALERT_POLL_S
        fitted = setup.display or setup.gauge or self._png or setup.button_pin is not None
        return _IDLE_POLL_S if fitted else None

    def poll(self, pause_s: float = POLL_S, *, news: bool = True) -> list[Event]:
        """Serve the hardware once, after a pause. The events' times are monotonic.

        `news` is false if no event has been published since the last call.
        """
        if pause_s:
            self._clock.sleep(pause_s)
        found = [self._happening(report).at(report.monotonic_s) for report in self._hub.poll()]
        now_s = self._clock.monotonic()
        if not news and now_s - self._looked_s < _LOOK_S:
            return found
        self._looked_s = now_s
        view = self._state.view()
        if sound := self._sounds.due(causes(view), now_s):
            self._hub.sound(sound.pattern_s)
        if not (self._setup.display or self._png):
            return found
        screen = screen_for(view, warnings_turn=now_s // _TURN_S % 2 == 0)
        same_kind = self._shown and screen.title == self._shown.title
        png_fault = self._png_fault
        if not same_kind or now_s - self._shown_s >= _REDRAW_S:
            self._show(screen)
        if self._png_fault != png_fault:
            found.append(_fault("png", self._png_fault).at(now_s))
        return found

    def frame(self) -> "Image":
        """What the display shows, or would if there were one."""
        from edgeeeg.helmet.panel import lcd, oled  # Pillow is loaded only if it is needed

        screen = self._shown or screen_for(self._state.view())
        return lcd.paint(screen) if self._setup.display == "st7789" else oled.paint(screen)

    def close(self) -> None:
        """Leave the last state on the screen."""
        self._show(screen_for(self._state.view()))
        self._hub.close()

    def _happening(self, report: Report) -> events.Happening:
        match report:
            case Hit():
                peak_g = round(report.peak_g, 1)
                blow = None if self._impact_g == events.BLOW_G else peak_g >= self._impact_g
                return events.Impact(peak_g=peak_g, clipped=report.clipped, blow=blow)
            case Shake():
                return events.Motion(rms_g=round(report.rms_g, 3))
            case Charge():
                percent = round(report.percent, 1)
                return events.Battery(percent=percent, volts=round(report.volts, 3))
            case Press():
                return events.Pressed(times=report.times, long=report.long)
        return _fault(report.part, report.text)

    def _show(self, screen: Screen) -> None:
        changed = screen != self._shown
        self._shown = screen
        self._shown_s = self._clock.monotonic()
        if changed and (self._setup.display or self._png):
            frame = self.frame()
            self._hub.show(frame)
            if self._png:
                self._save(frame, self._png)

    def _save(self, frame: "Image", path: Path) -> None:
        draft = path.with_name(path.name + ".new")
        try:
            frame.save(draft, "PNG")  # not synced: this thread must not wait for a card
            draft.replace(path)
            self._png_fault = None
        except OSError as error:
            self._png_fault = f"cannot write {path} ({error.strerror})"


def _fault(part: str, text: str | None) -> events.Happening:
    if text is None:
        return events.FaultEnd(source=part)
    return events.Fault(source=part, text=f"{part}: {text}")
