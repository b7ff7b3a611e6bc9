"""EEG held in memory, and what the whole pipeline makes of it."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from edgeeeg.cleaning.baseline import Baseline
from edgeeeg.core.arrays import Floats
from edgeeeg.core.errors import InputWarning
from edgeeeg.core.events import Alert, typed
from edgeeeg.core.results import Event, Update
from edgeeeg.core.samples import Block, Channel, Recording
from edgeeeg.formats.hints import Hints
from edgeeeg.formats.reading import open_recording
from edgeeeg.head.cap import locate
from edgeeeg.head.model import Head
from edgeeeg.pipeline import Pipeline
from edgeeeg.replay.inputs import learn_baseline, prepare, with_baseline_s
from edgeeeg.replay.judged import Interval, judged_intervals
from edgeeeg.settings.analysis import Cleaning, Settings

CAP_8 = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")
CAP_19 = (*CAP_8, "F7", "F3", "Fz", "F4", "F8", "T7", "Cz", "T8", "P3", "Pz", "P4")
CAP_16 = tuple(name for name in CAP_19 if not name.endswith("z"))
CAPS: dict[str, tuple[str, ...]] = {
    "the whole cap": (),
    "16 electrodes": CAP_16,
    "8 electrodes": CAP_8,
}
BASELINE_S = 60


def everyday_people(data: Path, *, tuning: bool) -> list[Path]:
    """Every other one: those on whom the thresholds were chosen, or the rest."""
    return sorted((data / "everyday").glob("*.edf"))[0 if tuning else 1 :: 2]


@dataclass(frozen=True)
class Trial:
    """What the pipeline made of some EEG, from the baseline's end."""

    updates: list[Update]
    events: list[Event]
    hop_s: float

    @property
    def seconds(self) -> float:
        """Its length."""
        return len(self.updates) * self.hop_s

    @property
    def judged(self) -> list[Interval]:
        """When the signal could be judged."""
        return judged_intervals(self.updates, self.hop_s)

    @property
    def alerts(self) -> list[Alert]:
        """In the order in which they were raised."""
        return [alert for alert in map(typed, self.events) if isinstance(alert, Alert)]


@dataclass(frozen=True)
class Eeg:
    """Samples with their head."""

    head: Head
    volts: Floats  # (channels, samples)
    rate_hz: float

    @classmethod
    def load(cls, path: Path, cap: Sequence[str] = (), hints: Hints | None = None) -> Self:
        """A recording's channels that are nearest to this cap's, or else all that can be placed."""
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            recording = open_recording(path, hints)
            if cap:
                recording = recording.pick(_nearest_rows(recording.names, cap))
            recording, head = prepare(recording)
            volts = np.hstack([block.volts for block in recording.blocks()])
        return cls(head, volts, recording.rate_hz)

    @property
    def seconds(self) -> float:
        """Its length."""
        return int(self.volts.shape[1]) / self.rate_hz

    def cut(self, from_s: float, to_s: float | None = None) -> Self:
        """A copy of a stretch."""
        first, last = (round(s * self.rate_hz) for s in (from_s, to_s or self.seconds))
        return replace(self, volts=self.volts[:, first:last].copy())

    def baseline(self, settings: Settings | None = None) -> Baseline:
        """All of it, as a baseline."""
        return learn_baseline(self._recording(), self.head, settings or Settings())

    def trial(
        self,
        baseline: Baseline | None = None,
        settings: Settings | None = None,
        *,
        baseline_s: float | None = None,
        given: tuple[Event, ...] = (),
        blocks: Sequence[Block] | None = None,
    ) -> Trial:
        """Against a baseline or its own first seconds, as one block or as those given."""
        settings = settings or Settings()
        if baseline is None and settings.cleaning.reference != "population":
            settings = with_baseline_s(settings, self._recording(), baseline_s)
        pipeline = Pipeline(self.head, self.rate_hz, settings, baseline)
        blocks = blocks or [Block(0, self.volts, events=given)]
        updates = [update for block in blocks for update in pipeline.push(block)]
        events = [event for update in updates for event in update.events] + pipeline.finish()
        updates = [update for update in updates if update.state != "learning"]
        return Trial(updates, events, settings.tracking.hop_s)

    def as_a_stranger(self) -> Trial:
        """Against the population's norm throughout."""
        return self.trial(settings=Settings(cleaning=Cleaning(reference="population")))

    def alerts(self, baseline: Baseline, settings: Settings | None = None) -> list[Event]:
        """The alerts alone."""
        return [event for event in self.trial(baseline, settings).events if event.kind == "alert"]

    def _recording(self) -> Recording:
        block = Block(0, self.volts)
        channels = tuple(map(Channel, self.head.names))
        return Recording(self.rate_hz, channels, block.stop, lambda: iter([block]))


def _nearest_rows(names: Sequence[str], cap: Sequence[str]) -> list[int]:
    """An electrode that was not recorded gives way to the nearest one that is free."""
    places = locate(sorted({*names, *cap}))
    chosen = [name for name in cap if name in names]
    for wanted in cap:
        free = [name for name in names if name in places and name not in chosen]
        if wanted not in names and free:
            distances = [math.dist(places[name], places[wanted]) for name in free]
            chosen.append(free[int(np.argmin(distances))])
    return [names.index(name) for name in chosen]
