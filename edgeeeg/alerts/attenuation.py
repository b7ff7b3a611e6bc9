"""Activity that has fallen away."""

from statistics import median
from typing import Literal

from edgeeeg.alerts.focus import Finding
from edgeeeg.alerts.sites import Site
from edgeeeg.alerts.survey import FAST_HZ, AbnormalSeconds, Survey
from edgeeeg.head.model import Head
from edgeeeg.settings.alerts import Alerts

_WAIT = 2.0  # times `lasting_s`


class Attenuation:
    """One side's faster activity has fallen, against both its reference and the other side."""

    def __init__(self, side: Literal["left", "right"], head: Head, settings: Alerts) -> None:
        self._side = side
        self._other = "right" if side == "left" else "left"
        self._ratio = settings.attenuation_ratio
        self.site = Site.of_hemisphere(head, side, FAST_HZ)
        self.abnormal = AbnormalSeconds(settings, _WAIT)

    def examine(self, survey: Survey) -> Finding | None:
        """See `ChannelRule`."""
        needed = self._ratio * survey.side_ratios[self._side]
        fallen = needed < 1 and needed < survey.side_ratios[self._other]
        if not self.abnormal.are_enough_with(survey, abnormal=fallen):
            return None
        seen = self.abnormal.seen
        ratio = median(each.side_ratios[self._side] for each in seen)
        figures = {
            "power_ratio": ratio,
            "other_side_ratio": median(each.side_ratios[self._other] for each in seen),
            "seen_s": len(seen),
        }
        reason = (
            f"The {self._side} side's faster waves fell to {ratio:.0%} of their usual power "
            f"for {len(seen)} s, and the {self._other} side's did not."
        )
        return Finding("attenuation", seen[0].number, reason, figures)
