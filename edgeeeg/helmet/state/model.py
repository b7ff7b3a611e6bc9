"""What the helmet knows. Only events and updates change it, and it touches no hardware or file."""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field

from edgeeeg.core import events
from edgeeeg.core.results import Event, Update
from edgeeeg.core.saving import Discharge, Saving
from edgeeeg.helmet.state.findings import Findings, aged
from edgeeeg.helmet.state.latch import Latch
from edgeeeg.helmet.state.notice import TimedNotice, notice_of
from edgeeeg.helmet.state.view import STOPS_WORK, Electrode, Stage, View, WearerHistory
from hw.clock import Clock

_STALE_S = 3.0  # without an update
_FIRST_UPDATE_S = 90.0  # a new analysis may have a head to build
_STALLED_S = 3.0  # without progress, after which learning is shown as fitting again
_LOST_S = 5.0  # of bad contact, which chewing or a jolt does not last
_WAKING_S = 3.0  # for an electrode that has just been powered to settle
_COMMAND_S = 1.5
_MOST_WEARERS = 100  # whose findings are kept
_SILENT = "No results are coming. Alerts cannot be raised."


@dataclass
class _Said:
    """What one analysis has said, none of which holds for the next. Times are monotonic."""

    stale_s: float  # when its silence becomes a fault
    update: Update | None = None
    bad: dict[str, str] = field(default_factory=dict)
    alerts_off: str | None = None
    baseline_doubt: str | None = None
    gain_doubt: str | None = None
    progress_s: float = -math.inf  # when the baseline last grew
    tracked_s: float | None = None
    good_s: dict[int, float] = field(default_factory=dict)  # when each channel last was, or was off
    command: str | None = None
    command_s: float = -math.inf


@dataclass
class _Wearing:
    """What belongs to one wearer's recording."""

    wearer: str | None
    findings: Findings
    began_s: float
    judged_s: float = 0.0
    saving: Saving | None = None
    baseline_stored: bool = False
    baseline_from_s: float | None = None
    open_alerts: dict[int, Event] = field(default_factory=dict)
    latest: dict[str, Event] = field(default_factory=dict)
    logging_only: str | None = None


