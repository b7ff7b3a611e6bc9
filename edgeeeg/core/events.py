"""Every kind of event, with the keys of its row in events.jsonl or the journal. Free of NumPy.

`Gap(seconds=0.5, samples=125).at(t)` makes the public `Event`, and `typed(event)` is the way back.
A row has its keys in the order of the fields, and leaves out those that are at their default.
"""

import re
from typing import Any, ClassVar, Literal, TypeAlias

import msgspec

from edgeeeg.core.errors import InputError
from edgeeeg.core.results import Event, Vector

Against: TypeAlias = Literal["own", "population"]  # the wearer's baseline, or the norm
ClockSource: TypeAlias = Literal["network", "page"]

BLOW_G = 40.0  # unless a helmet's `impact_g` says otherwise

_IMPACT_ANNOTATION = re.compile(r"impact (>?)(\d+(?:\.\d+)?) g( blow| knock|)")
_BLOW_WORDS = {True: " blow", False: " knock", None: ""}


class Happening(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """What an event says, apart from its time."""

    kind: ClassVar[str]

    def at(self, t: float) -> Event:
        """The event, `t` seconds after the recording's first sample."""
        return Event(t, self.kind, _plain(self))

    @property
    def annotation(self) -> str | None:
        """Its text in the helmet's BDF files, if it has one."""
        return None


# What the analysis says


class Alert(Happening, frozen=True, kw_only=True):
    """The beginning of an episode of abnormal activity."""

    kind = "alert"
    id: int
    type: str  # "slowing", "rhythmic", "spikes" or "attenuation"
    side: str  # "left", "right", "midline" or "bilateral"
    region: str
    pos_mm: Vector | None  # None if it is generalised
    radius95_mm: float | None
    figures: dict[str, float] | None = None  # what the rule measured
    onset_t: float | None = None  # when it is thought to have begun
    source: int | None = None  # the id of the track that a focal alert is about
    reason: str | None = None  # one plain sentence
    against: Against | None = None  # None in an older recording, where it was the wearer's own
    mni_mm: Vector | None = None
    area: str | None = None  # the atlas's name, if the radius is narrow enough for one
    band_hz: tuple[float, float] | None = None

    @property
    def annotation(self) -> str:
        return f"alert {self.type} {self.side}"


class AlertEnd(Happening, frozen=True, kw_only=True):
    """The end of an episode."""

    kind = "alert-end"
    id: int
    last_seen_t: float | None  # None if the analysis that raised it died

    @property
    def annotation(self) -> str:
        return self.kind


class AlertsOff(Happening, frozen=True, kw_only=True):
    """No alert can be raised with this baseline."""

    kind = "alerts-off"
    text: str


class BaselineDoubt(Happening, frozen=True, kw_only=True):
    """The baseline may not be the wearer's usual EEG. Every output must show this."""

    kind = "baseline-doubt"
    text: str


class GainDoubt(Happening, frozen=True, kw_only=True):
    """The signal is far too large or too small for EEG. Every output must show this."""

    kind = "gain-doubt"
    text: str


class ReferenceChange(Happening, frozen=True, kw_only=True):
    """What the EEG is judged against from here on. It ends any earlier doubt about a baseline."""

    kind = "reference"
    against: Against


class Quality(Happening, frozen=True, kw_only=True):
    """A change in whether the signal can be judged, or in which channels are bad."""

    kind = "quality"
    poor: bool
    bad: dict[str, str]  # what is wrong with each, by name
    why: str | None = None  # while it is poor
    poor_s: float | None = None  # at the end of a poor stretch, its length


class Powered(Happening, frozen=True, kw_only=True):
    """The channels that are powered from now until the next such event."""

    kind = "power"
    on: list[str]


class Decoded(Happening, frozen=True, kw_only=True):
    """A command of the brain-computer interface."""

    kind = "command"
    command: str
    confidence: float | None = None  # from 0 to 1

    @property
    def annotation(self) -> str:
        return f"command {self.command}"


class Confidence(Happening, frozen=True, kw_only=True):
    """The BCI's command stands, but how sure it is has changed."""

    kind = "confidence"
    command: str
    confidence: float | None


# What the analysis is told


class Marker(Happening, frozen=True, kw_only=True):
    """A user's note, a press of the button or a file's annotation."""

    kind = "marker"
    text: str
    duration_s: float | None = None
    early_s: float | None = None  # how long before the first sample it came; its `t` is then 0
    value: str | None = None  # the code that a BIDS table gives beside its name

    @property
    def annotation(self) -> str:
        return self.text


class Impact(Happening, frozen=True, kw_only=True):
    """A knock or a blow to the head."""

    kind = "impact"
    peak_g: float | None = None  # the helmet always gives it
    clipped: bool | None = None  # the true peak was beyond the accelerometer's range
    blow: bool | None = None  # given by a helmet whose `impact_g` is not BLOW_G

    @property
    def is_blow(self) -> bool:
        """Whether the wearer must be checked. A lighter knock only shakes the electrodes."""
        if self.blow is not None:
            return self.blow
        return self.peak_g is None or self.peak_g >= BLOW_G

    @property
    def annotation(self) -> str:
        if self.peak_g is None:
            return self.kind
        over = ">" if self.clipped else ""
        return f"impact {over}{self.peak_g:g} g{_BLOW_WORDS[self.blow]}"

    @classmethod
    def from_annotation(cls, text: str) -> "Impact | None":
        """The impact that a BDF file's text stands for, if it stands for one."""
        found = _IMPACT_ANNOTATION.fullmatch(text)
        if found is None:
            return None
        over, peak_g, word = found.groups()
        blow = word == _BLOW_WORDS[True] if word else None
        return cls(peak_g=float(peak_g), clipped=bool(over), blow=blow)


class Motion(Happening, frozen=True, kw_only=True):
    """The head has moved in the last second. A second without one was still."""

    kind = "motion"
    rms_g: float  # of the acceleration about its mean


class Pressed(Happening, frozen=True, kw_only=True):
    """The button. The log holds only what came of it."""

    kind = "press"
    times: int
    long: bool


class Ack(Happening, frozen=True, kw_only=True):
    """Someone has acknowledged the notice on the screen."""

    kind = "ack"
    of: str  # "alert" or "impact"
    notice: str | None = None  # its id
    recording: str | None = None  # the id of the one that holds it, which may be an earlier one
    raised_t: float | None = None  # its time in that recording
    alert: int | None = None  # an alert's id there

    @property
    def annotation(self) -> str:
        return self.kind


class Accepted(Happening, frozen=True, kw_only=True):
    """Someone has said that a finding is this wearer's usual EEG."""

    kind = "accept"
    alert: int | None = None  # the id of the open alert; None for a doubt about the baseline
    finding: str  # in words, as it was shown

    @property
    def annotation(self) -> str:
        return self.kind


class Battery(Happening, frozen=True, kw_only=True):
    """A reading of the fuel gauge."""

    kind = "battery"
    percent: float
    volts: float


class Overload(Happening, frozen=True, kw_only=True):
    """An order to the pipeline to do less work, or to go back to more."""

    kind = "overload"
    particles: int | None = None
    stride: int | None = None  # sources are located at every n-th update

    @property
    def annotation(self) -> str:
        return self.kind


# What goes wrong


class Gap(Happening, frozen=True, kw_only=True):
    """Samples are missing from here on."""

    kind = "gap"
    seconds: float
    samples: int
    estimated: bool | None = None  # the host's clock measured it, and not the board's counter


class Fault(Happening, frozen=True, kw_only=True):
    """A part of the helmet does not work."""

    kind = "fault"
    source: str | None = None  # the part, such as "board", "log" or "display"
    text: str

    @property
    def annotation(self) -> str:
        return f"fault {self.text}"


class FaultEnd(Happening, frozen=True, kw_only=True):
    """It works again."""

    kind = "fault-end"
    source: str
    seconds: float | None = None  # for which it lasted


class LoggingOnly(Happening, frozen=True, kw_only=True):
    """The helmet cannot track with these electrodes, so nothing is judged."""

    kind = "logging-only"
    text: str


# The helmet's own affairs. All but the first are in its journal alone.


class WearerChange(Happening, frozen=True, kw_only=True):
    """The first event of a recording that began because another wearer was chosen."""

    kind = "wearer"
    wearer: str | None


class BaselineTaken(Happening, frozen=True, kw_only=True):
    """Whose baseline is used from here on."""

    kind = "baseline"
    wearer: str | None
    age_s: float | None  # None if it is yet to be learnt, or its age is unknown
    stored: bool = False  # a saved one serves, even if its age is unknown


class CardRoom(Happening, frozen=True, kw_only=True):
    """For how long the card has room, whenever that has changed by a hundredth."""

    kind = "card"
    hours: float


class BoardOpened(Happening, frozen=True, kw_only=True):
    """The board has answered, for the first time or after a fault."""

    kind = "board"
    identity: str


class ClockReading(Happening, frozen=True, kw_only=True):
    """The time of day at a sample."""

    kind = "clock"
    unix_s: float
    trusted: bool  # the time has come from a `source` since the boot
    source: ClockSource | None = None


class ChannelStates(Happening, frozen=True, kw_only=True):
    """The names that are switched off, and those that the board calls loose, from here on."""

    kind = "channels"
    off: list[str]
    loose: list[str]


class ChipSlip(Happening, frozen=True, kw_only=True):
    """One converter has slipped against the first."""

    kind = "slip"
    chip: int
    samples: int


class AnalysisStart(Happening, frozen=True, kw_only=True):
    """What an analysis began with, besides the head. The files are in the recording's folder."""

    kind = "analysis-start"
    first_id: int
    decode: bool
    baseline: str | None
    model: str | None
    alerts: int = 0  # raised by the analyses before it
    open_alerts: tuple[int, ...] = ()  # the ids of those that they left without an end


class AnalysisEnd(Happening, frozen=True, kw_only=True):
    """An analysis has ended. After a power cut this is missing."""

    kind = "analysis-end"
    finished: bool  # in good order
    samples: int


class Stop(Happening, frozen=True, kw_only=True):
    """The recording's last event. After a power cut this is missing."""

    kind = "stop"
    reason: str


KINDS = {struct.kind: struct for struct in Happening.__subclasses__()}


def typed(event: Event) -> Happening | None:
    """What an event says, to `match` on. None for a kind that this version does not know."""
    struct = KINDS.get(event.kind)
    if struct is None:
        return None
    try:
        return msgspec.convert(_plain(dict(event.details)), struct, strict=False)
    except msgspec.ValidationError as error:
        raise InputError(f"the {event.kind} event at {event.t:g} s is damaged: {error}") from error


def _plain(details: object) -> dict[str, Any]:
    """With NumPy's numbers and arrays as Python's own."""
    plain: dict[str, Any] = msgspec.to_builtins(details, enc_hook=lambda value: value.tolist())
    return plain
