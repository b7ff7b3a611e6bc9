"""Which reference the wearer is judged against, and when that changes.

no baseline ──> the norm ── a minute with nothing abnormal ──> their own baseline
a baseline that the norm doubts ──> both, until a person accepts it
"""

from dataclasses import replace

from edgeeeg.alerts.monitor import AFTER_BLOW_S
from edgeeeg.cleaning.baseline import Baseline, Learner
from edgeeeg.cleaning.cleaner import InspectedHop
from edgeeeg.cleaning.seconds import Flaw
from edgeeeg.core.arrays import some
from edgeeeg.core.events import (
    Alert,
    AlertsOff,
    BaselineDoubt,
    Happening,
    ReferenceChange,
    typed,
)
from edgeeeg.core.results import Event
from edgeeeg.population.norm import Norm
from edgeeeg.reference.vetting import doubt
from edgeeeg.reference.watch import SHORTEST_BASELINE_S, Setup, Watch

_BEFORE_ONSET_S = 2.0  # an onset is an estimate, and mostly a late one
_UNSUSPECTED_S = 3.0  # for which a seizure may go on before any rule is suspicious
_AMPLE_S = 10.0  # a baseline is not cut shorter than this


class References:
    """Holds a watch for each reference in use, and learns the wearer's own."""

    def __init__(self, setup: Setup, norm: Norm, baseline: Baseline | None) -> None:
        self._setup = setup
        self._norm = norm
        self._mode = setup.settings.cleaning.reference
        self._learner: Learner | None = None
        self._accepted: set[int] = set()  # alerts whose findings are being learnt as usual
        self._raised_by: dict[int, Watch] = {}  # of the open alerts, oldest first
        self._blow_t: float | None = None
        self._news: list[Happening] = []  # not yet given out
        self.watches: list[Watch] = []  # against the wearer's own baseline first
        self.baseline: Baseline | None = None
        self.doubt: str | None = None
        if self._mode == "population":
            self.watches = [self._population_watch()]
        elif baseline:
            baseline.check(setup.head, setup.settings.cleaning)
            self._adopt(baseline, self._vet(baseline))
        else:
            self.watches = [self._population_watch()] if self._mode == "auto" else []
            self._learner = self._new_learner()

    @property
    def shown(self) -> Watch | None:
        """The watch whose sources are listed: that of the newest open alert, or else the first."""
        if len(self.watches) > 1 and self._raised_by:
            return next(reversed(self._raised_by.values()))
        return self.watches[0] if self.watches else None

    @property
    def learning(self) -> bool:
        """Whether a new baseline may come with any hop."""
        return self._learner is not None

    @property
    def learnt(self) -> float:
        """How much of the wearer's own baseline is there, from 0 to 1."""
        if self.baseline:
            return 1.0
        return self._learner.progress if self._learner else 0.0

    @property
    def unlearnt(self) -> list[str]:
        """The channels that the wearer's baseline lacks."""
        return self.watches[0].unlearnt if self.watches else []

    def notice_blow(self, t: float) -> None:
        """No reference may drift toward an injured brain."""
        self._blow_t = t
        for watch in self.watches:
            if watch.monitor:
                watch.monitor.notice_blow(t)

    def judge(self, hop: InspectedHop, why: Flaw | None) -> list[Event]:
        """What is new about the references, and the alerts that begin or end with this hop."""
        events = []
        while self.watches and self._news:
            events.append(self._news.pop(0).at(hop.t))
        for watch in self.watches:
            for event in watch.judge(hop, why):
                self._note(event, watch)
                events.append(event)
        return events

    def learn(self, hop: InspectedHop) -> list[Event]:
        """Learn from a hop that was judged, unless something may be abnormal in it.

        Once a finding has been learnt as usual, its alert ends.
        """
        if self._learner is None:
            return []
        learnt = self._learner.step(hop, usual=self._is_usual(hop))
        if learnt is None:
            return []
        if watched := any(watch.monitor for watch in self.watches):
            learnt = _without_its_end(learnt)
        if self._accepted:
            self._adopt(self._succeeding(learnt), None)
        elif self.baseline and set(learnt.names) <= set(self.baseline.names):
            self._learner = self._new_learner()  # the missing channels were too often bad again
            return []
        elif self.baseline:
            self._adopt(self.baseline.completed_by(learnt), self.doubt)
        else:
            self._adopt(learnt, None if watched else self._vet(learnt))
        self._accepted.clear()
        self._raised_by.clear()
        return self._setup.episodes.end(hop.t)

    def accept(self, t: float, alert: int | None) -> list[Event]:
        """A person says that an open alert's finding, or else the doubted baseline, is usual."""
        if alert in self._raised_by and self._mode != "population":
            if not self._accepted:
                self._learner = self._new_learner()
            self._accepted.add(alert)
        elif alert is None and self.baseline and self.doubt:
            self.baseline = replace(self.baseline, accepted=True)
            self.doubt = None
            own, *_ = self.watches
            self.watches = [own]
            if own not in self._raised_by.values():
                self._raised_by.clear()
                return self._setup.episodes.end(t)
        return []

    def _note(self, event: Event, watch: Watch) -> None:
        if isinstance(alert := typed(event), Alert):
            self._raised_by[alert.id] = watch
            if self._learner:
                onset_t = event.t if alert.onset_t is None else alert.onset_t
                self._learner.forget(onset_t - _BEFORE_ONSET_S)
        still_open = self._setup.episodes.open_ids
        self._raised_by = {n: by for n, by in self._raised_by.items() if n in still_open}

    def _is_usual(self, hop: InspectedHop) -> bool:
        if self._accepted:
            return self._raised_by.keys() <= self._accepted
        if self.baseline and not some(hop.good & ~self.watches[0].known):
            return False  # it has nothing to add to the baseline
        if self.watches and not self.baseline and self._is_after_a_blow(hop.t):
            return False  # the norm would pass a faint injury, which would become their usual EEG
        return not (self._raised_by or any(watch.suspicious for watch in self.watches))

    def _is_after_a_blow(self, t: float) -> bool:
        return self._blow_t is not None and t < self._blow_t + AFTER_BLOW_S

    def _succeeding(self, learnt: Baseline) -> Baseline:
        """A baseline with accepted findings in it, which keeps the wearer's ICA if it can."""
        before = self.baseline
        unmixing = before.unmixing if before and before.names == learnt.names else None
        return replace(learnt, accepted=True, unmixing=unmixing)

    def _adopt(self, baseline: Baseline, doubted: str | None) -> None:
        if self.watches:
            self._news.append(ReferenceChange(against="own"))
        own = Watch(self._setup, baseline)
        self.baseline = baseline
        self.doubt = doubted
        self.watches = [own]
        self._learner = self._new_learner() if own.unlearnt else None
        if doubted:
            self._news.append(BaselineDoubt(text=doubted))
            if own.monitor:
                self.watches.append(self._population_watch())
        if self._setup.settings.alerts.enabled and not own.monitor:
            text = f"alerts need {SHORTEST_BASELINE_S} s of clean baseline"
            self._news.append(AlertsOff(text=text))
        if self._blow_t is not None:
            self.notice_blow(self._blow_t)

    def _vet(self, baseline: Baseline) -> str | None:
        return doubt(self._setup.head, baseline, self._setup.kernel, self._norm)

    def _population_watch(self) -> Watch:
        setup = self._setup
        return Watch(setup, self._norm.baseline(setup.head, setup.settings.cleaning))

    def _new_learner(self) -> Learner:
        settings = self._setup.settings
        return Learner(self._setup.head.names, settings.cleaning, settings.tracking.hop_s)


def _without_its_end(baseline: Baseline) -> Baseline:
    """Nothing has vouched for its last seconds yet."""
    kept_s = max(baseline.seconds - _UNSUSPECTED_S, _AMPLE_S)
    return replace(baseline, volts=baseline.volts[:, : round(kept_s * baseline.rate_hz)])
