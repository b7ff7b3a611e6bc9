"""Whether the signal can be judged and, if not, why: the one verdict that every output carries."""

from collections import Counter, deque
from collections.abc import Mapping, Sequence

from edgeeeg.cleaning.baseline import enough
from edgeeeg.cleaning.cleaner import InspectedHop
from edgeeeg.cleaning.seconds import Flaw
from edgeeeg.core.arrays import Mask, count
from edgeeeg.core.events import Quality
from edgeeeg.core.results import Event

UNLEARNT = "not in the baseline"

_GRACE_S = 0.25
_RECENT_S = 10
_POOR_FROM_S = 5  # flawed seconds among the recent ones
_POOR_UNTIL_S = 3
_PLAIN = (Flaw.OFF_THE_HEAD, Flaw.MOVEMENT)  # two seconds show that they began, or ended


class Verdict:
    """A passing artefact costs only its own seconds, and channels that are settling get time."""

    def __init__(self, settle_s: float) -> None:
        self._patience_s = settle_s + _GRACE_S
        self._recent: deque[Flaw | None] = deque(maxlen=_RECENT_S)
        self._prevailing: Flaw | None = None
        self._short_since: float | None = None
        self._poor_since: float | None = None
        self._faults: Mapping[str, str] = {}
        self.why: Flaw | None = None  # None while the signal can be judged

    def step(self, hop: InspectedHop, powered: Mask, unlearnt: Sequence[str] = ()) -> list[Event]:
        """An event, if the verdict or the list of bad channels has changed.

        `unlearnt` names the channels that the wearer's baseline lacks.
        """
        for second in hop.seconds:
            if self._prevailing in _PLAIN and not (second.flaw or self._recent[-1]):
                self._recent.clear()
            self._recent.append(second.flaw)
            self._prevailing = self._prevailing_flaw()
        why = self._shortage(hop, count(powered)) or self._prevailing
        faults = dict.fromkeys(unlearnt, UNLEARNT) | hop.faults if unlearnt else hop.faults
        if why == self.why and faults == self._faults:
            return []
        poor_s = None
        if why and self._poor_since is None:
            self._poor_since = hop.t
        elif not why and self._poor_since is not None:
            poor_s = round(hop.t - self._poor_since, 3)
            self._poor_since = None
        self.why = why
        self._faults = faults
        words = why.value if why else None
        return [Quality(poor=bool(why), bad=faults, why=words, poor_s=poor_s).at(hop.t)]

    def _prevailing_flaw(self) -> Flaw | None:
        flaws = [flaw for flaw in self._recent if flaw]
        if len(flaws) < 2:
            return None
        newest = self._recent[-1]
        if newest in _PLAIN and newest == self._recent[-2]:
            return newest
        needed = _POOR_UNTIL_S + 1 if self._prevailing else _POOR_FROM_S
        if len(flaws) < min(needed, len(self._recent)):
            return None
        counts = Counter(flaws)
        commonest = max(counts, key=counts.__getitem__)
        # The reason stands until another is clearly commoner, or the screen would flicker.
        if self._prevailing and counts[commonest] <= counts[self._prevailing] + 2:
            return self._prevailing
        return commonest

    def _shortage(self, hop: InspectedHop, powered: int) -> Flaw | None:
        needed = enough(powered)
        if count(hop.good) >= needed:
            self._short_since = None
            return None
        if self._short_since is None:
            self._short_since = hop.t
        failed = powered - len(hop.faults) < needed
        if not (self.why or failed or hop.t - self._short_since > self._patience_s):
            return None
        if self._prevailing == Flaw.UNIT:
            return Flaw.UNIT
        untouched = [fault for fault in hop.faults.values() if fault != "noisy"]
        return Flaw.OFF_THE_HEAD if len(untouched) >= powered else Flaw.TOO_FEW
