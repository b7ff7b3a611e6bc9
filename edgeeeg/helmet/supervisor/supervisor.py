"""The daemon's centre. It takes steps that never wait, so a test can run it on a fake clock."""

import logging
import math
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path

from edgeeeg.core import events
from edgeeeg.core.errors import InputError
from edgeeeg.core.results import Event
from edgeeeg.formats.log.journal import GIVEN, Entry
from edgeeeg.helmet.acquisition import incidents
from edgeeeg.helmet.acquisition.pace import READ_S
from edgeeeg.helmet.panel.panel import Panel
from edgeeeg.helmet.state.latch import LATCH, Latch
from edgeeeg.helmet.state.model import HelmetState
from edgeeeg.helmet.state.notice import Notice
from edgeeeg.helmet.supervisor.analysis_keeper import AnalysisKeeper
from edgeeeg.helmet.supervisor.baselines import Baselines
from edgeeeg.helmet.supervisor.board_keeper import BoardKeeper
from edgeeeg.helmet.supervisor.fan_out import FanOut
from edgeeeg.helmet.supervisor.logbook import Logbook
from edgeeeg.helmet.supervisor.markers import Markers
from edgeeeg.helmet.supervisor.recorder import Recorder
from edgeeeg.helmet.supervisor.timeline import Timeline
from edgeeeg.helmet.supervisor.wall_clock import WallClock, WallTime, wall_time
from edgeeeg.helmet.system.link import ProcessLink
from edgeeeg.helmet.system.processes import Spawn
from edgeeeg.helmet.system.subscribers import Subscribers, samples_row
from edgeeeg.helmet.wiring import first_power
from edgeeeg.settings.config import Config, board_of
from hw.clock import Clock

ALIVE_S = 10.0  # the card must have answered within this time
STOP_S = 5.0  # for each child to end in good order
ANCHOR_S = 60.0  # between wall-clock anchors, and between versions of the summary
EMPTY_READINGS = 3  # in a row, since a burst of load makes the gauge dip

_FIRST_RECORD_S = 5.0  # the analysis loads after it is on the card, or after this time
_ENDING_PAUSE_S = 0.05
_MOST_WAITING_EVENTS = 1000

log = logging.getLogger(__name__)


