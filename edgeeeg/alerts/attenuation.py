"""Activity that has fallen away."""

from statistics import median
from typing import Literal

from edgeeeg.alerts.focus import Finding
from edgeeeg.alerts.sites import Site
from edgeeeg.alerts.survey import FAST_HZ, SLOW_HZ, AbnormalSeconds, Survey
from edgeeeg.head.model import Head
from edgeeeg.settings.alerts import Alerts

_WAIT = 2.0  # times `lasting_s`
_QUIET_V = 2e-6  # about 10 µV from peak to peak
_FAST_LEFT = 0.5  # of the limit: a healthy EEG of low voltage keeps its faster waves
_STEEP = 0.7  # the slow ratio over the fast one: about 1 for a brain, and 0.25 for white noise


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
        fallen = needed < 1 and needed < survey.side_ratios[self._other] and not survey.swamped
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


class Suppression:
    """Both sides have fallen almost silent. What is left is strongest at low frequencies, as a
    brain's waves are. A helmet that is off the head has its amplifier's flat spectrum.
    """

    site = Site.everywhere((SLOW_HZ[0], FAST_HZ[1]))

    def __init__(self, settings: Alerts) -> None:
        self._ratio = settings.attenuation_ratio**2
        self.abnormal = AbnormalSeconds(settings, _WAIT)

    def examine(self, survey: Survey) -> Finding | None:
        """See `ChannelRule`."""
        fallen = self._ratio * survey.slow_ratio < 1 and survey.slow_v < _QUIET_V
        if not self.abnormal.are_enough_with(survey, abnormal=fallen):
            return None
        seen = self.abnormal.seen
        if median(each.slow_ratio / each.fast_ratio for each in seen) < _STEEP:
            return None
        if median(each.fast_ratio for each in seen) * self._ratio > _FAST_LEFT:
            return None
        ratio = median(each.slow_ratio for each in seen)
        amplitude_uv = 1e6 * median(each.slow_v for each in seen)
        figures = {"power_ratio": ratio, "amplitude_uv": amplitude_uv, "seen_s": len(seen)}
        reason = (
            f"Both sides were suppressed for {len(seen)} s, to {amplitude_uv:.1f} µV and "
            f"{ratio:.0%} of the usual power."
        )
        return Finding("attenuation", seen[0].number, reason, figures)
