"""The journal: everything that the analysis was given besides samples, by sample index."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import msgspec
from msgspec.structs import replace

from edgeeeg.core.events import ClockReading
from edgeeeg.core.results import Event
from edgeeeg.formats.log.identity import log_id
from edgeeeg.formats.log.layout import JOURNAL, read_manifest
from edgeeeg.formats.log.lines import read_lines
from edgeeeg.formats.provenance import Provenance

# The kinds that the pipeline hears of, and those that are in events.jsonl too.
GIVEN = {"marker", "impact", "motion", "ack", "accept", "battery", "overload"}
PUBLIC = (GIVEN - {"motion", "battery"}) | {"gap", "fault", "fault-end", "wearer", "logging-only"}


class Entry(NamedTuple):
    """An event, and the first sample that the analysis got after hearing of it."""

    sample: int
    event: Event

    def encode(self) -> bytes:
        """The entry's line."""
        return msgspec.json.encode({"sample": self.sample, **self.event.as_row()}) + b"\n"


def read_journal(folder: Path) -> Iterator[Entry]:
    """A recording's entries, in the order of writing."""
    for row in read_lines(folder / JOURNAL, dict):
        match row:
            case {"sample": int(sample), "t": int() | float(), "kind": str()}:
                del row["sample"]
                yield Entry(sample, Event.from_row(row))


def read_provenance(folder: Path) -> Provenance:
    """Which recording a folder holds, who wore the helmet, and when."""
    provenance = replace(read_manifest(folder).provenance, recording_id=log_id(folder))
    for _, event in read_journal(folder):
        if event.kind == ClockReading.kind:
            with suppress(msgspec.ValidationError):  # there is another in a minute
                reading = msgspec.convert(event.details, ClockReading)
                provenance = provenance.dated_by(reading, event.t)
        if provenance.clock_trusted:
            break
    return provenance
