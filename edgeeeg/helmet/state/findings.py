"""The alerts and impacts of one wearer, whether or not anyone has acknowledged them."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from edgeeeg.helmet.state.notice import Notice, TimedNotice


@dataclass
class Findings:
    """They follow a named wearer through their recordings, for as long as the daemon runs."""

    last_alert: TimedNotice | None = None
    last_impact: TimedNotice | None = None
    hardest_impact: TimedNotice | None = None
    unended: TimedNotice | None = None  # an alert whose analysis stopped before the episode did
    open_alerts: dict[int, TimedNotice] = field(default_factory=dict)
    _closed: list[TimedNotice] = field(default_factory=list)  # since the last update

    def add(self, found: TimedNotice) -> None:
        """Take in an alert or an impact."""
        if found.notice.kind == "impact":
            self.last_impact = found
            self.hardest_impact = _gravest([self.hardest_impact, found])
        else:
            self.last_alert = found

    def open(self, alert_id: int, found: TimedNotice) -> None:
        """An episode has begun, and is now the one to watch."""
        self.open_alerts[alert_id] = found
        self.unended = None

    def close(self, alert_id: int) -> None:
        """An episode has an end, either seen or made by an analysis that is stopping."""
        if found := self.open_alerts.pop(alert_id, None):
            self._closed.append(found)

    def analysis_went_on(self) -> None:
        """So the ends that it gave were seen."""
        self._closed.clear()

    def analysis_stopped(self) -> None:
        """So nobody knows whether what was going on has ended."""
        self.unended = _gravest([self.unended, *self._closed, *self.open_alerts.values()])
        self._closed.clear()

    @property
    def ongoing(self) -> TimedNotice | None:
        """The gravest of the open alerts."""
        return _gravest(self.open_alerts.values())


def aged(found: TimedNotice | None, now_s: float) -> Notice | None:
    """The notice with its age, if there is one."""
    return found.at(now_s) if found else None


def _gravest(found: Iterable[TimedNotice | None]) -> TimedNotice | None:
    """Of equals, the last."""
    return max(reversed([*filter(None, found)]), key=lambda each: each.notice.gravity, default=None)
