"""The supervisor's side of analysis: it feeds the process, and replaces one that fails.

Each life of the analysis is journalled from its first sample to its last, with the files that it
started from. That is what lets the log be replayed exactly.
"""

from collections import deque
from dataclasses import dataclass
from typing import Literal

from msgspec.structs import replace

from edgeeeg.core.events import AnalysisEnd, AnalysisStart, BaselineTaken, LoggingOnly
from edgeeeg.core.results import Update
from edgeeeg.formats.log.journal import Entry
from edgeeeg.formats.log.layout import HEAD, MODEL
from edgeeeg.helmet.messages import (
    Analyse,
    ClockSet,
    Examine,
    Examined,
    Finish,
    Finished,
    Given,
    Kit,
    Learnt,
    LoggedSamples,
    Message,
    Progress,
    Ready,
    Refused,
    Untrackable,
)
from edgeeeg.helmet.supervisor.backlog import Backlog
from edgeeeg.helmet.supervisor.baselines import Baselines
from edgeeeg.helmet.supervisor.fan_out import FanOut
from edgeeeg.helmet.supervisor.wall_clock import WallClock
from edgeeeg.helmet.system.link import ProcessLink
from edgeeeg.helmet.system.processes import Spawn
from edgeeeg.settings.config import Config

BACKLOG_S = 60  # of samples that are kept for an analysis that has yet to load
MOST_LAG_S = 90
LOADING_S = 300.0  # without an answer, after which it is replaced
STALLED_S = 20.0  # the same, once it has loaded
FIRST_PAUSE_S = 1.0  # before a restart; it doubles while failures go on
LONGEST_PAUSE_S = 60.0

_RECENT_EVENTS = 1000


@dataclass
class Examination:
    """A file that the analysis has been asked about."""

    order: Examine
    found: Examined | None = None


@dataclass
class _Reach:
    """How far an analysis has got."""

    reached: int  # the index after the last sample that it has answered for
    fed: int = 0  # samples
    answered: int = 0


