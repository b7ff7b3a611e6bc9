"""A tracker and its rules, against one reference."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from edgeeeg.alerts.episodes import Episodes
from edgeeeg.alerts.focus import FocalRule
from edgeeeg.alerts.monitor import Monitor
from edgeeeg.cleaning.baseline import Baseline
from edgeeeg.cleaning.cleaner import InspectedHop
from edgeeeg.cleaning.seconds import Flaw
from edgeeeg.core.evidence import Evidence
from edgeeeg.core.results import Event, Source
from edgeeeg.head.model import Head
from edgeeeg.kernel.interface import Kernel
from edgeeeg.settings.analysis import Settings
from edgeeeg.tracking.tracker import Tracker

SHORTEST_BASELINE_S = 5  # for alerts
_NO_BRAIN = (Flaw.OFF_THE_HEAD, Flaw.MOVEMENT)  # under other flaws, a seizure can still be followed


@dataclass(frozen=True)
class Setup:
    """What all the watches of a recording share, so that no source or episode is counted twice."""

    head: Head
    settings: Settings
    kernel: Kernel
    source_ids: Iterator[int]
    episodes: Episodes
    rules: Sequence[FocalRule] = ()


@dataclass
class Effort:
    """How much work the tracker may do. A helmet that falls behind lowers it."""

    particles: int
    stride: int = 1  # sources are located at every n-th hop


class Watch:
    """Follows the sources that stand out from a baseline, and puts them to the rules."""

    def __init__(self, setup: Setup, baseline: Baseline) -> None:
        head, settings, kernel = setup.head, setup.settings, setup.kernel
        self.against = baseline.against
        self.known = baseline.rows(head.names)[0]  # the channels that the baseline has
        self.unlearnt = [name for name in head.names if name not in baseline.names]
        self.tracker = Tracker(head, baseline, settings, kernel, setup.source_ids)
        self.sources: tuple[Source, ...] = ()
        self._unplaced: tuple[Source, ...] = ()
        self.monitor: Monitor | None = None
        if settings.alerts.enabled and baseline.seconds >= SHORTEST_BASELINE_S:
            self.monitor = Monitor(
                head,
                baseline,
                settings.alerts,
                settings.tracking.hop_s,
                self.tracker.pattern,
                kernel,
                setup.episodes,
                rules=setup.rules,
            )

    @property
    def evidence(self) -> tuple[Evidence, ...]:
        """The rows that the last hop added."""
        return self.monitor.evidence if self.monitor else ()

    @property
    def suspicious(self) -> bool:
        """Whether some evidence is on its way to an alert, or has raised one."""
        return self.monitor is not None and self.monitor.suspicious

    def track(self, hop: InspectedHop, why: Flaw | None, effort: Effort) -> None:
        """Bring `sources` up to date. `why` is the verdict on the signal."""
        if why in _NO_BRAIN or not self.tracker.remember(hop):
            self.sources = self._unplaced = ()
        elif hop.number % effort.stride == 0:
            self.sources = self.tracker.locate(effort.particles)
            self._unplaced = self.tracker.unplaced

    def judge(self, hop: InspectedHop, why: Flaw | None) -> list[Event]:
        """The alerts that begin or end with this hop."""
        if self.monitor is None:
            return []
        known = self._known(hop) if self.unlearnt else hop
        return self.monitor.step(known, why, self.sources, self._unplaced)

    def _known(self, hop: InspectedHop) -> InspectedHop:
        """No alert may rest on an electrode that the baseline lacks."""
        seconds = tuple(replace(second, good=second.good & self.known) for second in hop.seconds)
        return replace(hop, good=hop.good & self.known, seconds=seconds)
