"""How loud each second is all over the head, for the rules about what no one source describes."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from edgeeeg.alerts.focus import Finding
from edgeeeg.alerts.norms import Norms
from edgeeeg.alerts.sites import Site
from edgeeeg.cleaning.artefacts import sides
from edgeeeg.cleaning.pairs import Pairs, is_one_waveform
from edgeeeg.cleaning.seconds import Flaw, Second, between
from edgeeeg.core.arrays import Floats, some
from edgeeeg.head.model import Head
from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.records.seconds import PairRatios
from edgeeeg.kernel.sizes import COLUMNS
from edgeeeg.settings.alerts import Alerts

SLOW_HZ = 1.0, 8.0
FAST_HZ = 8.0, 20.0
_SLOW = between(*SLOW_HZ)
_FAST = between(*FAST_HZ)
LOUD_V = 10e-6  # slow waves are worth asking about from this size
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
    swamped: bool  # by artefact, or by very large waves of the brain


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
        if slow_v > LOUD_V:
            whole = spectra[:, _SLOW]
            covariance = whole @ whole.T
            lone = is_one_waveform(covariance)  # a focus, the eyes or an ear's reference
            smoothness = 0.0 if lone else self._pairs.smoothness(covariance, second.good)
        slow_ratio = ratios.slow_ratio
        if second.muscle is not None and some(second.muscle):  # it costs them the fast waves
            ratios.good[:] = second.good & ~second.muscle
            self._kernel.compare(ratios)
        by_side = {"left": ratios.left_ratio, "right": ratios.right_ratio}
        return Survey(
            second.number,
            slow_v,
            slow_ratio,
            ratios.fast_ratio,
            by_side,
            smoothness,
            second.flaw == Flaw.SWAMPED,
        )


class AbnormalSeconds:
    """The last seconds that a rule found abnormal."""

    def __init__(self, settings: Alerts, wait: float) -> None:
        """The rule needs `wait` times `lasting_s` of them."""
        self._needed = math.ceil(min(wait * settings.lasting_s, settings.window_s))
        self._within_s = min(settings.window_s, self._needed / _MOSTLY)
        self.seen: deque[Survey] = deque(maxlen=self._needed)
        self.run_s = 0  # how many of the newest seconds were, without a break

    def are_enough_with(self, survey: Survey, *, abnormal: bool) -> bool:
        """Count a second, and say whether it completes the evidence."""
        self.run_s = self.run_s + 1 if abnormal else 0
        if not abnormal:
            return False
        self.seen.append(survey)
        return self.are_recent(survey.number)

    def are_recent(self, number: int) -> bool:
        """Whether there are enough of them, as of this second."""
        return len(self.seen) == self._needed and number + 1 - self.seen[0].number <= self._within_s

    def forget(self) -> None:
        """Start anew."""
        self.seen.clear()
        self.run_s = 0


class ChannelRule(Protocol):
    """Asked about each second that can be judged."""

    site: Site
    abnormal: AbnormalSeconds

    def examine(self, survey: Survey) -> Finding | None:
        """What is abnormal, if that is so in this second."""