class HelmetState:
    """One thread tells it what happens, and any may take a view."""

    def __init__(
        self,
        electrodes: Sequence[str],
        clock: Clock,
        latch: Latch | None = None,
        wearer: str | None = None,
        alerts_enabled: bool = True,
        accelerometer: bool = False,
        empty_percent: float = 0.0,
    ) -> None:
        self._names = electrodes
        self._clock = clock
        self._latch = latch or Latch()
        self._disabled = None if alerts_enabled else "the configuration turns them off"
        self._lock = threading.Lock()
        self._findings: dict[str, Findings] = {}
        self._wearing = self._wearing_by(wearer, clock.monotonic())
        self._recording: str | None = None
        self._accelerometer_since_s = clock.monotonic() if accelerometer else None
        self._discharge = Discharge(empty_percent)
        self._battery_left_s: float | None = None
        self._said = _Said(clock.monotonic() + _FIRST_UPDATE_S)
        self._channels = events.ChannelStates(off=[], loose=[])
        self._faults: dict[str, str] = {}
        self._battery_percent: float | None = None
        self._card_hours: float | None = None
        self._stopped = False
        for notice in self._latch.notices(0):
            if notice.wearer == wearer:
                self._wearing.findings.add(TimedNotice(notice, None))
            elif notice.wearer:
                self._findings_of(notice.wearer).add(TimedNotice(notice, None))

    def begin(self, recording: str) -> None:
        """Take the id of the recording that events are in from now on."""
        self._recording = recording

    def count(self, saving: Saving | None) -> None:
        """Take what switching electrodes off has saved in this recording."""
        self._wearing.saving = saving if saving and saving.off_s else None

    def on_event(self, event: Event) -> None:
        """Take in an event of any kind."""
        happening = events.typed(event)
        now_s = self._clock.monotonic()
        with self._lock:
            self._hear_of_findings(happening, event, now_s)
            self._hear_of_wearer(happening, now_s)
            self._hear_of_analysis(happening, now_s)
            self._hear_of_hardware(happening, now_s)

    def on_update(self, update: Update) -> None:
        """Take in an update, with masks for all the channels. Its events must come first."""
        now_s = self._clock.monotonic()
        with self._lock:
            said = self._said
            if update.learnt > (said.update.learnt if said.update else 0.0):
                said.progress_s = now_s
            if update.state == "tracking":
                said.tracked_s = now_s
                if said.update and not self._alerts_off:
                    self._wearing.judged_s += update.t - said.update.t
            self._wearing.findings.analysis_went_on()
            for row, (good, powered) in enumerate(zip(update.good, update.powered, strict=True)):
                if good or not powered:
                    said.good_s[row] = now_s
            said.update = update
            said.stale_s = now_s + _STALE_S

    def view(self) -> View:
        """How things are now."""
        now_s = self._clock.monotonic()
        with self._lock:
            said = self._said
            wearing = self._wearing
            update = said.update
            from_s = wearing.baseline_from_s
            return View(
                stage=self._stage(now_s),
                electrodes=tuple(self._electrode(row, now_s) for row in range(len(self._names))),
                sources=update.sources if update else (),
                state=update.state if update else None,
                why=update.why if update else wearing.logging_only,
                against=update.against if update else None,
                learnt=update.learnt if update else 0.0,
                lost_contact=self._has_lost_contact(now_s),
                notices=tuple(sorted(self._latch.notices(now_s), key=lambda each: each.gravity)),
                open_alerts=tuple(wearing.open_alerts.values()),
                ongoing=aged(wearing.findings.ongoing, now_s),
                unended=aged(wearing.findings.unended, now_s),
                latest=tuple(wearing.latest.values()),
                history=self._history(now_s),
                alerts_off=self._alerts_off,
                faults=self._ranked_faults(now_s),
                command=said.command if now_s - said.command_s < _COMMAND_S else None,
                wearer=wearing.wearer,
                baseline_stored=wearing.baseline_stored,
                baseline_age_s=None if from_s is None else now_s - from_s,
                baseline_doubt=said.baseline_doubt,
                gain_doubt=said.gain_doubt,
                saving=wearing.saving,
                battery_percent=self._battery_percent,
                battery_left_s=self._battery_left_s,
                card_hours=self._card_hours,
                beat=self._beats(now_s),
            )

    @property
    def _alerts_off(self) -> str | None:
        return self._wearing.logging_only or self._disabled or self._said.alerts_off

    def _findings_of(self, wearer: str) -> Findings:
        self._findings[wearer] = self._findings.pop(wearer, Findings())
        if len(self._findings) > _MOST_WEARERS:
            del self._findings[next(iter(self._findings))]
        return self._findings[wearer]

    def _wearing_by(self, wearer: str | None, now_s: float) -> _Wearing:
        """Two recordings with no name may be two people's."""
        return _Wearing(wearer, self._findings_of(wearer) if wearer else Findings(), now_s)

    def _hear_of_findings(self, what: events.Happening | None, event: Event, now_s: float) -> None:
        wearing = self._wearing
        findings = wearing.findings
        match what:
            case events.Alert() | events.Impact():
                found = TimedNotice(
                    notice_of(what, wearing.wearer, self._recording, event.t), now_s
                )
                wearing.latest[event.kind] = event
                findings.add(found)
                if isinstance(what, events.Alert):
                    wearing.open_alerts[what.id] = event
                    findings.open(what.id, found)
                if isinstance(what, events.Alert) or what.is_blow:
                    self._latch.add(found.notice, now_s)
            case events.AlertEnd():
                wearing.open_alerts.pop(what.id, None)
                findings.close(what.id)
            case events.Ack():
                self._latch.release(what.notice)
            case events.AnalysisEnd():
                findings.analysis_stopped()

    def _hear_of_wearer(self, what: events.Happening | None, now_s: float) -> None:
        wearing = self._wearing
        match what:
            case events.BaselineTaken():
                wearing.wearer = what.wearer
                wearing.baseline_stored = what.stored or what.age_s is not None
                wearing.baseline_from_s = None if what.age_s is None else now_s - what.age_s
            case events.LoggingOnly():
                wearing.logging_only = what.text
            case events.WearerChange():
                wearing.findings.open_alerts.clear()
                self._wearing = self._wearing_by(what.wearer, now_s)
                self._stopped = False

    def _hear_of_analysis(self, what: events.Happening | None, now_s: float) -> None:
        said = self._said
        match what:
            case events.Quality():
                said.bad = what.bad
            case events.AlertsOff():
                said.alerts_off = what.text
            case events.BaselineDoubt():
                said.baseline_doubt = what.text
            case events.GainDoubt():
                said.gain_doubt = what.text
            case events.ReferenceChange():
                said.baseline_doubt = None
            case events.Accepted(alert=None):
                said.baseline_doubt = said.gain_doubt = None
            case events.Decoded():
                said.command = what.command
                said.command_s = now_s
            case events.AnalysisEnd() | events.WearerChange():
                self._said = _Said(now_s + _FIRST_UPDATE_S)

    def _hear_of_hardware(self, what: events.Happening | None, now_s: float) -> None:
        match what:
            case events.Fault():
                self._faults[what.source or "helmet"] = what.text
            case events.FaultEnd():
                self._faults.pop(what.source, None)
                if what.source == "accelerometer":
                    self._accelerometer_since_s = now_s
            case events.BoardOpened():  # its absence was what silenced the analysis
                patience_s = _STALE_S if self._said.update else _FIRST_UPDATE_S
                self._said.stale_s = now_s + patience_s
            case events.ChannelStates():
                self._channels = what
            case events.Battery():
                self._battery_percent = what.percent
                self._discharge.add(now_s, what.percent)
                self._battery_left_s = self._discharge.left_s()
            case events.CardRoom():
                self._card_hours = what.hours
            case events.Stop():
                self._stopped = True

    def _history(self, now_s: float) -> WearerHistory:
        wearing = self._wearing
        since_s = None if "accelerometer" in self._faults else self._accelerometer_since_s
        return WearerHistory(
            last_alert=aged(wearing.findings.last_alert, now_s),
            last_impact=aged(wearing.findings.last_impact, now_s),
            hardest_impact=aged(wearing.findings.hardest_impact, now_s),
            judged_s=wearing.judged_s,
            impacts_measured_s=None if since_s is None else now_s - max(since_s, wearing.began_s),
        )

    def _beats(self, now_s: float) -> bool:
        if self._wearing.logging_only:
            return now_s % 1 < 0.5
        return self._said.update is not None and self._said.update.t % 1 < 0.5

    def _stage(self, now_s: float) -> Stage:
        said = self._said
        if self._stopped:
            return "stopped"
        if said.update is None:
            return "logging" if self._wearing.logging_only else "starting"
        if said.update.state == "tracking":
            return "monitoring"
        if said.update.state == "learning" and now_s - said.progress_s < _STALLED_S:
            return "learning"
        return "fitting" if said.tracked_s is None else "poor"

    def _electrode(self, row: int, now_s: float) -> Electrode:
        name = self._names[row]
        update = self._said.update
        if name in self._channels.loose and name not in self._channels.off:
            return Electrode(name, "bad", "loose")
        if update is None:
            return Electrode(name, "off" if name in self._channels.off else "unknown")
        if update.good[row]:  # quiet, which says nothing of contact if nobody wears it
            return Electrode(name, "unknown" if update.why == "off the head" else "good")
        why = self._said.bad.get(name)
        unused_s = now_s - self._said.good_s.get(row, -math.inf)
        waking = update.state == "tracking" and unused_s < _WAKING_S and not why
        if waking or not update.powered[row]:
            return Electrode(name, "off")
        return Electrode(name, "bad", why)

    def _ranked_faults(self, now_s: float) -> dict[str, str]:
        faults = self._faults
        expected = not (self._stopped or self._wearing.logging_only or "board" in faults)
        if expected and now_s > self._said.stale_s:
            faults = {"analysis": _SILENT} | faults
        return {source: faults[source] for source in (*STOPS_WORK, *faults) if source in faults}

    def _has_lost_contact(self, now_s: float) -> bool:
        """Too poor a signal to judge, for as long as it lasts; or one electrode, once."""
        said = self._said
        if said.tracked_s is None or now_s > said.stale_s:
            return False
        just_lost = any(_LOST_S < now_s - good_s < 2 * _LOST_S for good_s in said.good_s.values())
        return just_lost or now_s - said.tracked_s > _LOST_S
