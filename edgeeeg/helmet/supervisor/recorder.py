"""All the daemon's work on the card, for a thread of its own: a card can stall for seconds."""

import logging
import shutil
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
from edgeeeg.formats.log.layout import MANIFEST, enrolled_wearers, next_recording, recordings
from edgeeeg.formats.log.repair import repair
from edgeeeg.formats.log.whole_files import WholeFiles
from edgeeeg.formats.log.writer import LogWriter
from edgeeeg.helmet.wiring import manifest_of
from edgeeeg.settings.config import Config
from hw.clock import Clock

FLUSH_S = 1.0  # or sooner, when a record is whole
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
        self.enrolled: list[str] = []
        self.worked_s = clock.monotonic()  # when the card last answered, if only with an error
        self._config = config
        self._root = Path(config.log.folder)
        self._least_free_bytes = 1e6 * config.log.delete_oldest_below_mb
        self._card = card
        self._clock = clock
        self._unfinished: deque[_Unfinished] = deque()  # all but the last have ended
        self._root_claim: ExitStack | None = None
        self._repairs = self._repair_earlier()
        self._flush_at_s = 0.0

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
        manifest = replace(manifest_of(self._config), wearer=wearer)
        writer = LogWriter(manifest, round(60 * self._config.log.file_minutes))
        self._unfinished.append(_Unfinished(writer))
        self._flush_at_s = 0.0
        return writer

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
        notice = self.notices.waiting and not self.latch_fault
        return bool(notice or (self.writer.waiting_s and not self.fault))

    def _flush(self) -> None:
        notices = self._attempt(partial(self.notices.flush, self._card, self._root))
        samples = self._attempt(self._flush_recordings)
        baselines = self._attempt(partial(self.baselines.flush, self._card, self._root))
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
        self.enrolled = enrolled_wearers(self._root)
        self._make_room()
        *ended, newest = self._unfinished.copy()
        for recording in ended:
            self._flush_recording(recording)
            self._unfinished.popleft().claim.close()
        self._flush_recording(newest)

    def _flush_recording(self, recording: _Unfinished) -> None:
        if recording.folder is None:
            folder = next_recording(self._root)
            self._card.make_folder(folder)
            recording.claim.enter_context(claim(folder))
            recording.folder = folder
        recording.writer.flush(self._card, recording.folder)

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
