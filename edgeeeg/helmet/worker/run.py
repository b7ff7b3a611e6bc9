"""One life of the analysis. The daemon and the replay of its log both go through this."""

import bisect
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from edgeeeg.core.errors import InputError
from edgeeeg.core.events import AlertEnd
from edgeeeg.core.results import Event, Update
from edgeeeg.core.samples import Block
from edgeeeg.formats.log.journal import GIVEN, PUBLIC, Entry
from edgeeeg.formats.log.layout import Manifest
from edgeeeg.formats.log.reader import channels_of
from edgeeeg.head.model import Head
from edgeeeg.helmet.messages import Description, Kit
from edgeeeg.helmet.worker.kit import from_bytes, unpack_baseline, unpack_head
from edgeeeg.pipeline import Commands, Pipeline
from edgeeeg.settings.analysis import Settings

# The supervisor reports these itself, since they must not depend on the analysis.
_SUPERVISORS = GIVEN | PUBLIC


class Run:
    """A pipeline that takes all the board's channels, and hears of events at set samples."""

    def __init__(
        self,
        manifest: Manifest,
        settings: Settings,
        kit: Kit,
        cpu_clock: Callable[[], float] | None = None,
    ) -> None:
        head = unpack_head(kit.head)
        channels = channels_of(manifest)
        names = [channel.name for channel in channels]
        if not set(head.names) <= set(names):
            raise InputError("the head has other channels than the log: is it another recording's?")
        self._rows = [names.index(name) for name in head.names]
        self._rate_hz = manifest.rate_hz
        self._waiting: list[Entry] = []
        self._left_open = kit.open_alerts
        self.pipeline = Pipeline(
            head,
            manifest.rate_hz,
            settings,
            unpack_baseline(kit.baseline),
            rails_v=[channels[row].rails_v for row in self._rows],
            decoder=_decoder(head, settings, kit.model) if kit.decode else None,
            first_id=kit.first_id,
            first_alert=kit.alerts + 1,
            cpu_clock=cpu_clock,
        )
        electrodes_mm = (head.electrodes_m * 1e3).round(1).tolist()
        self.description = Description(
            tuple(self._rows), head.names, electrodes_mm, self.pipeline.kernel
        )

    def give(self, entry: Entry) -> None:
        """Keep an event until its sample comes."""
        bisect.insort(self._waiting, entry, key=lambda waiting: waiting.sample)

    def push(self, block: Block) -> list[Update]:
        """Analyse a block, cut at each event so that the block's length makes no difference."""
        volts = block.volts[self._rows]
        valid = None if block.valid is None else block.valid[self._rows]
        off = None if block.off is None else block.off[self._rows]
        updates = []
        start = block.start
        while start < block.stop:
            events = self._due(start)
            stop = min(self._waiting[0].sample, block.stop) if self._waiting else block.stop
            piece = np.ascontiguousarray(volts[:, start - block.start : stop - block.start])
            updates += self.pipeline.push(Block(start, piece, valid, events, off))
            start = stop
        return [self._edited(update) for update in updates]

    def finish(self) -> tuple[Event, ...]:
        """The ends of whatever was going on."""
        return self._own(self.pipeline.finish())

    def _edited(self, update: Update) -> Update:
        if not (update.events or self._left_open):
            return update
        return replace(update, events=self._ends(update.t) + self._own(update.events))

    def _ends(self, t: float) -> tuple[Event, ...]:
        """Once, for the alerts of an analysis that died. What still goes on is raised anew."""
        left = self._left_open
        self._left_open = ()
        return tuple(AlertEnd(id=number, last_seen_t=None).at(t) for number in left)

    def _own(self, events: Iterable[Event]) -> tuple[Event, ...]:
        return tuple(event for event in events if event.kind not in _SUPERVISORS)

    def _due(self, sample: int) -> tuple[Event, ...]:
        count = bisect.bisect(self._waiting, sample, key=lambda waiting: waiting.sample)
        due = self._waiting[:count]
        self._waiting = self._waiting[count:]
        return tuple(replace(event, t=at / self._rate_hz) for at, event in due)


def _decoder(head: Head, settings: Settings, model: bytes) -> Commands:
    from edgeeeg.decoding import decoder
    from edgeeeg.formats.bci import load_model

    trained = from_bytes(load_model, model) if model else None
    return decoder.Decoder(head, settings.cleaning.rate_hz, trained)
