"""All the daemon's work on the card, for a thread of its own: a card can stall for seconds."""

import logging
import shutil
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path

from msgspec.structs import replace

from edgeeeg.core.errors import InputError
from edgeeeg.formats.log.card import Card, claim
from edgeeeg.formats.log.layout import MANIFEST, next_recording, recordings
from edgeeeg.formats.log.repair import repair
from edgeeeg.formats.log.whole_files import WholeFiles
from edgeeeg.formats.log.writer import LogWriter
from edgeeeg.helmet.supervisor.enrolment import Enrolment
from edgeeeg.helmet.supervisor.identity import helmet_id
from edgeeeg.helmet.supervisor.reserve import Reserve
from edgeeeg.helmet.wiring import manifest_of
from edgeeeg.settings.config import Config
from hw.clock import Clock

FLUSH_S = 1.1  # unless a record is whole sooner, as one is each second
_REPAIR_PAUSE_S = 0.1
_STATE_BYTES = 64 << 10  # of the reserve, which events leave for the wearer and the notices
_REPAIRS_PER_TURN = 30  # files; a sound one takes milliseconds
_MOST_UNFINISHED = 4  # recordings, while wearers change and the card fails

log = logging.getLogger(__name__)


def claim_log(card: Card, root: Path) -> ExitStack:
    """Keep other daemons out of the log's folder, until the result is closed."""
    card.make_folder(root)
    claimed = ExitStack()
    try:
        claimed.enter_context(claim(root))
    except BlockingIOError:
        raise InputError(f"another edgeeeg logs to {root}: stop it first") from None
    return claimed


@dataclass
class _Unfinished:
    """A recording that is not all on the card yet."""

    writer: LogWriter
    folder: Path | None = None
    claim: ExitStack = field(default_factory=ExitStack)


