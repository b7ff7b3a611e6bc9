"""When to ask the policy, and with what budget."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from edgeeeg.core.arrays import Mask
from edgeeeg.core.errors import InputError
from edgeeeg.core.events import Alert, Battery, Impact, Powered
from edgeeeg.core.results import Event
from edgeeeg.scheduling.budget import Budget
from edgeeeg.scheduling.policies import POLICIES
from edgeeeg.settings.analysis import FEWEST_CHANNELS, Schedule
from edgeeeg.tracking.outlook import Outlook

_BARRED_S = 60.0  # a bad electrode cannot be judged while it is off, so it gets another chance
_BURST_S = 1.5  # noise that passes sooner is not worth a switch
_LEAST_DWELL_S = 0.5
_TOGETHER_S = 0.2  # sources that begin together are confirmed so far apart, and share one change
_REFOUND_S = 2.0  # after a change, a weak source is not seen again until the window has refilled
_IDLE_DWELLS = 3  # before asking again, if the policy kept the set and there is no source


class Scheduler:
    """Holds the set of powered channels, and changes it no more often than the dwell allows."""

    def __init__(self, names: tuple[str, ...], settings: Schedule) -> None:
        self._names = names
        self._settings = settings
        self._cost_mw = np.array(settings.costs_mw(len(names)))
        self._least_mw = float(np.sort(self._cost_mw)[:FEWEST_CHANNELS].sum())
        if settings.budget_mw is not None and settings.budget_mw < self._least_mw:
            raise InputError(
                f"budget_mw is {settings.budget_mw:g}, but the {FEWEST_CHANNELS} channels that "
                f"tracking needs draw {self._least_mw:g}: raise it"
            )
        self._barred_until = np.full(len(names), -math.inf)
        self._due = -math.inf  # when the policy is next asked
        self._changed = -math.inf
        self._all_on_until = -math.inf
        self._faulty_since: dict[str, float] = {}
        self._share = 1.0  # of the budget, which a low battery leaves
        self._sources = 0
        self.on: Mask = np.ones(len(names), bool)

    def notice(self, t: float, faults: Mapping[str, str], events: Sequence[Event]) -> None:
        """Take note of bad electrodes, of the battery, and of reasons to see everything."""
        settings = self._settings
        self._faulty_since = {name: self._faulty_since.get(name, t) for name in faults}
        for name, since in self._faulty_since.items():
            if faults[name] != "noisy" or t - since >= _BURST_S:
                self._barred_until[self._names.index(name)] = t + _BARRED_S
                self._due = t
        for event in events:
            if event.kind in (Alert.kind, Impact.kind) and not settings.hard:
                self._all_on_until = t + settings.all_on_s
                self._due = t
            elif event.kind == Battery.kind and settings.low_battery_percent:
                left = min(event.details["percent"] / settings.low_battery_percent, 1.0)
                self._share = settings.empty_share + (1 - settings.empty_share) * left
                self._due = t

    def step(self, t: float, sources: int, outlook: Callable[[], Outlook]) -> list[Event]:
        """A `power` event, if the set changes at `t` or this is the first."""
        all_on = t < self._all_on_until
        dwell_s = self._settings.dwell_s
        if sources > self._sources:
            self._sources = sources
            self._due = t + _TOGETHER_S
        stay_s = max(dwell_s, _REFOUND_S) if sources < self._sources else dwell_s
        free_from = self._changed + (_LEAST_DWELL_S if all_on else stay_s)
        if t + 1e-6 < max(self._due, free_from):
            return []
        policy = POLICIES[self._settings.policy]
        self._sources = sources
        wanted = np.ones_like(self.on) if all_on else policy(outlook(), self._budget(t), self.on)
        same = math.isfinite(self._changed) and (wanted == self.on).all()
        dwells = _IDLE_DWELLS if same and not sources else 1
        self._due = self._all_on_until if all_on else t + dwells * dwell_s
        if same:
            return []
        self.on = wanted
        self._changed = t
        return [Powered(on=[self._names[row] for row in np.flatnonzero(wanted)]).at(t)]

    def _budget(self, t: float) -> Budget:
        channels = self._settings.channels
        budget_mw = self._settings.budget_mw
        if np.count_nonzero(self._barred_until <= t) < FEWEST_CHANNELS:
            self._barred_until.fill(-math.inf)  # nothing can be tracked, so look at all afresh
        return Budget(
            self._cost_mw,
            self._barred_until <= t,
            max(channels * self._share, FEWEST_CHANNELS) if channels else math.inf,
            max(budget_mw * self._share, self._least_mw) if budget_mw else math.inf,
        )
