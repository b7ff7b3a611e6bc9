"""Each impact, with what else happened in the minutes that it is compared over."""

from dataclasses import dataclass

from edgeeeg.lab.comparison.inputs import AROUND_IMPACT_S
from edgeeeg.pages.digest import MOST_LISTED, Digest, LoggedImpact
from edgeeeg.pages.reviewed import LoggedAlert

MOST_COMPARED = 12


@dataclass(frozen=True)
class Aftermath:
    """Alerts are given with their numbers in the report."""

    number: int  # in order of time, from 1
    impact: LoggedImpact
    until_s: float  # where its comparison ends
    stopped_by: LoggedImpact | None  # the next one that could itself explain a change
    knocks: list[LoggedImpact]  # lighter ones, which the comparison runs through
    earlier: list[LoggedImpact]  # in the minutes that it is compared with
    ongoing: list[tuple[int, LoggedAlert]]
    followed: list[tuple[int, LoggedAlert]]

    @property
    def alerted(self) -> bool:
        """Whether an alert was on at some time in its comparison."""
        return bool(self.ongoing) or any(alert.t < self.until_s for _, alert in self.followed)


def aftermaths(found: Digest) -> list[Aftermath]:
    """The hardest first."""
    numbered = sorted(enumerate(found.impacts, 1), key=lambda pair: pair[1].hardness, reverse=True)
    return [_aftermath(number, impact, found) for number, impact in numbered[:MOST_LISTED]]


def _aftermath(number: int, impact: LoggedImpact, found: Digest) -> Aftermath:
    t = impact.t
    later = [each for each in found.impacts if t < each.t < t + AROUND_IMPACT_S]
    rivals = (each for each in later if each.is_blow or each.hardness >= impact.hardness)
    rival = next(rivals, None)
    until_s = rival.t if rival else t + AROUND_IMPACT_S
    alerts = list(enumerate(found.alerts, 1))
    return Aftermath(
        number,
        impact,
        until_s,
        rival,
        knocks=[each for each in later if each.t < until_s],
        earlier=[each for each in found.impacts if t - AROUND_IMPACT_S < each.t < t],
        ongoing=[(n, alert) for n, alert in alerts if alert.t < t < alert.span(found.seconds)[1]],
        followed=[(n, alert) for n, alert in alerts if t <= alert.t < t + AROUND_IMPACT_S],
    )
