"""The whole analysis. It opens no file, reads no clock and starts no thread."""

from bisect import insort
from collections.abc import Callable, Sequence
from itertools import count, islice
from typing import Protocol

from edgeeeg.alerts.episodes import Episodes
from edgeeeg.alerts.focus import FocalRule
from edgeeeg.cleaning.bands import Bands
from edgeeeg.cleaning.baseline import Baseline
from edgeeeg.cleaning.cleaner import Cleaner, InspectedHop
from edgeeeg.cleaning.verdict import Verdict
from edgeeeg.core.errors import InputError
from edgeeeg.core.events import Accepted, GainDoubt, Gap, Impact, Overload, typed
from edgeeeg.core.results import Event, State, Update
from edgeeeg.core.samples import Block, Hop
from edgeeeg.head.model import Head
from edgeeeg.kernel.load import load_kernel
from edgeeeg.population.gain import GainCheck
from edgeeeg.population.norm import Norm, shipped_norm
from edgeeeg.reference.choice import References
from edgeeeg.reference.watch import Effort, Setup
from edgeeeg.scheduling.scheduler import Scheduler
from edgeeeg.settings.analysis import Settings, checked

_MOST_WAITING_EVENTS = 1_000_000
_RUN_OF_HOPS = 32
_ACTED_ON = (Overload.kind, Impact.kind, Accepted.kind)


class Commands(Protocol):
    """Turns cleaned hops into `command` events."""

    def step(self, hop: Hop) -> list[Event]: ...