class Recorder:
    """Makes the folders, flushes what waits, repairs earlier recordings and watches the room."""

    def __init__(self, config: Config, card: Card, clock: Clock) -> None:
        self.notices = WholeFiles()  # both go beside the recordings
        self.baselines = WholeFiles()
        self.fault: str | None = None
        self.latch_fault: str | None = None
        self.hours_left: float | None = None
        self.served = 0  # the last ticket whose flush has been made
        self.unsaved: str | None = None  # why that flush left a notice, a choice or a baseline
        self.worked_s = clock.monotonic()  # when the card last answered, if only with an error
        self._config = config
        self._root = Path(config.log.folder)
        self._least_free_bytes = 1e6 * config.log.delete_oldest_below_mb
        self._card = card
        self._clock = clock
        self._unfinished: deque[_Unfinished] = deque()  # all but the last have ended
        self._root_claim: ExitStack | None = None
        self._repairs = self._repair_earlier()
        self._repairing = True
        self._flush_at_s = 0.0
        self._tickets = 0
        self._due = threading.Event()
        self._reserve = Reserve(config, card)
        self._helmet_id = helmet_id(self._root, self.baselines)
        self.enrolment = Enrolment(self._root, self.baselines)

    @property
    def enrolled(self) -> list[str]:
        """The wearers who have a baseline."""
        return list(self.enrolment.dates)

    @property
    def folder(self) -> Path | None:
        """The newest recording's, once it has been made."""
        return self._unfinished[-1].folder

    @property
    def writer(self) -> LogWriter:
        """The newest recording's."""
        return self._unfinished[-1].writer

    def begin(self, wearer: str | None) -> LogWriter:
        """Start a recording, from any thread. The one before it must be finished."""
        manifest = replace(manifest_of(self._config), wearer=wearer, helmet_id=self._helmet_id)
        writer = LogWriter(manifest, round(60 * self._config.log.file_minutes))
        self._unfinished.append(_Unfinished(writer))
        self._flush_at_s = 0.0
        return writer

    def ask_to_store(self) -> int:
        """Have all that waits written now. It has been tried once `served` reaches this ticket."""
        self._tickets += 1
        self.wake()
        return self._tickets

    def nudge(self) -> None:
        """Wake the thread that rests, if something cannot wait."""
        if self._is_urgent():
            self.wake()

    def wake(self) -> None:
        """End its rest."""
        self._due.set()

    def rest(self) -> None:
        """Sleep until there is work."""
        pause_s = self._flush_at_s - self._clock.monotonic()
        self._due.wait(min(pause_s, _REPAIR_PAUSE_S) if self._repairing else pause_s)
        self._due.clear()

    def work(self) -> None:
        """Do what is due. Raises InputError if another daemon has the log's folder."""
        now_s = self._clock.monotonic()
        if now_s >= self._flush_at_s or self._is_urgent():
            self._flush_at_s = now_s + FLUSH_S
            self._flush()
        elif self.folder:
            for _ in islice(self._repairs, _REPAIRS_PER_TURN):
                if self._is_urgent():
                    break
        self.worked_s = self._clock.monotonic()

    def close(self) -> None:
        """Write what is left, and let the folders go."""
        try:
            if self._unfinished:
                self._flush()
        finally:
            for recording in self._unfinished:
                recording.claim.close()
            if self._root_claim:
                self._root_claim.close()
        if self.fault:
            log.warning("the end of the recording is lost. %s", self.fault)

    def _is_urgent(self) -> bool:
        """What has just failed waits for the next flush."""
        notice = self.notices and not self.latch_fault
        record = self.writer.waiting_s and not self.fault
        return bool(notice or record or self.served < self._tickets)

    def _flush(self) -> None:
        ticket = self._tickets
        notices = self._flush_state(self.notices)
        baselines = self._flush_state(self.baselines)
        samples = self._attempt(self._flush_recordings)
        if samples:
            self._attempt(partial(self._reserve.spend_on, self._flush_events, _STATE_BYTES))
        self.unsaved = notices or baselines
        self.served = ticket
        while len(self._unfinished) > _MOST_UNFINISHED:
            log.warning("the end of an earlier wearer's recording is lost")
            self._unfinished.popleft().claim.close()
        self.latch_fault = None
        if notices and self.notices.waiting:
            self.latch_fault = f"alerts would not outlast a restart ({notices}): check the card"
        if samples:
            self.fault = f"{samples}: nothing is being logged to {self._root}"
        else:
            self.fault = baselines and f"{baselines}: the baseline is not saved in {self._root}"

    def _flush_state(self, files: WholeFiles) -> str | None:
        write = partial(files.flush, self._card, self._root, self.enrolment.saved)
        return self._attempt(partial(self._reserve.spend_on, write)) if files else None

    def _attempt(self, write: Callable[[], None]) -> str | None:
        """Why it failed, if it did."""
        try:
            self._claim_root()
            write()
        except OSError as error:
            return error.strerror or str(error)
        return None

    def _claim_root(self) -> None:
        if self._root_claim is None:
            self._root_claim = claim_log(self._card, self._root)

    def _flush_recordings(self) -> None:
        self._reserve.refill()
        self.enrolment.look()
        self._make_room()
        *ended, newest = self._unfinished.copy()
        for recording in ended:
            recording.writer.flush(self._card, self._folder_of(recording))
            self._unfinished.popleft().claim.close()
        newest.writer.flush(self._card, self._folder_of(newest))

    def _flush_events(self) -> None:
        for recording in self._unfinished.copy():
            recording.writer.flush_events(self._card, self._folder_of(recording))

    def _folder_of(self, recording: _Unfinished) -> Path:
        if recording.folder is None:
            folder = next_recording(self._root)
            self._card.make_folder(folder)
            recording.claim.enter_context(claim(folder))
            recording.folder = folder
        return recording.folder

    def _make_room(self) -> None:
        free_bytes = self._card.free_bytes(self._root)
        self.hours_left = self.writer.hours_in(free_bytes)
        if free_bytes < self._least_free_bytes and (earlier := self._earlier()):
            try:
                with claim(earlier[0]):
                    shutil.rmtree(earlier[0])
                log.info("deleted %s to make room", earlier[0])
            except OSError as error:  # perhaps it is being exported
                log.warning("cannot delete %s: %s", earlier[0], error)

    def _earlier(self) -> list[Path]:
        ours = [recording.folder for recording in self._unfinished.copy()]
        others = (folder for folder in recordings(self._root) if folder not in ours)
        return [folder for folder in others if (folder / MANIFEST).exists()]

    def _repair_earlier(self) -> Iterator[None]:
        for folder in reversed(self._earlier()):
            try:
                for done in repair(folder, self._card):
                    if done:
                        log.info("repaired %s/%s", folder, done)
                    yield
            except (OSError, InputError) as error:
                log.warning("cannot repair %s: %s", folder, error)
        self._repairing = False
