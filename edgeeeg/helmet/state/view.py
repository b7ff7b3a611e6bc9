"""The state of the helmet at one moment, as plain values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from edgeeeg.core.events import Against
from edgeeeg.core.results import Event, Source, State
from edgeeeg.core.saving import Saving
from edgeeeg.helmet.state.notice import Notice

Stage: TypeAlias = Literal[
    "starting", "fitting", "learning", "monitoring", "poor", "logging", "stopped"
]
Contact: TypeAlias = Literal["good", "bad", "off", "unknown"]

STOPS_TRACKING = ("config", "board", "analysis")  # sources of faults, causes before their effects
STOPS_WORK = (*STOPS_TRACKING, "log")
LOW_BATTERY_PERCENT = 15.0


@dataclass(frozen=True, slots=True)
class Electrode:
    """One channel, and how it is doing."""

    name: str
    contact: Contact
    why: str | None = None  # what is wrong with a bad one


@dataclass(frozen=True, slots=True)
class WearerHistory:
    """What this wearer has had on this helmet, and for how long anything could have been seen."""

    last_alert: Notice | None = None
    last_impact: Notice | None = None
    hardest_impact: Notice | None = None
    judged_s: float = 0.0  # in this recording
    impacts_measured_s: float | None = None  # without a break; None while they are not


@dataclass(frozen=True, slots=True)
class View:
    """All that the screen, the buzzer and the status are made from."""

    stage: Stage = "starting"
    electrodes: tuple[Electrode, ...] = ()
    sources: tuple[Source, ...] = ()
    state: State | None = None  # of the newest update, while there is an analysis
    why: str | None = None  # what keeps the signal from being judged or learnt
    against: Against | None = None  # None while nothing is judged
    learnt: float = 0.0
    lost_contact: bool = False  # for long enough to tell the wearer
    notices: tuple[Notice, ...] = ()  # unacknowledged; the last is the gravest, and on the screen
    open_alerts: tuple[Event, ...] = ()  # those whose episodes have not ended, the oldest first
    ongoing: Notice | None = None  # the gravest of them
    unended: Notice | None = None  # an alert whose analysis stopped before the episode did
    latest: tuple[Event, ...] = ()  # this recording's newest alert and its newest impact
    history: WearerHistory = WearerHistory()
    alerts_off: str | None = None  # why none can be raised
    faults: Mapping[str, str] = field(default_factory=dict)  # by source, the gravest first
    command: str | None = None
    wearer: str | None = None
    baseline_stored: bool = False  # and not learnt in this run
    baseline_age_s: float | None = None  # of a stored one, if the clocks allow it to be known
    baseline_doubt: str | None = None
    gain_doubt: str | None = None
    saving: Saving | None = None  # once an electrode has been off
    battery_percent: float | None = None
    battery_left_s: float | None = None
    card_hours: float | None = None
    beat: bool = False  # alternates for as long as results keep coming

    @property
    def halted(self) -> bool:
        """Whether a fault, or the end of the recording, has stopped the updates."""
        return self.stage == "stopped" or any(source in self.faults for source in STOPS_TRACKING)

    @property
    def judged(self) -> bool:
        """Whether the EEG is being judged at this moment."""
        return self.stage == "monitoring" and not self.halted

    @property
    def low_battery(self) -> bool:
        """Whether the wearer should be told of it."""
        return self.battery_percent is not None and self.battery_percent <= LOW_BATTERY_PERCENT
