"""What the daemon's three processes say to each other."""

from collections.abc import Iterable
from typing import Literal, TypeAlias

from msgspec import Struct
from msgspec.structs import replace

from edgeeeg.core.events import Alert, AlertEnd, Marker, typed
from edgeeeg.core.results import Event, Source, Update
from edgeeeg.formats.log.journal import Entry
from edgeeeg.helmet.acquisition.incidents import Incident
from edgeeeg.settings.config import Config
from hw.board import Batch


class _Message(Struct, frozen=True, tag=True, array_like=True):
    pass


class Kit(Struct, frozen=True):
    """The files from which an analysis starts, as the log keeps them."""

    head: bytes = b""  # empty until it has been built
    baseline: bytes = b""  # empty if it is to be learnt
    decode: bool = False
    model: bytes = b""  # the decoder's; empty for the untrained rules
    first_id: int = 1
    alerts: int = 0  # raised by the analyses before this one
    open_alerts: tuple[int, ...] = ()  # the ids of those that they left without an end

    def after(self, events: Iterable[Event], sources: Iterable[Source] = ()) -> "Kit":
        """What the next analysis needs, so that no number is given twice and every alert ends."""
        first_id = max([self.first_id, *(source.id + 1 for source in sources)])
        alerts = self.alerts
        still_open = set(self.open_alerts)
        for event in events:
            match typed(event):
                case Alert(id=number):
                    alerts = max(alerts, number)
                    still_open.add(number)
                case AlertEnd(id=number):
                    still_open.discard(number)
        open_alerts = tuple(sorted(still_open))
        return replace(self, first_id=first_id, alerts=alerts, open_alerts=open_alerts)


class Loaded(Struct, frozen=True):
    """What came of the files that an analysis was offered."""

    baseline_file: str | None = None  # the one that serves
    unusable: str | None = None  # why a saved baseline could not be used
    unusable_model: str | None = None


class Description(Struct, frozen=True):
    """What an analysis works on."""

    rows: tuple[int, ...] = ()  # of the board's channels; an update's masks follow these
    names: tuple[str, ...] = ()
    electrodes_mm: list[list[float]] = []
    kernel: str | None = None


# From the supervisor to acquisition


class Acquire(_Message, frozen=True):
    """The first message."""

    config: Config


class Power(_Message, frozen=True):
    """Power just these channels."""

    wanted: tuple[bool, ...]


class Paced(_Message, frozen=True):
    """How long to read for, and a `Taken.count` at which a record of the log is whole."""

    read_s: float
    record_ends: int


class Provoke(_Message, frozen=True):
    """Make something happen to an emulated board."""

    incident: Incident


# From acquisition


class Taken(_Message, frozen=True):
    """Samples. The first since the board was opened come with its identity."""

    batch: Batch
    opened: str | None = None
    count: int = 0  # the samples so far from this process, lost ones too


class Played(_Message, frozen=True):
    """A playback has reached one of its markers, so many samples before the last that was sent."""

    marker: Marker
    ago: int


class Trouble(_Message, frozen=True):
    """The board is absent or silent, and will be tried again."""

    text: str


# From the supervisor to analysis


class Analyse(_Message, frozen=True):
    """The first message. If the kit has no baseline, the first usable file gives it."""

    config: Config
    kit: Kit
    baseline_files: tuple[str, ...]
    wearer: str | None = None  # for a baseline that is learnt
    unsaved: dict[str, bytes] = {}  # the contents of those files that are not on the card yet
    wearers_model: bytes = b""  # it comes before the configuration's


class LoggedSamples(_Message, frozen=True):
    """Consecutive samples, with the index that the log gave them."""

    start: int
    counts: bytes
    powered: tuple[bool, ...]
    loose: tuple[bool, ...]
    monotonic_s: float  # of the last


class Given(_Message, frozen=True):
    """An event for the pipeline, sent before the sample that it is journalled at."""

    entry: Entry


class ClockSet(_Message, frozen=True):
    """The time of day is known: it is the monotonic time plus this."""

    offset_s: float


class Examine(_Message, frozen=True):
    """See whether a file could serve this helmet."""

    what: Literal["baseline", "model"]
    content: bytes


# From analysis


class Ready(_Message, frozen=True):
    """The pipeline has loaded."""

    kit: Kit
    description: Description
    loaded: Loaded
    wearer: str  # the pseudonym in the baseline
    saved_unix_s: float | None


class Progress(_Message, frozen=True):
    """The answer to `LoggedSamples`."""

    start: int
    stop: int
    updates: list[Update]
    overload: Event | None  # took effect at `start`


class Learnt(_Message, frozen=True):
    """A baseline has been learnt, or has been amended, accepted or dated."""

    baseline: bytes
    doubted: bool


class Examined(_Message, frozen=True):
    """The answer to `Examine`."""

    misfit: str | None = None  # why the file cannot serve
    wearer: str = ""  # the pseudonym in it


class Untrackable(_Message, frozen=True):
    """The last message: these electrodes can be logged, but never tracked."""

    text: str


# To and from either


class Finish(_Message, frozen=True):
    """End in good order."""


class Finished(_Message, frozen=True):
    """The last message, also sent unasked when a playback ends."""

    events: tuple[Event, ...] = ()


class Refused(_Message, frozen=True):
    """The last message: a file that the configuration names cannot be used."""

    text: str


Message: TypeAlias = (
    (Acquire | Power | Paced | Provoke | Taken | Played | Trouble)
    | (Analyse | LoggedSamples | Given | Ready | Progress | Learnt | Untrackable)
    | (ClockSet | Examine | Examined)
    | (Finish | Finished | Refused)
)