class Pipeline:
    """Samples in, tracked sources and events out. How they are cut into blocks changes nothing.

    A block's rows follow `head.names`. Without a `baseline`, the wearer is judged against the
    population's `norm` until one has been learnt. `rules` are asked besides the built-in ones.
    `rails_v` gives each channel's lowest and highest possible value, so that clipping is noticed.
    `first_id` and `first_alert` number the next source and alert, to carry on after a restart.
    With a `cpu_clock`, in seconds, each update says what choosing the electrodes cost.
    """

    def __init__(
        self,
        head: Head,
        rate_hz: float,
        settings: Settings | None = None,
        baseline: Baseline | None = None,
        *,
        norm: Norm | None = None,
        rules: Sequence[FocalRule] = (),
        rails_v: Sequence[tuple[float, float] | None] | None = None,
        decoder: Commands | None = None,
        first_id: int = 1,
        first_alert: int = 1,
        cpu_clock: Callable[[], float] | None = None,
    ) -> None:
        settings = checked(settings)
        norm = norm or shipped_norm()
        cleaning = settings.cleaning
        hop_s = settings.tracking.hop_s
        self._head = head
        self._rate_hz = rate_hz
        self._decoder = decoder
        self._cpu_clock = cpu_clock
        self._kernel = load_kernel(settings.tracking.kernel)
        self._cleaner = Cleaner(head, rate_hz, cleaning, hop_s, rails_v, self._kernel)
        self._verdict = Verdict(cleaning.settle_s)
        self._gain = GainCheck(head, norm, cleaning)
        self._gain_doubt: str | None = None
        self._bands = Bands(cleaning.rate_hz, hop_s)
        self._episodes = Episodes(settings.alerts.end_s, first_alert)
        setup = Setup(head, settings, self._kernel, count(first_id), self._episodes, rules)
        self._references = References(setup, norm, baseline)
        self._effort = Effort(settings.tracking.particles)
        schedule = settings.schedule
        self._scheduler = Scheduler(head.names, schedule) if schedule.limited else None
        self._waiting: list[Event] = []  # in order of time, until the hop that they fall in
        self._next_sample: int | None = None
        self._may_relearn = False
        self._expected: Baseline | None = None  # by the cleaner
        if self._references.watches:
            self._cleaner.expect_a_brain()
        self._expect()

    @property
    def baseline(self) -> Baseline | None:
        """The wearer's own, once it is known. A better one may take its place."""
        return self._references.baseline

    @property
    def doubt(self) -> str | None:
        """Why the baseline must not be kept as the wearer's unless a person says so."""
        return self._references.doubt or self._gain_doubt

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
            arrived += self._schedule(t)
        elif lost := block.start - self._next_sample:
            gap = Gap(seconds=lost / self._rate_hz, samples=lost)
            arrived.append(gap.at(self._next_sample / self._rate_hz))
        self._next_sample = block.stop
        for event in arrived:
            insort(self._waiting, event, key=lambda event: (event.t, event.kind))
            self._may_relearn |= event.kind == Accepted.kind
        updates = []
        while run := list(islice(hops, self._hops_ahead())):
            updates += [self._update(hop) for hop in run]
        return updates

    def finish(self) -> list[Event]:
        """The events that no update has carried yet, and the end of any open alert."""
        events = self._waiting
        self._waiting = []
        t = (self._next_sample or 0) / self._rate_hz
        return events + self._doubt_gain(t, self._gain.finish()) + self._episodes.end(t)

    def _hops_ahead(self) -> int:
        """Cleaning a run of hops at once keeps its code in the processor's caches. It can only be
        done while nothing goes back to the cleaner: a new baseline, or the electrodes' power.
        """
        in_step = self._references.learning or self._may_relearn or self._scheduler
        return 1 if in_step else _RUN_OF_HOPS

    def _update(self, hop: InspectedHop) -> Update:
        references = self._references
        events = self._happened(hop.t) if self._waiting else []
        quality = self._verdict.step(hop, self._cleaner.powered, references.unlearnt)
        why = self._verdict.why
        for second in hop.seconds:
            quality += self._doubt_gain(hop.t, self._gain.step(second))
        for watch in references.watches:
            watch.track(hop, why, self._effort)
        events += references.judge(hop, why)
        shown = references.shown
        if references.learning:
            events += references.learn(hop)
            self._expect()
        events += quality
        if self._decoder:
            events += self._decoder.step(hop)
        gating_cpu_s = None
        if self._scheduler:
            began_s = self._cpu_clock() if self._cpu_clock else 0.0
            self._scheduler.notice(hop.t, hop.faults, events)
            events += self._schedule(hop.t)
            gating_cpu_s = self._cpu_clock() - began_s if self._cpu_clock else None
        state: State = "learning" if shown is None else "poor" if why else "tracking"
        return Update(
            hop.t,
            state,
            shown.sources if shown else (),
            tuple(events),
            tuple(hop.good.tolist()),
            tuple(self._cleaner.powered.tolist()),
            references.learnt,
            self._bands.step(hop),
            why.value if why else None,
            shown.against if shown else None,
            shown.evidence if shown else (),
            gating_cpu_s,
        )

    def _expect(self) -> None:
        """Let the cleaner judge the channels by the newest baseline."""
        baseline = self.baseline
        if baseline and not (self._expected and self._expected.volts is baseline.volts):
            self._expected = baseline
            self._cleaner.expect(baseline.noise(self._head).covariance)

    def _doubt_gain(self, t: float, text: str | None) -> list[Event]:
        if text is None:
            return []
        self._gain_doubt = text
        return [GainDoubt(text=text).at(t)]

    def _happened(self, t: float) -> list[Event]:
        """Take the events from before `t` off the queue, and act on those that ask for it."""
        due = 0
        while due < len(self._waiting) and self._waiting[due].t < t:
            due += 1
        events = self._waiting[:due]
        self._waiting[:due] = []
        ended = []
        for event in events:
            match typed(event) if event.kind in _ACTED_ON else None:
                case Overload(particles=particles, stride=stride):
                    self._effort.particles = max(particles or self._effort.particles, 1)
                    self._effort.stride = max(stride or 1, 1)
                case Impact(is_blow=True):
                    self._references.notice_blow(event.t)
                case Accepted(alert=alert):
                    self._gain_doubt = self._gain_doubt if alert else None
                    ended += self._references.accept(t, alert)
        return events + ended

    def _schedule(self, t: float) -> list[Event]:
        """Every electrode stays on while the wearer's first baseline is learnt."""
        references = self._references
        watch = references.shown
        if not (self._scheduler and watch) or (references.learning and not references.baseline):
            return []
        sources = watch.sources + watch.tracker.unplaced
        events = self._scheduler.step(t, sources, watch.tracker.outlook, watch.suspicious)
        self._cleaner.powered = self._scheduler.on.copy()
        return events
