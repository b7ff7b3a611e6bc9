"""Each measure's change, set against how much the wearer varies anyway."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, stdev

import numpy as np

from edgeeeg.lab.comparison.measures import measures_of, scale_of, value_of
from edgeeeg.lab.comparison.spectra import FEWEST_EPOCHS, FourierEpochs
from edgeeeg.settings.analysis import FEWEST_CHANNELS

CAUTION = "This describes a difference in the EEG. It diagnoses nothing, and clears no one to play."
SHORTEST_S = 20.0  # of judged time, on each side
FEWEST_EARLIER = 4  # recordings, before a season shows what is usual

_PARTS = 8
_CHANCE = 0.05  # that any of the measures is flagged when nothing has changed
_LASTING_SHARE = 0.25

Measures = dict[str, float]


@dataclass(frozen=True)
class Change:
    """One measure. `usual` is the range in which `after` would be no surprise, if that is known."""

    name: str
    unit: str
    before: float
    after: float
    usual: tuple[float, float] | None

    @property
    def beyond_usual(self) -> bool:
        """Whether the wearer's own variation fails to account for it."""
        return self.usual is not None and not self.usual[0] <= self.after <= self.usual[1]

    @property
    def can_tell(self) -> bool:
        """False if it lies in a range so wide that it would have held a gross change too."""
        if self.usual is None:
            return False
        scale = scale_of(self.name)
        low, high = map(scale.level, self.usual)
        return self.beyond_usual or high - low <= scale.widest


@dataclass(frozen=True)
class Comparison:
    """Two stretches of judged EEG, on the channels that were good in both."""

    before: FourierEpochs
    after: FourierEpochs
    changes: list[Change]


def usable(spectra: FourierEpochs, names: Sequence[str]) -> FourierEpochs | None:
    """These channels without blinks, if there are enough of them, and enough judged time."""
    too_short = spectra.judged_s < SHORTEST_S or spectra.epochs < FEWEST_EPOCHS
    if too_short or len(names) < FEWEST_CHANNELS:
        return None
    return spectra.pick(names).without_blinks()


def compare(all_before: FourierEpochs, all_after: FourierEpochs) -> Comparison | None:
    """None if either has too little. What is usual is the variation among the parts of before."""
    shared = [name for name in all_before.good_names if name in all_after.good_names]
    before = usable(all_before, shared)
    after = usable(all_after, shared)
    if before is None or after is None:
        return None
    earlier = measures_of(before)
    later = measures_of(after)
    parts = [measures_of(part) for part in before.parts(_PARTS)]
    # Some of a part's variance averages away over each recording, and some is a drift that lasts.
    share = (1 + before.epochs / after.epochs) / _PARTS + _LASTING_SHARE
    names = _in_both(earlier, later)
    changes = []
    for name in names:
        was = earlier.get(name, 0.0)
        usual = _usual(name, was, _levels(name, parts), share, len(names))
        changes.append(Change(name, scale_of(name).unit, was, later.get(name, 0.0), usual))
    return Comparison(before, after, changes)


def against_earlier(earlier: Sequence[Measures], latest: Measures) -> list[Change]:
    """A recording against the mean of the wearer's earlier ones, and the variation among those."""
    pooled = {name: value for measures in earlier for name, value in measures.items()}
    names = _in_both(pooled, latest) if earlier else []
    changes = []
    for name in names:
        scale = scale_of(name)
        levels = _levels(name, earlier)
        was = scale.value(fmean(levels))
        usual = _usual(name, was, levels, 1 + 1 / len(levels), len(names))
        changes.append(Change(name, scale.unit, was, latest.get(name, 0.0), usual))
    return changes


def student_limit(chance: float, freedom: int) -> float:
    """The size that Student's t exceeds with this chance. A report is drawn without SciPy."""
    # With t = √freedom · cot(angle), the density is that of sin(angle) ^ (freedom - 1).
    edges = np.linspace(0, np.pi / 2, 4001)
    tail = np.cumsum(np.sin(edges[1:] - edges[1] / 2) ** (freedom - 1))
    return math.sqrt(freedom) / math.tan(np.interp(chance * tail[-1], tail, edges[1:]))


def _in_both(earlier: Measures, later: Measures) -> list[str]:
    return [
        name
        for name in earlier | later
        if value_of(name, earlier) is not None and value_of(name, later) is not None
    ]


def _levels(name: str, group: Sequence[Measures]) -> list[float]:
    values = (value_of(name, measures) for measures in group)
    return [scale_of(name).level(value) for value in values if value is not None]


def _usual(
    name: str, was: float, levels: Sequence[float], variance_share: float, measures: int
) -> tuple[float, float] | None:
    """A prediction interval, with the chance shared out among the measures (Bonferroni)."""
    if len(levels) < FEWEST_EARLIER:
        return None
    scale = scale_of(name)
    spread = max(stdev(levels), scale.least_spread) * math.sqrt(variance_share)
    margin = student_limit(_CHANCE / measures, len(levels) - 1) * spread
    return scale.value(scale.level(was) - margin), scale.value(scale.level(was) + margin)
