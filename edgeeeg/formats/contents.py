"""What every reader gives: a file's own account of itself, before any of it is believed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from edgeeeg.core.arrays import Floats
from edgeeeg.core.results import Event, Vector
from edgeeeg.core.samples import Channel
from edgeeeg.formats.spans import Span


@dataclass(frozen=True, kw_only=True)
class Contents:
    """The samples and the channels' rails are numbers in `units`, and not yet volts."""

    rate_hz: float
    channels: tuple[Channel, ...]
    units: tuple[str, ...]  # as the file spells them; "" where it states none
    spans: Sequence[Span]
    read: Callable[[Iterator[Span]], Iterator[Floats]]  # (channels, samples) of each, in order
    markers: Sequence[Event] = ()
    positions: Mapping[str, Vector] | None = None
    started: datetime | None = None
    notes: tuple[str, ...] = ()  # what was assumed or left out, and is no cause for a warning
    emulated: bool = False
