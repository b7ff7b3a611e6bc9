"""The supervisor's side of acquisition: it logs what comes, and replaces a process that fails."""

from collections.abc import Callable
from itertools import compress

from edgeeeg.core.events import BoardOpened, ChannelStates, ChipSlip, Gap, Marker, Motion
from edgeeeg.core.results import Event
from edgeeeg.helmet.acquisition.incidents import Incident
from edgeeeg.helmet.acquisition.pace import READ_S
from edgeeeg.helmet.messages import (
    Acquire,
    Finish,
    Finished,
    LoggedSamples,
    Paced,
    Played,
    Power,
    Provoke,
    Refused,
    Taken,
    Trouble,
)
from edgeeeg.helmet.supervisor.fan_out import FanOut
from edgeeeg.helmet.system.control import LONGEST_TEXT
from edgeeeg.helmet.system.link import ProcessLink
from edgeeeg.helmet.system.processes import Spawn
from edgeeeg.helmet.wiring import silent_s
from edgeeeg.settings.config import Config
from hw.board import Batch
from hw.clock import Clock

RESTART_S = 1.0


class BoardKeeper:
    """Turns acquisition's batches into the log's samples.

    `report` gets their motion and markers in monotonic time, and `enter` a playback's by sample.
    """

    def __init__(
        self,
        config: Config,
        spawn: Spawn,
        out: FanOut,
        clock: Clock,
        report: Callable[[Event], None],
        enter: Callable[[Marker, int], None],
    ) -> None:
        self._enter = enter
        self._report = report
        self._silent_s = silent_s(config)
        self._config = config
        self._spawn = spawn
        self._clock = clock
        self._out = out
        self._names = out.logbook.writer.manifest.channels
        self.link: ProcessLink | None = None
        self.read_s = READ_S  # for how long the board is to gather samples
        self._paced = Paced(READ_S, 0)
        self._heard_s = clock.monotonic()  # or when the process was started
        self.identity: str | None = None
        self.refusal: str | None = None
        self.channels = ChannelStates(off=[], loose=[])
        self._masks: tuple[tuple[bool, ...], ...] = ()  # from which `channels` was made
        self._wanted = (True,) * len(self._names)
        self._restart_s = 0.0
        self._finishing = False

    @property
    def finished(self) -> bool:
        """Whether the last sample has come."""
        return self._finishing and self.link is None

    def step(self) -> list[LoggedSamples]:
        """Log and return the samples that have come."""
        now_s = self._clock.monotonic()
        if self.link is None and not self._finishing and now_s >= self._restart_s:
            self.link = self._spawn("acquisition")
            self._heard_s = now_s
            self.link.send(Acquire(self._config))
            self.link.send(Power(self._wanted))
            self._paced = Paced(self.read_s, 0)
            self.link.send(self._paced)
        samples = self._receive(self.link, now_s) if self.link else []
        logbook = self._out.logbook
        logbook.writer.pause(logbook.timeline.sample_at(now_s))
        return samples

    def introduce(self) -> None:
        """Tell a new recording what the last one knew of the board."""
        if self.identity:
            self._out.note(BoardOpened(identity=self.identity))
        if self.channels.off:
            self._annotate_off(0, self.channels.off)
        if self.channels.off or self.channels.loose:
            self._out.note(self.channels)

    def power(self, wanted: tuple[bool, ...]) -> None:
        """Pass a wish on to the board, and to any that is opened later."""
        if wanted != self._wanted and self.link:
            self.link.send(Power(wanted))
        self._wanted = wanted

    def provoke(self, incident: Incident) -> None:
        """Pass an incident on to the emulated board."""
        if self.link:
            self.link.send(Provoke(incident))

    def finish(self) -> None:
        """Have the board stopped."""
        self._finishing = True
        if self.link:
            self.link.send(Finish())

    def close(self) -> None:
        """End the process, whatever it is doing."""
        if self.link:
            self.link.close()
            self.link = None

    def _receive(self, link: ProcessLink, now_s: float) -> list[LoggedSamples]:
        samples = []
        for message in link.receive():
            self._heard_s = now_s
            match message:
                case Taken(batch, opened, count):
                    if batch.counts:
                        samples.append(self._log(batch, opened))
                        self._keep_pace(link, count)
                    self._pass_on(batch)
                case Played(marker, ago):
                    self._enter(marker, max(self._out.logbook.timeline.head - 1 - ago, 0))
                case Trouble(text):
                    self._out.fault("board", text)
                case Finished() | Refused():
                    self.refusal = message.text if isinstance(message, Refused) else None
                    self._finishing = True
                    self.close()
        if self.link and (link.broken or now_s - self._heard_s > self._silent_s):
            cause = "died" if link.broken else "hung"
            self._out.fault("board", f"acquisition {cause}: restarting it")
            self._restart_s = now_s + RESTART_S
            self.close()
        return samples

    def _log(self, batch: Batch, opened: str | None) -> LoggedSamples:
        out = self._out
        timeline = out.logbook.timeline
        stop = timeline.head
        start = timeline.place(batch, reopened=opened is not None)
        if lost := start - stop:
            estimated = batch.estimated or opened is not None
            out.note(Gap(seconds=lost / timeline.rate_hz, samples=lost, estimated=estimated), stop)
        if opened is not None:
            self.identity = opened
            out.note(BoardOpened(identity=opened), start)
            out.fault("board", None)
        for slip in batch.slips:
            out.note(ChipSlip(chip=slip.chip + 1, samples=slip.samples), start + slip.offset)
        out.fault("range", batch.warning)
        self._note_channels(start, batch)
        out.logbook.writer.add(start, batch.counts)
        return LoggedSamples(start, batch.counts, batch.powered, batch.lead_off, batch.monotonic_s)

    def _pass_on(self, batch: Batch) -> None:
        for shake in batch.motion:
            self._report(Motion(rms_g=round(shake.rms_g, 3)).at(shake.monotonic_s))
        for marker in batch.markers:
            self._report(Marker(text=marker.text[:LONGEST_TEXT]).at(marker.monotonic_s))

    def _keep_pace(self, link: ProcessLink, count: int) -> None:
        writer = self._out.logbook.writer
        paced = Paced(self.read_s, (count + writer.samples_to_record) % writer.manifest.rate_hz)
        if paced != self._paced:
            self._paced = paced
            link.send(paced)

    def _note_channels(self, start: int, batch: Batch) -> None:
        if self._masks == (batch.powered, batch.lead_off):
            return
        self._masks = batch.powered, batch.lead_off
        off = [name for name, on in zip(self._names, batch.powered, strict=True) if not on]
        channels = ChannelStates(off=off, loose=list(compress(self._names, batch.lead_off)))
        if off != self.channels.off:
            self._annotate_off(start, off)
        if channels != self.channels:
            self.channels = channels
            self._out.note(channels, start)

    def _annotate_off(self, sample: int, off: list[str]) -> None:
        self._out.logbook.writer.annotate(sample, f"off {' '.join(off) or 'none'}")
