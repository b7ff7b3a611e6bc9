"""The one writer of results: sources.jsonl, events.jsonl and summary.json. Free of NumPy."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import msgspec

from edgeeeg.core.errors import InputError
from edgeeeg.core.results import Event, Source, Update
from edgeeeg.formats.atomic import make_private_folder, whole_file

SOURCES = "sources.jsonl"
EVENTS = "events.jsonl"
SUMMARY = "summary.json"

# A template is several times quicker than rounding each number for an encoder.
_SOURCE = (
    '"id":%d,"pos_mm":[%.2f,%.2f,%.2f],"moment_nAm":%.4g,"radius95_mm":%.2f,'
    '"orientation":[%.3f,%.3f,%.3f],"mni_mm":[%.0f,%.0f,%.0f],"region":"%s"'
)
_encode = msgspec.json.Encoder(enc_hook=lambda value: value.tolist()).encode


class Counting(Protocol):
    """Counts the results, for the summary."""

    def update(self, update: Update) -> None: ...

    def event(self, event: Event) -> None: ...


@dataclass(frozen=True)
class ResultWriter:
    """Counts each result and writes its row, for a replay and for the helmet alike."""

    tally: Counting
    add_source_row: Callable[[bytes], object]
    add_event_row: Callable[[bytes], object]
    put_summary: Callable[[bytes], object]

    def update(self, update: Update) -> None:
        """An update, without its events. Tracking has not begun while the baseline is learnt."""
        self.tally.update(update)
        if update.state != "learning":
            self.add_source_row(source_row(update))

    def event(self, event: Event) -> None:
        """An event, whether or not an update carried it."""
        self.tally.event(event)
        self.add_event_row(event_row(event))

    def summary(self, summary: Mapping[str, Any]) -> None:
        """The whole of summary.json."""
        self.put_summary(msgspec.json.format(_encode(summary), indent=1) + b"\n")


@contextmanager
def results_in(out: Path, tally: Counting) -> Iterator[ResultWriter]:
    """The files get their names only when whole, so a failed replay does not block the next."""
    with ExitStack() as files:
        try:
            make_private_folder(out)
            summary = files.enter_context(whole_file(out / SUMMARY))  # so it is the last to appear
            events = files.enter_context(whole_file(out / EVENTS))
            sources = files.enter_context(whole_file(out / SOURCES))
        except OSError as error:
            raise InputError(
                f"cannot write in {out} ({error.strerror}): choose another --out"
            ) from error
        yield ResultWriter(tally, sources.write, events.write, summary.write)


def source_row(update: Update) -> bytes:
    """An update's line."""
    why = f',"why":{_encode(update.why).decode()}' if update.why else ""
    against = f',"against":"{update.against}"' if update.against else ""
    sources = ",".join(map(_source, update.sources))
    evidence = f',"evidence":{_encode(update.evidence).decode()}' if update.evidence else ""
    verdict = f'"state":"{update.state}"{why}{against}'
    return f'{{"t":{update.t!r},{verdict},"sources":[{sources}]{evidence}}}\n'.encode()


def event_row(event: Event) -> bytes:
    """An event's line."""
    return _encode(event.as_row()) + b"\n"


def _source(source: Source) -> str:
    keys = _SOURCE % (
        source.id,
        *source.pos_mm,
        source.moment_nAm,
        source.radius95_mm,
        *source.orientation,
        *source.mni_mm,
        source.region,
    )
    keys += f',"area":"{source.area}"' if source.area else ',"area":null'
    if source.band_hz:
        low_hz, high_hz = source.band_hz
        keys += f',"band_hz":[{low_hz:.4g},{high_hz:.4g}]'
    if source.extent_mm:
        keys += f',"extent_mm":{source.extent_mm:.1f}'
    return f"{{{keys}}}"
