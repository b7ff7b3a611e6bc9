"""The buzzer's patterns. The wearer cannot see the screen, so each has a rhythm of its own."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from edgeeeg.helmet.state.view import STOPS_WORK, View


@dataclass(frozen=True, slots=True)
class Sound:
    """Seconds of sound and of silence in turn, repeated while the cause lasts."""

    pattern_s: tuple[float, ...]
    every_s: float


ALERT = Sound((0.1, 0.1) * 5, every_s=5)
FAULT = Sound((1.2, 0.3), every_s=30)
CONTACT = Sound((0.4, 0.3) * 2, every_s=30)
BATTERY = Sound((0.6, 0.1, 0.1, 0.1, 0.1, 0.1), every_s=120)
_BY_URGENCY = (ALERT, FAULT, CONTACT, BATTERY)
_BETWEEN_S = 1.0  # so that two patterns are not heard as one


def causes(view: View) -> list[Sound]:
    """The sounds that there is cause for."""
    applies = {
        ALERT: bool(view.notices),
        FAULT: any(source in view.faults for source in STOPS_WORK),
        CONTACT: view.lost_contact,
        BATTERY: view.low_battery,
    }
    return [sound for sound in applies if applies[sound]]


class Sounds:
    """Decides when each pattern is played."""

    def __init__(self) -> None:
        self._due_s = dict.fromkeys(_BY_URGENCY, -math.inf)
        self._playing: Sound | None = None
        self._free_s = -math.inf

    def due(self, causes: Collection[Sound], now_s: float) -> Sound | None:
        """The pattern to start now. Only an alert cuts another short."""
        if ALERT not in causes:
            self._due_s[ALERT] = -math.inf  # the next one is heard at once
        for sound in _BY_URGENCY:
            free = now_s >= self._free_s or (sound is ALERT and self._playing is not ALERT)
            if sound in causes and now_s >= self._due_s[sound] and free:
                self._due_s[sound] = now_s + sound.every_s
                self._playing = sound
                self._free_s = now_s + sum(sound.pattern_s) + _BETWEEN_S
                return sound
        return None