class Supervisor:
    """Logs what the board and the panel give, and keeps both children going."""

    def __init__(
        self,
        config: Config,
        recorder: Recorder,
        spawn: Spawn,
        clock: Clock,
        wall: Callable[[], WallTime] = wall_time,
        subscribers: Subscribers | None = None,
    ) -> None:
        self.config = config
        self.recorder = recorder
        self.clock = clock
        self.wall = WallClock(clock, wall)
        self.longest_read_s = READ_S
        self.enrolment = recorder.enrolment
        self.baselines = Baselines(config, recorder.baselines, self.enrolment)
        wearer = self.baselines.wearer
        latch = Latch(Path(config.log.folder, LATCH), partial(recorder.notices.put, LATCH))
        self.state = HelmetState(
            board_of(config).electrodes,
            clock,
            latch,
            wearer,
            config.alerts.enabled,
            accelerometer=config.panel.accelerometer,
            empty_percent=config.panel.empty_percent,
        )
        self.subscribers = Subscribers() if subscribers is None else subscribers
        logbook = Logbook(recorder.begin(wearer), config.settings)
        self._out = FanOut(logbook, self.state, self.subscribers, clock)
        self._out.fault("baseline", self.baselines.damage)
        self.board = BoardKeeper(config, spawn, self._out, clock, self.report, self._enter_at)
        self.analysis = AnalysisKeeper(config, spawn, self._out, self.baselines, self.wall)
        self.markers = Markers(self.timeline, self._enter_at)
        if self.baselines.files or config.cleaning.reference == "population":
            self.board.power(first_power(config))  # otherwise a baseline is learnt, with all on
        self.stop_reason: str | None = None
        self.switch_off = False  # the wearer or the battery has asked for it
        self.done = False
        self._reported: deque[Event] = deque(maxlen=_MOST_WAITING_EVENTS)
        self._incidents: deque[incidents.Incident] = deque(maxlen=_MOST_WAITING_EVENTS)
        self._shown = 0  # the events that had been published at the panel's last turn
        self._dated = False
        self._began_s = clock.monotonic()
        self._anchor_s = self._began_s
        self._stop_by_s = math.inf
        self._hand_over_by_s: float | None = None  # while the last wearer's analysis finishes
        self._empty_readings = 0
        self._card_hours: float | None = None

    @property
    def logbook(self) -> Logbook:
        """The recording that is being made."""
        return self._out.logbook

    @property
    def recording(self) -> str:
        """Its id."""
        return self._out.recording

    @property
    def timeline(self) -> Timeline:
        """Its sample index."""
        return self.logbook.timeline

    @property
    def links(self) -> list[ProcessLink]:
        """What to wait on between steps."""
        return [link for link in (self.board.link, self.analysis.link) if link]

    @property
    def pause_s(self) -> float:
        """How long the next step can wait for a link: not long, while a recording is ending."""
        return _ENDING_PAUSE_S if self.stop_reason or self._hand_over_by_s else math.inf

    @property
    def alive(self) -> bool:
        """Whether the card answers, if only with a fault. A child that hangs is replaced here."""
        return self.clock.monotonic() - self.recorder.worked_s < ALIVE_S

    def report(self, event: Event) -> None:
        """Take an event of the panel's or the board's, in monotonic time, from any thread."""
        self._reported.append(event)

    def serve(self, panel: Panel, pause_s: float) -> bool:
        """Give the panel one turn, in its own thread. True if it had something to tell."""
        while self._incidents:
            incidents.on_panel(self._incidents.popleft(), panel.buses)
        self.clock.sleep(pause_s)
        published = self._out.published
        found = panel.poll(0, news=published != self._shown)
        self._shown = published
        self._reported.extend(found)
        return bool(found)

    def step(self) -> None:
        """Deal with whatever has come."""
        now_s = self.clock.monotonic()
        self.board.read_s = self._read_s
        for samples in self.board.step():
            self.analysis.feed(samples)
            self.subscribers.send("samples", partial(samples_row, samples.start, samples.counts))
        if self.timeline.head:
            self.markers.enter_early()
        while self._reported:
            self._handle(self._reported.popleft())
        if self.logbook.writer.written_samples or now_s - self._began_s > _FIRST_RECORD_S:
            for update in self.analysis.step():
                self.board.power(self.logbook.widened(update).powered)
        self._watch_card(now_s)
        if self.timeline.head and now_s >= self._anchor_s:
            self._anchor(now_s)
        if self.stop_reason or self.board.finished:
            self._wind_down(now_s)
        elif self._hand_over_by_s and (self.analysis.finished or now_s > self._hand_over_by_s):
            self._hand_over(now_s)
        self.recorder.nudge()

    def acknowledge(self, notice: Notice, monotonic_s: float) -> None:
        """Release a notice. It may be from an earlier recording, whose wearer is not named here."""
        ack = events.Ack(
            of=notice.kind,
            notice=notice.id,
            recording=notice.recording,
            raised_t=notice.t,
            alert=notice.alert,
        )
        self._enter(ack, monotonic_s)

    def accept(self, finding: events.Accepted, monotonic_s: float) -> None:
        """Have the analysis take what it has found as this wearer's usual EEG."""
        if self._hand_over_by_s or self.analysis.phase != "running":
            raise InputError("the analysis is starting again, so there is nothing to accept")
        if self.config.cleaning.reference == "population":
            raise InputError('nothing is learnt with reference = "population": change that first')
        self._enter(finding, monotonic_s)

    def learn_anew(self) -> None:
        """Learn a new baseline for this wearer."""
        self.baselines.learn_anew()
        self.analysis.change_baseline()

    def choose_wearer(self, wearer: str | None) -> None:
        """End this recording and start another's, unless it is theirs already."""
        damage = self.baselines.damage
        if self.baselines.choose(wearer):
            self.analysis.change_baseline()
            self.analysis.finish()
            self._hand_over_by_s = self.clock.monotonic() + STOP_S
        if damage:
            self._out.fault("baseline", self.analysis.unusable_baseline)

    def bring_baseline(self, wearer: str, baseline: bytes) -> None:
        """Enrol a baseline from another helmet, and use it if it is this wearer's."""
        self.baselines.bring(wearer, baseline)
        if wearer == self.baselines.wearer:
            self.analysis.change_baseline()

    def use_model(self, model: bytes) -> None:
        """Decode with a model that stays with the wearer, if one is named."""
        if self.baselines.wearer:
            self.enrolment.keep_model(self.baselines.wearer, model)
        self.analysis.change_model(model)

    def set_clock(self, unix_s: float) -> bool:
        """Date the recording by a page's clock. False if the time was known already."""
        if taken := self.wall.offer(unix_s):
            self._anchor_s = self.clock.monotonic()
        return taken

    def rehearse(self, incident: incidents.Incident) -> None:
        """Make something happen to an emulated helmet."""
        incidents.check(incident, self.config)
        self.board.provoke(incident)
        self._incidents.append(incident)

    def stop(self, reason: str) -> None:
        """Begin a clean stop. Steps must go on until `done`."""
        if not self.stop_reason:
            log.info("stopping: %s", reason)
            self.stop_reason = reason
            self._stop_by_s = self.clock.monotonic() + STOP_S
            self.board.finish()

    def close(self) -> None:
        """End both children and the log. The recorder must be closed afterwards."""
        self.board.close()
        self._end_recording(self.stop_reason or "end")
        self.subscribers.close()

    @property
    def _read_s(self) -> float:
        """Feedback, to a BCI's user or an LSL client, cannot wait for longer than a hop."""
        feeds_back = self.analysis.kit.decode or self.config.lsl.enabled
        return min(self.longest_read_s, self.config.tracking.hop_s if feeds_back else math.inf)

    def _handle(self, event: Event) -> None:
        match happening := events.typed(event):
            case events.Pressed():
                self._obey(happening, event.t)
            case events.Fault():
                self._out.fault(happening.source or "panel", happening.text)
            case events.FaultEnd():
                self._out.fault(happening.source, None)
            case events.Battery():
                self._enter(happening, event.t)
                self._watch_battery(happening.percent)
            case events.Happening():
                self._enter(happening, event.t)

    def _obey(self, press: events.Pressed, monotonic_s: float) -> None:
        if press.long:
            self.switch_off = True
            self.stop("the button was held")
        elif notices := self.state.view().notices:
            # Someone who jabs at the button to silence an alert must not lose the baseline.
            self.acknowledge(notices[-1], monotonic_s)
        elif press.times == 2:
            self.choose_wearer(self.baselines.next_wearer())
        elif press.times == 3:
            self.learn_anew()
        else:
            self.markers.mark(events.Marker(text="button"), monotonic_s)

    def _enter(self, happening: events.Happening, monotonic_s: float) -> None:
        self._enter_at(happening, self.timeline.sample_at(monotonic_s))

    def _enter_at(self, happening: events.Happening, sample: int) -> None:
        timeline = self.timeline
        entry = Entry(max(sample, timeline.head), happening.at(sample / timeline.rate_hz))
        self._out.journal(entry)
        if happening.kind in GIVEN:
            self.analysis.give(entry)

    def _watch_battery(self, percent: float) -> None:
        empty = percent < self.config.panel.empty_percent
        self._empty_readings = self._empty_readings + 1 if empty else 0
        if self._empty_readings >= EMPTY_READINGS:
            self.switch_off = True
            self.stop("the battery is nearly empty")

    def _watch_card(self, now_s: float) -> None:
        recorder = self.recorder
        stalled = "the card does not answer" if now_s - recorder.worked_s > ALIVE_S else None
        self._out.fault("log", recorder.fault or stalled)
        self._out.fault("latch", recorder.latch_fault)
        hours = recorder.hours_left
        if hours is not None and not math.isclose(hours, self._card_hours or 0.0, rel_tol=0.01):
            self._card_hours = hours
            self._out.note(events.CardRoom(hours=round(hours, 3)))

    def _anchor(self, now_s: float) -> None:
        sample = self.timeline.sample_at(now_s)
        reading = self.wall.reading()
        self.logbook.date(reading, sample)
        self._out.note(reading, sample)
        if reading.trusted and not self._dated:
            self.analysis.date()
        self._dated = reading.trusted
        self._anchor_s = now_s + ANCHOR_S
        self.logbook.summarise()

    def _hand_over(self, now_s: float) -> None:
        """The board runs on, so each of its samples is in one recording or the other."""
        self._end_recording("the wearer changed")
        wearer = self.baselines.wearer
        logbook = Logbook(self.recorder.begin(wearer), self.config.settings)
        self._out.turn_to(logbook, events.WearerChange(wearer=wearer))
        self.board.introduce()
        self.analysis = self.analysis.successor()
        self.markers = Markers(self.timeline, self._enter_at)
        self._hand_over_by_s = None
        self._anchor_s = now_s

    def _end_recording(self, reason: str) -> None:
        self.markers.enter_early()
        self.analysis.close()
        self._out.note(events.Stop(reason=reason))
        self.logbook.writer.finish()
        self.logbook.summarise()

    def _wind_down(self, now_s: float) -> None:
        """The board first, so that the analysis sees every sample."""
        if not self.board.finished and now_s > self._stop_by_s:
            self.board.close()
            self._stop_by_s = now_s + STOP_S
        if self.board.finished:
            self.analysis.finish()
            self.done = self.analysis.finished or now_s > self._stop_by_s
