"""Everything that a screen is drawn from, as plain values."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

Stage: TypeAlias = Literal["starting", "fitting", "learning", "monitoring", "poor", "stopped"]
Contact: TypeAlias = Literal["good", "bad", "off"]


@dataclass(frozen=True, slots=True)
class Electrode:
    """One channel, and how it is doing."""

    name: str
    contact: Contact


@dataclass(frozen=True, slots=True)
class Spot:
    """A source, seen from above."""

    x_mm: float
    y_mm: float
    radius_mm: float


@dataclass(frozen=True, slots=True)
class Notice:
    """An alert or an impact that nobody has acknowledged yet."""

    kind: Literal["alert", "impact"]
    what: str
    where: str
    remark: str = ""
    age_s: float | None = None  # None if it is from before a restart, when no clock is trusted


@dataclass(frozen=True, slots=True)
class View:
    """The state of the helmet at one moment."""

    stage: Stage = "starting"
    electrodes: tuple[Electrode, ...] = ()
    sources: tuple[Spot, ...] = ()
    learnt: float = 0.0
    notices: tuple[Notice, ...] = ()  # the oldest first
    alerts: bool = True  # False if the configuration has turned them off
    ongoing: str | None = None  # the type of an alert whose episode has not ended
    fault: tuple[str, str] | None = None  # where and what
    fault_in_front: bool = True  # one that leaves tracking alive takes turns with its screen
    command: str | None = None
    baseline_age_s: float | None = None  # None for one that was learnt in this run
    wearer: str = ""
    battery_percent: float | None = None
    card_hours: float | None = None
    beat: bool = False  # alternates for as long as results keep coming
