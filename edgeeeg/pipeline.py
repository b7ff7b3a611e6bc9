"""The whole analysis. It opens no file, reads no clock and starts no thread."""

from bisect import insort
from collections.abc import Sequence
from itertools import islice
from typing import Protocol

from edgeeeg.alerts.monitor import Monitor
from edgeeeg.alerts.vetting import doubt
from edgeeeg.cleaning.bands import Bands
from edgeeeg.cleaning.baseline import Baseline, Learner
from edgeeeg.cleaning.cleaner import Cleaner, InspectedHop
from edgeeeg.cleaning.seconds import Flaw
from edgeeeg.cleaning.verdict import Verdict
from edgeeeg.core.errors import InputError
from edgeeeg.core.events import AlertsOff, BaselineDoubt, Gap, Impact, Overload, typed
from edgeeeg.core.results import Event, Source, State, Update
from edgeeeg.core.samples import Block, Hop
from edgeeeg.head.model import Head
from edgeeeg.kernel.load import load_kernel
from edgeeeg.scheduling.changeover import Changeover
from edgeeeg.scheduling.scheduler import Scheduler
from edgeeeg.settings.analysis import Settings
from edgeeeg.tracking.tracker import Tracker

_MOST_WAITING_EVENTS = 1_000_000
_RUN_OF_HOPS = 32
_SHORTEST_BASELINE_S = 5  # for alerts
_NO_BRAIN = (Flaw.OFF_THE_HEAD, Flaw.MOVEMENT)  # under other flaws, a seizure can still be followed


class Commands(Protocol):
    """Turns cleaned hops into `command` events."""

    def step(self, hop: Hop) -> list[Event]: ...


