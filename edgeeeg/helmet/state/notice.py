"""An alert or an impact as people are told of it, and which of two is the graver."""

from dataclasses import dataclass, replace
from typing import Literal

from edgeeeg.core.events import Against, Alert, Impact

_LIGHTEST_FIRST = ("SLOWING", "SPIKES", "ATTENUATION", "RHYTHMIC")


@dataclass(frozen=True, slots=True)
class Notice:
    """Its words, whose it is, and where the log has it."""

    kind: Literal["alert", "impact"]
    what: str
    where: str
    remark: str = ""
    age_s: float | None = None  # None if it is from before a restart, when no clock is trusted
    wearer: str | None = None  # who wore the helmet then
    reason: str | None = None
    against: Against | None = None
    peak_g: float | None = None
    recording: str | None = None  # the id of the one that holds it
    t: float | None = None  # in that recording
    alert: int | None = None  # an alert's id there
    id: str = ""  # given by the latch, and the same after a restart
    number: int = 0  # tells it from the other notices since the daemon started

    @property
    def gravity(self) -> tuple[int, float]:
        """Any alert outranks any impact, since it shows that the brain is affected."""
        if self.kind == "impact":
            return 0, self.peak_g or 0.0
        return 1, _LIGHTEST_FIRST.index(self.what) if self.what in _LIGHTEST_FIRST else 0


def notice_of(
    cause: Alert | Impact, wearer: str | None, recording: str | None = None, t: float | None = None
) -> Notice:
    """The notice for an event at `t` in a recording."""
    if isinstance(cause, Impact):
        over = ">" if cause.clipped else ""
        peak = "BLOW" if cause.peak_g is None else f"{over}{cause.peak_g:.0f} g"
        advice = "check wearer"
        return Notice(
            "impact", peak, advice, wearer=wearer, peak_g=cause.peak_g, recording=recording, t=t
        )
    return Notice(
        "alert",
        what=cause.type.upper(),
        where=cause.region or cause.side,
        remark=f"±{cause.radius95_mm:.0f} mm" if cause.radius95_mm else "",
        wearer=wearer,
        reason=cause.reason,
        against=cause.against,
        recording=recording,
        t=t,
        alert=cause.id,
    )


@dataclass(frozen=True, slots=True)
class TimedNotice:
    """A notice, with the monotonic time at which it came if that was since the last restart."""

    notice: Notice
    since_s: float | None

    def at(self, now_s: float) -> Notice:
        """The notice with its age."""
        if self.since_s is None:
            return self.notice
        return replace(self.notice, age_s=now_s - self.since_s)
