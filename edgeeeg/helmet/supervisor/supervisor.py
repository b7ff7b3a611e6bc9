"""The daemon's centre. It takes steps that never wait, so a test can run it on a fake clock."""

import logging
import math
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path

from edgeeeg.core import events
from edgeeeg.core.results import Event
from edgeeeg.formats.log.journal import GIVEN, Entry
from edgeeeg.helmet.acquisition import incidents
from edgeeeg.helmet.panel.panel import Panel
from edgeeeg.helmet.state.latch import LATCH, Latch
from edgeeeg.helmet.state.model import HelmetState
from edgeeeg.helmet.supervisor.analysis_keeper import AnalysisKeeper
from edgeeeg.helmet.supervisor.baselines import Baselines
from edgeeeg.helmet.supervisor.board_keeper import BoardKeeper
from edgeeeg.helmet.supervisor.fan_out import FanOut
from edgeeeg.helmet.supervisor.logbook import Logbook
from edgeeeg.helmet.supervisor.recorder import Recorder
from edgeeeg.helmet.supervisor.timeline import Timeline
from edgeeeg.helmet.supervisor.wall_clock import WallTime, wall_time
from edgeeeg.helmet.system.link import Link
from edgeeeg.helmet.system.processes import Spawn
from edgeeeg.helmet.system.subscribers import Subscribers, samples_row
from edgeeeg.helmet.wiring import first_power
from edgeeeg.settings.config import Config, board_of
from hw.clock import Clock

ALIVE_S = 10.0  # acquisition and the card must each have answered within this time
STOP_S = 5.0  # for each child to end in good order
ANCHOR_S = 60.0  # between wall-clock anchors, and between versions of the summary
EMPTY_READINGS = 3  # in a row, since a burst of load makes the gauge dip

_FIRST_RECORD_S = 5.0  # the analysis loads after it is on the card, or after this time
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
        self._clock = clock
        self._wall = wall
        self.baselines = Baselines(config, recorder.baselines)
        wearer = self.baselines.wearer
        latch = Latch(Path(config.log.folder, LATCH), partial(recorder.notices.put, LATCH))
        electrodes = board_of(config).electrodes
        self.state = HelmetState(electrodes, clock, latch, wearer, config.alerts.enabled)
        self.subscribers = subscribers or Subscribers()
        logbook = Logbook(recorder.begin(wearer), config.settings)
        self._out = FanOut(logbook, self.state, self.subscribers, clock)
        self._out.fault("baseline", self.baselines.damage)
        self.board = BoardKeeper(config, spawn, self._out, clock, self.hear)
        self.analysis = AnalysisKeeper(config, spawn, self._out, self.baselines, clock)
        if self.baselines.files:  # otherwise one is learnt, with everything on
            self.board.power(first_power(config))
        self.stop_reason: str | None = None
        self.switch_off = False  # the wearer or the battery has asked for it
        self.done = False
        self._unheard: deque[Event] = deque(maxlen=_MOST_WAITING_EVENTS)
        self._incidents: deque[incidents.Incident] = deque(maxlen=_MOST_WAITING_EVENTS)
        self._early_markers: list[tuple[str, float]] = []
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
    def timeline(self) -> Timeline:
        """Its sample index."""
        return self.logbook.timeline

    @property
    def links(self) -> list[Link]:
        """What to wait on between steps."""
        return [link for link in (self.board.link, self.analysis.link) if link]

    @property
    def alive(self) -> bool:
        """Whether acquisition and recording answer. A fault that they report does not count."""
        return self._clock.monotonic() - min(self.board.heard_s, self.recorder.worked_s) < ALIVE_S

    def hear(self, event: Event) -> None:
        """Take an event of the panel's or the board's, in monotonic time, from any thread."""
        self._unheard.append(event)

    def serve(self, panel: Panel, pause_s: float) -> None:
        """Give the panel one turn, in its own thread."""
        while self._incidents:
            incidents.on_panel(self._incidents.popleft(), panel.buses)
        for event in panel.poll(pause_s):
            self.hear(event)

    def step(self) -> None:
        """Deal with whatever has come."""
        now_s = self._clock.monotonic()
        for samples in self.board.step():
            self.analysis.feed(samples)
            self.subscribers.send("samples", partial(samples_row, samples.start, samples.counts))
        if self.timeline.head:
            self._enter_early_markers()
        while self._unheard:
            self._heed(self._unheard.popleft())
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

    def mark(self, text: str, monotonic_s: float) -> None:
        """Log a marker. One from before the first sample waits to learn how early it is."""
        if self.timeline.head or len(self._early_markers) >= _MOST_WAITING_EVENTS:
            self._enter(events.Marker(text=text), monotonic_s)
        else:
            self._early_markers.append((text, monotonic_s))

    def acknowledge(self, monotonic_s: float) -> bool:
        """Release the notice on the screen. False if there is none."""
        notices = self.state.view().notices
        if notices:
            self._enter(events.Ack(of=notices[-1].kind), monotonic_s)
        return bool(notices)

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
            self._hand_over_by_s = self._clock.monotonic() + STOP_S
        if damage:
            self._out.fault("baseline", self.analysis.unusable_baseline)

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
            self._stop_by_s = self._clock.monotonic() + STOP_S
            self.board.finish()

    def close(self) -> None:
        """End both children and the log. The recorder must be closed afterwards."""
        self.board.close()
        self._end_recording(self.stop_reason or "end")
        self.subscribers.close()

    def _heed(self, event: Event) -> None:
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
        elif self.acknowledge(monotonic_s):
            pass  # someone who jabs at the button to silence an alert must not lose the baseline
        elif press.times == 2:
            self.choose_wearer(self.baselines.next_wearer())
        elif press.times == 3:
            self.learn_anew()
        else:
            self.mark("button", monotonic_s)

    def _enter(self, happening: events.Happening, monotonic_s: float) -> None:
        timeline = self.timeline
        sample = timeline.sample_at(monotonic_s)
        entry = Entry(max(sample, timeline.head), happening.at(sample / timeline.rate_hz))
        self._out.journal(entry)
        if happening.kind in GIVEN:
            self.analysis.give(entry)

    def _enter_early_markers(self) -> None:
        for text, monotonic_s in self._early_markers:
            early_s = self.timeline.before_first_s(monotonic_s)
            self._enter(events.Marker(text=text, early_s=early_s), monotonic_s)
        self._early_markers.clear()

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
        wall = self._wall()
        sample = self.timeline.sample_at(now_s)
        reading = events.ClockReading(unix_s=round(wall.unix_s, 3), trusted=wall.trusted)
        self.logbook.date(reading, sample)
        self._out.note(reading, sample)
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
        self._hand_over_by_s = None
        self._anchor_s = now_s

    def _end_recording(self, reason: str) -> None:
        self._enter_early_markers()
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