class Pipeline:
    """Samples in, tracked sources and events out. How they are cut into blocks changes nothing.

    A block's rows follow `head.names`. Without a `baseline`, one is learnt from the first samples.
    `rails_v` gives each channel's lowest and highest possible value, so that clipping is noticed.
    `first_id` and `first_alert` number the next source and alert, to carry on after a restart.
    """

    def __init__(
        self,
        head: Head,
        rate_hz: float,
        settings: Settings | None = None,
        baseline: Baseline | None = None,
        *,
        rails_v: Sequence[tuple[float, float] | None] | None = None,
        decoder: Commands | None = None,
        first_id: int = 1,
        first_alert: int = 1,
    ) -> None:
        settings = settings or Settings()
        settings.check()
        self._head = head
        self._rate_hz = rate_hz
        self._settings = settings
        self._decoder = decoder
        self._first_id = first_id
        self._first_alert = first_alert
        cleaning = settings.cleaning
        hop_s = settings.tracking.hop_s
        self._kernel = load_kernel(settings.tracking.kernel)
        self._cleaner = Cleaner(head, rate_hz, cleaning, hop_s, rails_v, self._kernel)
        self._verdict = Verdict(cleaning.settle_s)
        self._bands = Bands(cleaning.rate_hz, hop_s)
        self._learner: Learner | None = Learner(head.names, cleaning, hop_s)
        schedule = settings.schedule
        self._scheduler = Scheduler(head.names, schedule) if schedule.limited else None
        self._changeover = Changeover(settings)
        self._waiting: list[Event] = []  # in order of time, until the hop that they fall in
        self._next_sample: int | None = None
        self._particles = settings.tracking.particles
        self._stride = 1
        self._sources: tuple[Source, ...] = ()
        self._monitor: Monitor | None = None
        self._caveats: list[AlertsOff | BaselineDoubt] = []  # about the baseline, not yet given out
        self._baseline: Baseline | None = None
        if baseline is not None:
            baseline.check(head, cleaning)
            self._adopt(baseline)

    @property
    def baseline(self) -> Baseline | None:
        """The wearer's baseline, once it is known."""
        return self._baseline

    @property
    def kernel(self) -> str:
        """What the hot path runs on: "avx2", "neon", "plain" or "numpy"."""
        return self._kernel.name

    def push(self, block: Block) -> list[Update]:
        """One update for each hop that this block completes."""
        if len(self._waiting) + len(block.events) > _MOST_WAITING_EVENTS:
            raise InputError("too many events lie ahead: give each with the block that it falls in")
        hops = self._cleaner.push(block)
        t = block.start / self._rate_hz
        arrived = list(block.events)
        if self._next_sample is None:
            arrived += self._schedule(t) if self._baseline else []
        elif lost := block.start - self._next_sample:
            gap = Gap(seconds=lost / self._rate_hz, samples=lost)
            arrived.append(gap.at(self._next_sample / self._rate_hz))
        self._next_sample = block.stop
        for event in arrived:
            insort(self._waiting, event, key=lambda event: (event.t, event.kind))
        updates = []
        while run := list(islice(hops, self._hops_ahead())):
            updates += [self._update(hop) for hop in run]
        return updates

    def finish(self) -> list[Event]:
        """The events that no update has carried yet, and the end of any open alert."""
        events = self._waiting
        self._waiting = []
        if self._monitor and self._next_sample:
            events += self._monitor.finish(self._next_sample / self._rate_hz)
        return events

    def _hops_ahead(self) -> int:
        """Cleaning a run of hops at once keeps its code in the processor's caches. It can only be
        done while nothing goes back to the cleaner: a new baseline, or the electrodes' power.
        """
        return 1 if self._learner or self._scheduler else _RUN_OF_HOPS

    def _update(self, hop: InspectedHop) -> Update:
        events = self._happened(hop.t) if self._waiting else []
        quality = self._verdict.step(hop, self._cleaner.powered)
        why = self._verdict.why
        learnt = 1.0
        state: State = "learning"
        if self._learner is None:
            state = "poor" if why else "tracking"
            self._track(hop)
            events += self._alerts(hop)
        elif baseline := self._learner.step(hop):
            self._adopt(baseline)
        else:
            learnt = self._learner.progress
        events += quality
        if self._decoder:
            events += self._decoder.step(hop)
        if self._scheduler:
            self._scheduler.notice(hop.t, hop.faults, events)
            events += self._reschedule(hop) if self._baseline else []
        return Update(
            hop.t,
            state,
            self._sources,
            tuple(events),
            tuple(hop.good.tolist()),
            tuple(self._cleaner.powered.tolist()),
            learnt,
            self._bands.step(hop),
            why.value if why else None,
            None if state == "learning" else "own",
        )

    def _adopt(self, baseline: Baseline) -> None:
        head = self._head
        settings = self._settings
        noise = baseline.noise(self._head)
        self._baseline = baseline
        self._learner = None
        self._cleaner.expect(noise.covariance)
        self._tracker = Tracker(head, baseline, settings, self._kernel, self._first_id)
        self._arm(baseline)

    def _arm(self, baseline: Baseline) -> None:
        """Vet the baseline, and set the rules up if it is long enough to compare with."""
        if text := doubt(self._head, baseline, self._kernel):
            self._caveats.append(BaselineDoubt(text=text))
        alerts = self._settings.alerts
        if not alerts.enabled:
            return
        if baseline.seconds < _SHORTEST_BASELINE_S:
            text = f"alerts need {_SHORTEST_BASELINE_S} s of clean baseline"
            self._caveats.append(AlertsOff(text=text))
            return
        hop_s = self._settings.tracking.hop_s
        pattern_of = self._tracker.pattern
        self._monitor = Monitor(
            self._head, baseline, alerts, hop_s, pattern_of, self._kernel, self._first_alert
        )

    def _alerts(self, hop: InspectedHop) -> list[Event]:
        events = []
        while self._caveats:
            events.append(self._caveats.pop(0).at(hop.t))
        if self._monitor:
            events += self._monitor.step(hop, self._verdict.why, self._sources)
        return events

    def _track(self, hop: Hop) -> None:
        if self._verdict.why in _NO_BRAIN:
            self._sources = ()
        elif self._changeover.is_settling(hop):
            return
        elif not self._tracker.remember(hop):
            self._sources = ()
        elif hop.number % self._stride == 0 and not self._changeover.is_holding(hop):
            self._sources = self._tracker.locate(self._particles)

    def _happened(self, t: float) -> list[Event]:
        """Take the events from before `t` off the queue, and heed blows and orders to shed load."""
        due = 0
        while due < len(self._waiting) and self._waiting[due].t < t:
            due += 1
        events = self._waiting[:due]
        self._waiting[:due] = []
        for event in events:
            match typed(event) if event.kind in (Overload.kind, Impact.kind) else None:
                case Overload(particles=particles, stride=stride):
                    self._particles = max(particles or self._particles, 1)
                    self._stride = max(stride or 1, 1)
                case Impact(is_blow=True) if self._monitor:
                    self._monitor.notice_blow(event.t)
        return events

    def _reschedule(self, hop: Hop) -> list[Event]:
        if self._changeover.is_holding(hop):
            return []
        was_on = self._cleaner.powered
        events = self._schedule(hop.t)
        if events and (self._cleaner.powered & ~was_on).any():
            self._changeover.begin(hop)
        return events

    def _schedule(self, t: float) -> list[Event]:
        if self._scheduler is None:
            return []
        events = self._scheduler.step(t, len(self._sources), self._tracker.outlook)
        self._cleaner.powered = self._scheduler.on.copy()
        return events
