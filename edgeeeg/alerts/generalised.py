"""What no one source describes: generalised slowing, and the attenuation of one side."""

import math
from collections import deque
from dataclasses import dataclass
from statistics import median
from typing import Literal, Protocol

import numpy as np

from edgeeeg.alerts.findings import EVERYWHERE, Finding, Site
from edgeeeg.alerts.norms import Norms
from edgeeeg.cleaning.artefacts import sides
from edgeeeg.cleaning.pairs import Pairs, is_one_waveform
from edgeeeg.cleaning.seconds import Second, between
from edgeeeg.core.arrays import Floats
from edgeeeg.head.model import Head
from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.records.seconds import PairRatios
from edgeeeg.kernel.sizes import COLUMNS
from edgeeeg.settings.alerts import Alerts

_SLOW = between(1, 8)
_FAST = between(8, 20)
_LOUD_V = 10e-6  # slow waves are worth asking about from this size
_SLOWED = 2.0  # slow waves must rise this much more than fast ones, or only the gain has changed
_SMOOTH = 0.55  # see `Pairs.smoothness`
# Times `lasting_s`. A strong focus is loud everywhere too, and its own rule must speak first.
_SLOWING_WAIT = 1.5
_ATTENUATION_WAIT = 2.0
_MOSTLY = 0.5  # of the time since it began: a restless wearer's slow waves come and go


@dataclass(frozen=True, slots=True)
class Survey:
    """How loud a second is all over the head. Ratios are of power, against the baseline."""

    number: int
    slow_v: float  # a channel's root mean square, without the eyes
    slow_ratio: float
    fast_ratio: float
    side_ratios: dict[str, float]  # fast ratios that three quarters of each side lie under
    smoothness: float  # of the slow waves, if they are loud and many; otherwise 0


class Surveyor:
    """Takes a survey of each second, between pairs of channels."""

    def __init__(self, head: Head, norms: Norms, kernel: Kernel) -> None:
        channels = len(head.names)
        pairs = Pairs(head)
        left, right = map(pairs.among, sides(head))
        blind = np.eye(channels) - norms.ignored @ np.linalg.pinv(norms.ignored)
        self._pairs = pairs
        self._kernel = kernel
        self._ratios = PairRatios(
            channels=channels,
            pairs=len(left),
            slow_start=_SLOW.start,
            slow_end=_SLOW.stop,
            fast_start=_FAST.start,
            fast_end=_FAST.stop,
            ends=pairs.ends,
            left=left,
            right=right,
            blind=blind,
            usual_slow_v2=pairs.powers(blind @ norms.covariance(_SLOW) @ blind),
            usual_fast_v2=pairs.powers(norms.covariance(_FAST)),
            good=np.zeros(channels, bool),
            spectra=np.zeros((channels, COLUMNS)),
            scratch=np.zeros((5, len(left))),
            more_scratch=np.zeros((2, channels, COLUMNS)),
        )

    def survey(self, second: Second, spectra: Floats) -> Survey:
        """Measure a second, of which `spectra` has the missing channels filled in."""
        ratios = self._ratios
        ratios.good[:] = second.good
        ratios.spectra[:] = spectra
        self._kernel.compare(ratios)
        slow_v = math.sqrt(ratios.slow_v2)
        smoothness = 0.0
        if slow_v > _LOUD_V:
            whole = spectra[:, _SLOW]
            covariance = whole @ whole.T
            lone = is_one_waveform(covariance)  # a focus, the eyes or an ear's reference
            smoothness = 0.0 if lone else self._pairs.smoothness(covariance, second.good)
        by_side = {"left": ratios.left_ratio, "right": ratios.right_ratio}
        return Survey(
            second.number, slow_v, ratios.slow_ratio, ratios.fast_ratio, by_side, smoothness
        )


class ChannelRule(Protocol):
    """Asked about each second that has no flaw."""

    def examine(self, survey: Survey) -> Finding | None:
        """What is abnormal, if that is so in this second."""

    def forget(self) -> None:
        """Start the window anew."""


class _AbnormalSeconds:
    """The abnormal seconds of the window."""

    def __init__(self, settings: Alerts, wait: float) -> None:
        self._window_s = settings.window_s
        self._needed = math.ceil(min(wait * settings.lasting_s, settings.window_s))
        self.seen: deque[Survey] = deque(maxlen=self._needed)

    def is_enough_with(self, survey: Survey) -> bool:
        self.seen.append(survey)
        span_s = survey.number + 1 - self.seen[0].number
        return len(self.seen) == self._needed and span_s <= min(
            self._window_s, self._needed / _MOSTLY
        )


class GeneralisedSlowing:
    """Slow waves have risen between most pairs of channels."""

    def __init__(self, norms: Norms, settings: Alerts) -> None:
        self._norms = norms
        self._ratio = settings.generalised_ratio
        self._abnormal = _AbnormalSeconds(settings, _SLOWING_WAIT)

    def examine(self, survey: Survey) -> Finding | None:
        """See `ChannelRule`."""
        level = self._norms.level
        needed = max(self._ratio * level, _SLOWED * survey.fast_ratio)
        if not (survey.slow_ratio > needed and survey.slow_v > _LOUD_V):
            return None
        seen = self._abnormal.seen
        if not self._abnormal.is_enough_with(survey):
            return None
        if median(each.smoothness for each in seen) < _SMOOTH:
            return None
        ratio = median(each.slow_ratio for each in seen) / level
        figures = {
            "power_ratio": ratio,
            "amplitude_uv": 1e6 * median(each.slow_v for each in seen),
            "seen_s": len(seen),
        }
        reason = f"Slow waves had {ratio:.0f} times the usual power all over for {len(seen)} s."
        return Finding("slowing", EVERYWHERE, seen[0].number, reason, figures)

    def forget(self) -> None:
        """See `ChannelRule`."""
        self._abnormal.seen.clear()


class Attenuation:
    """One side's faster activity has fallen, against both its baseline and the other side."""

    def __init__(self, side: Literal["left", "right"], head: Head, settings: Alerts) -> None:
        self._side = side
        self._other = "right" if side == "left" else "left"
        self._head = head
        self._ratio = settings.attenuation_ratio
        self._abnormal = _AbnormalSeconds(settings, _ATTENUATION_WAIT)

    def examine(self, survey: Survey) -> Finding | None:
        """See `ChannelRule`."""
        needed = self._ratio * survey.side_ratios[self._side]
        if not (needed < 1 and needed < survey.side_ratios[self._other]):
            return None
        if not self._abnormal.is_enough_with(survey):
            return None
        seen = self._abnormal.seen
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
        return Finding("attenuation", self._hemisphere(), seen[0].number, reason, figures)

    def forget(self) -> None:
        """See `ChannelRule`."""
        self._abnormal.seen.clear()

    def _hemisphere(self) -> Site:
        """The cortex under the middle of the side's electrodes, with a radius that reaches them."""
        head = self._head
        left, right = sides(head)
        electrodes_m = head.electrodes_m[left if self._side == "left" else right]
        middle_m = head.points_m[head.nearest(electrodes_m.mean(axis=0))]
        radius_m = math.sqrt(((electrodes_m - middle_m) ** 2).sum(axis=1).mean())
        x, y, z = (1e3 * middle_m).round(1).tolist()
        return Site(self._side, f"{self._side} hemisphere", (x, y, z), round(1e3 * radius_m, 1))
