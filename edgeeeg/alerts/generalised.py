"""Slow waves that have risen all over the head."""

from statistics import median

from edgeeeg.alerts.focus import Finding
from edgeeeg.alerts.norms import Norms
from edgeeeg.alerts.sites import Site
from edgeeeg.alerts.survey import LOUD_V, SLOW_HZ, AbnormalSeconds, Survey
from edgeeeg.settings.alerts import Alerts

_SLOWED = 2.0  # slow waves must rise this much more than fast ones, or only the gain has changed
_SMOOTH = 0.55  # see `Pairs.smoothness`
_WAIT = 1.5  # a strong focus is loud everywhere too, and its own rule must speak first


class GeneralisedSlowing:
    """Slow waves have risen between most pairs of channels."""

    site = Site.everywhere(SLOW_HZ)

    def __init__(self, norms: Norms, settings: Alerts) -> None:
        self._norms = norms
        self._ratio = settings.generalised_ratio
        self.abnormal = AbnormalSeconds(settings, _WAIT)

    def examine(self, survey: Survey) -> Finding | None:
        """See `ChannelRule`."""
        level = self._norms.level
        needed = max(self._ratio * level, _SLOWED * survey.fast_ratio)
        slowed = survey.slow_ratio > needed and survey.slow_v > LOUD_V
        if not self.abnormal.are_enough_with(survey, abnormal=slowed):
            return None
        seen = self.abnormal.seen
        if median(each.smoothness for each in seen) < _SMOOTH:
            return None
        ratio = median(each.slow_ratio for each in seen) / level
        figures = {
            "power_ratio": ratio,
            "amplitude_uv": 1e6 * median(each.slow_v for each in seen),
            "seen_s": len(seen),
        }
        reason = f"Slow waves had {ratio:.0f} times the usual power all over for {len(seen)} s."
        return Finding("slowing", seen[0].number, reason, figures)
