"""Keep watch, then wake: when to ask the policy, and with what budget."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from edgeeeg.core.arrays import Mask, count
from edgeeeg.core.errors import InputError
from edgeeeg.core.events import Alert, Battery, Impact, Powered
from edgeeeg.core.limits import FEWEST_CHANNELS
from edgeeeg.core.results import Event, Source
from edgeeeg.scheduling.budget import Budget
from edgeeeg.scheduling.policies import POLICIES, watch
from edgeeeg.settings.analysis import Schedule
from edgeeeg.tracking.channels import JOINING_S
from edgeeeg.tracking.outlook import Outlook

_BARRED_S = 60.0  # a bad electrode cannot be judged while it is off, so it gets another chance
_BURST_S = 1.5  # noise that passes sooner is not worth a switch
_LEAST_DWELL_S = 0.5
_AWAKE_S = 3.0  # after the last suspicion
_ALPHA_HZ = (6.0, 9.0)  # alpha comes and goes in any wearer, and its band has edges above these
_NEW_S = (1.0, 5.0)  # a source is new at this age, and has outlasted a single slow wave
_TOGETHER_S = 0.2  # sources that begin together are confirmed so far apart, and share one change
_LOST_S = 3.0  # with no source, before the set goes back to keeping watch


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
        # A budget that may wake everything has no need to move toward a source.
        wakes_instead = settings.policy == "auto" and not settings.hard
        self._policy = watch if wakes_instead else POLICIES[settings.policy]
        self._follows_sources = not wakes_instead and settings.policy != "even"
        self._barred_until = np.full(len(names), -math.inf)
        self._due = -math.inf  # when the policy is next asked
        self._changed = -math.inf
        self._stays_until = -math.inf
        self._all_on_until = -math.inf
        self._faulty_since: dict[str, float] = {}
        self._share = 1.0  # of the budget, which a low battery leaves
        self._sources = 0
        self._slow_since: dict[int, float] = {}  # by source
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
            if event.kind in (Alert.kind, Impact.kind):
                self._wake(t, settings.all_on_s)
            elif event.kind == Battery.kind and settings.low_battery_percent:
                # A caller's own event may hold the percentage alone, which is no whole `Battery`.
                left = min(event.details["percent"] / settings.low_battery_percent, 1.0)
                self._share = settings.empty_share + (1 - settings.empty_share) * left
                self._due = t

    def step(
        self, t: float, sources: Sequence[Source], outlook: Callable[[], Outlook], suspicious: bool
    ) -> list[Event]:
        """A `power` event, if the set changes at `t` or this is the first.

        `suspicious` says that some evidence is on its way to a rule's limit.
        """
        if self._has_new_slow_source(t, sources) or suspicious:
            self._wake(t, _AWAKE_S)
        if self._follows_sources and len(sources) != self._sources:
            self._due = t + (_TOGETHER_S if sources else _LOST_S)
            self._sources = len(sources)
        all_on = t < self._all_on_until
        free_from = self._changed + _LEAST_DWELL_S if all_on else self._stays_until
        if t + 1e-6 < max(self._due, free_from):
            return []
        if all_on:
            self._due = self._all_on_until
            return self._switch(t, np.ones_like(self.on))
        budget = self._budget(t)
        wanted = self._policy(outlook(), budget, self.on)
        reachable = _toward(wanted, self.on, budget)
        settled = not self._sources and (reachable == wanted).all()
        self._due = self._next_pardon(t) if settled else t + self._settings.dwell_s
        return self._switch(t, reachable)

    def _has_new_slow_source(self, t: float, sources: Sequence[Source]) -> bool:
        """A few electrodes may see too little of one for any rule to grow suspicious."""
        self._slow_since = {
            source.id: self._slow_since.get(source.id, t)
            for source in sources
            if source.id in self._slow_since or _is_slow(source)
        }
        return any(_NEW_S[0] <= t - since < _NEW_S[1] for since in self._slow_since.values())

    def _wake(self, t: float, seconds: float) -> None:
        if not self._settings.hard:
            self._all_on_until = max(self._all_on_until, t + seconds)
            self._due = t

    def _switch(self, t: float, on: Mask) -> list[Event]:
        if math.isfinite(self._changed) and (on == self.on).all():
            return []
        joining_s = JOINING_S if (on & ~self.on).any() else 0
        self._stays_until = t + max(self._settings.dwell_s, joining_s)
        self._changed = t
        self.on = on
        return [Powered(on=[self._names[row] for row in np.flatnonzero(on)]).at(t)]

    def _next_pardon(self, t: float) -> float:
        """When a bad electrode may next be tried again."""
        return float(self._barred_until[self._barred_until > t].min(initial=math.inf))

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


def _is_slow(source: Source) -> bool:
    low_hz, high_hz = source.band_hz or _ALPHA_HZ
    return low_hz < _ALPHA_HZ[0] or high_hz < _ALPHA_HZ[1]


def _toward(wanted: Mask, on: Mask, budget: Budget) -> Mask:
    """As much of the wanted set as leaves enough channels on for tracking to go on meanwhile."""
    staying = wanted & on
    lacking = FEWEST_CHANNELS - count(staying)
    if lacking <= 0:
        return wanted
    staying = budget.fill(staying, np.flatnonzero(on & ~wanted & budget.allowed)[:lacking].tolist())
    return budget.fill(staying, np.flatnonzero(wanted).tolist())
