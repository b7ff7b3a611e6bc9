"""The one way by which anything that happens reaches the log, the state and the subscribers."""

import logging

from edgeeeg.core.events import Fault, FaultEnd, Happening
from edgeeeg.core.results import Event, Update
from edgeeeg.formats.log.journal import PUBLIC, Entry
from edgeeeg.formats.result_files import event_row, source_row
from edgeeeg.helmet.state.model import HelmetState
from edgeeeg.helmet.supervisor.logbook import Logbook
from edgeeeg.helmet.system.subscribers import Subscribers
from hw.clock import Clock

log = logging.getLogger(__name__)


class FanOut:
    """The screen, the buzzer and the status show the state, so they cannot disagree."""

    def __init__(
        self, logbook: Logbook, state: HelmetState, subscribers: Subscribers, clock: Clock
    ) -> None:
        self.logbook = logbook
        self._state = state
        self._subscribers = subscribers
        self._clock = clock
        self._faults: dict[str, Fault] = {}
        self._raised_s: dict[str, float] = {}
        self.published = 0  # events so far
        state.begin(self.recording)

    @property
    def recording(self) -> str:
        """The id of the one that is being made."""
        return self.logbook.writer.manifest.id or ""

    def note(self, happening: Happening, sample: int | None = None) -> None:
        """Journal something that happened at a sample, or else just now."""
        timeline = self.logbook.timeline
        sample = timeline.head if sample is None else sample
        self.journal(Entry(sample, happening.at(sample / timeline.rate_hz)))

    def journal(self, entry: Entry) -> None:
        """Journal an entry, and publish it if it is of a kind that users read."""
        self.logbook.journal(entry)
        if entry.event.kind in PUBLIC:
            self.publish(entry.event)
        else:
            self._state.on_event(entry.event)

    def publish(self, event: Event) -> None:
        """Give everyone a row of events.jsonl."""
        self.logbook.publish(event)
        self._state.on_event(event)
        self.published += 1
        self._subscribers.send("events", lambda: event_row(event))

    def update(self, update: Update) -> None:
        """Give everyone a result of the analysis, with its events."""
        self.logbook.results.update(update)
        for event in update.events:
            self.publish(event)
        self._state.on_update(self.logbook.widened(update))
        if update.gating_cpu_s is not None:  # there is a schedule
            self._state.count(self.logbook.tally.saving(self.logbook.description.names))
        if update.state != "learning":
            self._subscribers.send("sources", lambda: source_row(update))

    def fault(self, source: str, text: str | None) -> None:
        """Raise or end a fault. Only its first cause is journalled, and its latest is shown."""
        known = self._faults.get(source)
        if text is None:
            if known:
                self._end(source)
        elif known is None:
            self._raise(Fault(source=source, text=text), source)
        elif text != known.text:
            self._faults[source] = Fault(source=source, text=text)
            self._state.on_event(self._faults[source].at(0))

    def turn_to(self, logbook: Logbook, cause: Happening) -> None:
        """Go on in a new recording, which must know of the faults that still last."""
        self.logbook = logbook
        self._state.begin(self.recording)
        self.note(cause)
        for fault in self._faults.values():
            self.note(fault)

    def _raise(self, fault: Fault, source: str) -> None:
        self._faults[source] = fault
        self._raised_s[source] = self._clock.monotonic()
        log.warning("%s: %s", source, fault.text.removeprefix(f"{source}: "))
        self.note(fault)

    def _end(self, source: str) -> None:
        del self._faults[source]
        seconds = self._clock.monotonic() - self._raised_s.pop(source)
        log.info("%s: working again", source)
        self.note(FaultEnd(source=source, seconds=round(seconds, 1)))
