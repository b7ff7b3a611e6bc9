"""The state of the helmet at one moment, as plain values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from edgeeeg.core.results import Event, Source, State

Stage: TypeAlias = Literal[
    "starting", "fitting", "learning", "monitoring", "poor", "logging", "stopped"
]
Contact: TypeAlias = Literal["good", "bad", "off", "unknown"]

STOPS_TRACKING = ("config", "board", "analysis")  # sources of faults, causes before their effects
STOPS_WORK = (*STOPS_TRACKING, "log")


@dataclass(frozen=True, slots=True)
class Electrode:
    """One channel, and how it is doing."""

    name: str
    contact: Contact
    why: str | None = None  # what is wrong with a bad one


@dataclass(frozen=True, slots=True)
class Notice:
    """An alert or an impact that nobody has acknowledged yet."""

    kind: Literal["alert", "impact"]
    what: str
    where: str
    remark: str = ""
    age_s: float | None = None  # None if it is from before a restart, when no clock is trusted
    wearer: str | None = None  # who wore the helmet then
    reason: str | None = None
    number: int = 0  # tells it from the other notices since the daemon started


@dataclass(frozen=True, slots=True)
class View:
    """All that the screen, the buzzer and the status are made from."""

    stage: Stage = "starting"
    electrodes: tuple[Electrode, ...] = ()
    sources: tuple[Source, ...] = ()
    state: State | None = None  # of the newest update, while there is an analysis
    why: str | None = None  # what keeps the signal from being judged or learnt
    learnt: float = 0.0
    lost_contact: bool = False  # for long enough to tell the wearer
    notices: tuple[Notice, ...] = ()  # the oldest first
    open_alerts: tuple[Event, ...] = ()  # those whose episodes have not ended, the oldest first
    latest: tuple[Event, ...] = ()  # this recording's newest alert and its newest impact
    alerts_off: str | None = None  # why none can be raised
    faults: Mapping[str, str] = field(default_factory=dict)  # by source, the gravest first
    command: str | None = None
    wearer: str | None = None
    baseline_age_s: float | None = None  # None for one that was learnt in this run
    baseline_doubt: str | None = None
    battery_percent: float | None = None
    card_hours: float | None = None
    beat: bool = False  # alternates for as long as results keep coming

    @property
    def halted(self) -> bool:
        """Whether a fault, or the end of the recording, has stopped the updates."""
        return self.stage == "stopped" or any(source in self.faults for source in STOPS_TRACKING)