class AnalysisKeeper:
    """Nothing here waits for the analysis, or lets it cost a sample."""

    def __init__(
        self, config: Config, spawn: Spawn, out: FanOut, baselines: Baselines, wall: WallClock
    ) -> None:
        self._config = config
        self._spawn = spawn
        self._out = out
        self._logbook = out.logbook
        self._baselines = baselines
        self._wall = wall
        self._clock = wall.clock
        manifest = out.logbook.writer.manifest
        self._rate_hz = manifest.rate_hz
        self._frame_bytes = 3 * len(manifest.channels)
        self.kit = Kit()  # what the next analysis starts from
        self.link: ProcessLink | None = None
        self.phase: Literal["waiting", "loading", "running", "finishing"] = "waiting"
        self.starts = 0
        self.unusable_baseline: str | None = None  # why a saved one could not be used
        self._has_old_baseline = False  # another has been chosen since the kit's
        self._baselines_logged = 0
        self._stored: Ready | None = None  # which brought the saved baseline that serves
        self._wearers_model = baselines.model
        self._models_logged = [b""]
        self._examination: Examination | None = None
        self._backlog = Backlog(BACKLOG_S * self._rate_hz * self._frame_bytes)
        self._recent: deque[Entry] = deque(maxlen=_RECENT_EVENTS)
        self._life: _Reach | None = None  # from its first sample on
        self._answered_s = 0.0
        self._spawned_s = 0.0
        self._restart_s = 0.0
        self._pause_s = FIRST_PAUSE_S
        self._finishing = False

    @property
    def lag_s(self) -> float:
        """How much signal the running analysis has yet to get through."""
        return (self._life.fed - self._life.answered) / self._rate_hz if self._life else 0.0

    @property
    def finished(self) -> bool:
        """Whether the last result has come."""
        return self._finishing and self.link is None

    def feed(self, samples: LoggedSamples) -> None:
        """Pass samples on, or keep them for the next analysis."""
        if self.phase != "running":
            self._backlog.add(samples)
            return
        if not self.lag_s:
            self._answered_s = self._clock.monotonic()
        life = self._life or self._begin(samples.start)
        life.fed += len(samples.counts) // self._frame_bytes
        self._send(samples)

    def give(self, entry: Entry) -> None:
        """Pass an event on. Its sample has not been fed yet."""
        self._recent.append(entry)
        if self.phase == "running" and self._life:
            self._send(Given(entry))

    def step(self) -> list[Update]:
        """Pass on the results that have come, and return them."""
        now_s = self._clock.monotonic()
        if not self.link and not self._finishing and now_s >= self._restart_s:
            self._start(now_s)
        updates = []
        for message in self.link.receive() if self.link else ():
            self._answered_s = now_s
            updates += self._handle(message)
        if cause := self._failure(now_s):
            self._fail(f"the analysis {cause}: restarting it")
        return updates

    def change_baseline(self) -> None:
        """Start again, with whichever baseline is now chosen."""
        self._has_old_baseline = True
        self._restart()

    def change_model(self, model: bytes) -> None:
        """Start again, decoding with this model of the wearer's, or else as configured."""
        self._wearers_model = model
        self._restart()

    def date(self) -> None:
        """The time of day has become known."""
        self._send_date()
        if self._stored:
            self._note_baseline()

    def examine(self, order: Examine) -> Examination | None:
        """Ask about a file, and again until that is answered. None while another has its turn."""
        current = self._examination
        if current and current.order is order:
            return current
        if self.phase != "running" or (current and not current.found):
            return None
        self._examination = Examination(order)
        self._send(order)
        return self._examination

    def finish(self) -> None:
        """Have the analysis get through what it has not seen, and end."""
        self._finishing = True
        if self.phase == "running":
            self._ask_to_finish()

    def close(self, finished: bool = False) -> None:
        """End the process, whatever it is doing."""
        if life := self._life:
            self._out.note(AnalysisEnd(finished=finished, samples=life.answered), life.reached)
        if self.link:
            self.link.close()
        self.link = None
        self.phase = "waiting"
        self._life = None
        self._examination = None

    def successor(self) -> "AnalysisKeeper":
        """The keeper for the next wearer's recording. Only the head is passed on."""
        keeper = AnalysisKeeper(self._config, self._spawn, self._out, self._baselines, self._wall)
        keeper.kit = Kit(head=self.kit.head)
        return keeper

    def _restart(self) -> None:
        self._restart_s = 0.0
        if self.phase == "running":
            self._ask_to_finish()
        elif self.phase == "loading":
            self.close()

    def _start(self, now_s: float) -> None:
        if self._has_old_baseline:
            self.kit = replace(self.kit, baseline=b"")
            self._has_old_baseline = False
        self.link = self._spawn("analysis")
        self.phase = "loading"
        self._answered_s = now_s
        self._spawned_s = now_s
        self.starts += 1
        baselines = self._baselines
        offered = baselines.files, baselines.wearer, baselines.unsaved, self._wearers_model
        self._send(Analyse(self._config, self.kit, *offered))
        self._send_date()

    def _send_date(self) -> None:
        if (offset_s := self._wall.offset_s()) is not None:
            self._send(ClockSet(offset_s))

    def _handle(self, message: Message) -> list[Update]:
        match message:
            case Ready():
                self._ready(message)
            case Progress() if self._life:
                self._progress(self._life, message)
                return message.updates
            case Learnt(baseline, doubted) if not self._has_old_baseline:
                self._log_baseline(baseline)
                if not doubted and self._baselines.keep(baseline):
                    self._out.fault("baseline", None)
            case Examined() if self._examination:
                self._examination.found = message
            case Finished(events):
                self.kit = self.kit.after(events)
                for event in events:
                    self._out.publish(event)
                self.close(finished=True)
            case Untrackable(text):
                self._finishing = True
                self.close()
                self._out.note(LoggingOnly(text=text))
                self._out.fault("analysis", None)
            case Refused(text):
                self._fail(text)
        return []

    def _ready(self, ready: Ready) -> None:
        if not self._logbook.description.names:  # the first analysis of this recording
            self._logbook.writer.put(HEAD, ready.kit.head)
        if ready.kit.model not in self._models_logged:
            self._models_logged.append(ready.kit.model)
            self._logbook.writer.put(self._model_name(ready.kit.model), ready.kit.model)
        self._out.fault("bci", ready.loaded.unusable_model)
        if not self.kit.baseline:  # so this is not the one that was already in use
            self._take_baseline(ready)
        self.kit = ready.kit
        self._logbook.description = ready.description
        self.phase = "running"
        for samples in self._backlog.take():
            self.feed(samples)
        if self._finishing:
            self._ask_to_finish()

    def _take_baseline(self, ready: Ready) -> None:
        loaded = ready.loaded
        self._stored = ready if loaded.baseline_file else None
        if loaded.baseline_file:
            self._log_baseline(ready.kit.baseline)
            if self._baselines.loaded(loaded.baseline_file, ready.wearer):
                self._logbook.name_wearer(ready.wearer)
        self.unusable_baseline = loaded.unusable
        self._note_baseline()
        self._out.fault("baseline", loaded.unusable or self._baselines.damage)

    def _note_baseline(self) -> None:
        age_s = self._wall.age_s(self._stored.saved_unix_s) if self._stored else None
        wearer = self._logbook.writer.manifest.wearer
        self._out.note(BaselineTaken(wearer=wearer, age_s=age_s, stored=bool(self._stored)))

    def _model_name(self, model: bytes) -> str:
        number = self._models_logged.index(model)
        return MODEL if number == 1 else MODEL.replace(".", f"-{number}.")

    def _log_baseline(self, baseline: bytes) -> None:
        self._baselines_logged += 1
        self._logbook.writer.put(self._baseline_name, baseline)
        self.kit = replace(self.kit, baseline=baseline)

    @property
    def _baseline_name(self) -> str:
        return f"baseline-{self._baselines_logged}.npz"

    def _begin(self, start: int) -> _Reach:
        self._life = _Reach(start)
        kit = self.kit
        beginning = AnalysisStart(
            first_id=kit.first_id,
            decode=kit.decode,
            baseline=self._baseline_name if kit.baseline else None,
            model=self._model_name(kit.model) if kit.model else None,
            alerts=kit.alerts,
            open_alerts=kit.open_alerts,
        )
        self._out.note(beginning, start)
        for entry in self._recent:
            if entry.sample >= start:
                self._send(Given(entry))
        return self._life

    def _progress(self, life: _Reach, progress: Progress) -> None:
        life.reached = progress.stop
        life.answered += progress.stop - progress.start
        self._logbook.samples_analysed += progress.stop - progress.start
        if progress.overload:
            self._out.journal(Entry(progress.start, progress.overload))
        for update in progress.updates:
            if update.events or update.sources:
                self.kit = self.kit.after(update.events, update.sources)
            self._out.update(update)
        self._out.fault("analysis", None)

    def _ask_to_finish(self) -> None:
        self.phase = "finishing"
        self._answered_s = self._clock.monotonic()
        self._send(Finish())

    def _send(self, message: Message) -> None:
        if self.link and not self.link.send(message):
            self._fail("the analysis takes nothing in: restarting it")

    def _failure(self, now_s: float) -> str | None:
        if not self.link:
            return None
        if self.link.broken:
            return "died"
        if self.lag_s > MOST_LAG_S:
            return "cannot keep up"
        owes_answer = self.lag_s or self.phase != "running"
        patience_s = LOADING_S if self.phase == "loading" else STALLED_S
        return "hung" if owes_answer and now_s - self._answered_s > patience_s else None

    def _fail(self, text: str) -> None:
        now_s = self._clock.monotonic()
        if now_s - self._spawned_s > LONGEST_PAUSE_S:
            self._pause_s = FIRST_PAUSE_S
        self._restart_s = now_s + self._pause_s
        self._pause_s = min(2 * self._pause_s, LONGEST_PAUSE_S)
        self.close()
        self._out.fault("analysis", text)
