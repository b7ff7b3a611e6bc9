"""What the analysis says. Free of NumPy, so that every process of the daemon can hold it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from edgeeeg.core.evidence import Evidence

Vector: TypeAlias = tuple[float, float, float]
State: TypeAlias = Literal["learning", "tracking", "poor"]
Against: TypeAlias = Literal["own", "population"]  # the wearer's baseline, or the norm

BANDS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30)}


@dataclass(frozen=True, slots=True)
class Event:
    """Something that happened `t` seconds after the recording's first sample."""

    t: float
    kind: str
    details: Mapping[str, Any] = field(default_factory=dict)

    def as_row(self) -> dict[str, Any]:
        """The event's row in events.jsonl."""
        return {"t": self.t, "kind": self.kind, **self.details}

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> "Event":
        """The inverse of `as_row`."""
        details = {key: value for key, value in row.items() if key not in ("t", "kind")}
        return cls(row["t"], row["kind"], details)


@dataclass(frozen=True, slots=True)
class Source:
    """A tracked dipole in the head frame: x to the right ear, y to the nose, z up."""

    id: int  # lasts as long as the source
    pos_mm: Vector
    moment_nAm: float  # root mean square over the tracker's memory
    radius95_mm: float
    orientation: Vector  # of unit length; its sign means nothing
    mni_mm: Vector  # approximate
    region: str  # side and lobe, such as "left temporal"
    band_hz: tuple[float, float] | None = None  # where it stands out most from the baseline
    extent_mm: float = 0.0  # the radius of its patch of cortex; 0 for a point
    area: str | None = None  # the atlas's name, if the radius is narrow enough to give one


@dataclass(frozen=True, slots=True)
class Update:
    """The result of one hop, from samples before `t` alone."""

    t: float
    state: State  # learning the baseline, tracking, or with too poor a signal to judge
    sources: tuple[Source, ...]
    events: tuple[Event, ...]
    good: tuple[bool, ...]  # per channel: it was used
    powered: tuple[bool, ...]  # per channel: it is wanted from `t` on
    learnt: float  # how much of the wearer's own baseline is there, from 0 to 1
    bands_uv2: tuple[float, ...] | None = None  # the power in BANDS_HZ, once in two seconds
    why: str | None = None  # while the state is "poor": what keeps the signal from being judged
    against: Against | None = None  # the reference in use; None while the state is "learning"
    evidence: tuple[Evidence, ...] = ()  # the rows that were measured in this hop
    gating_cpu_s: float | None = field(default=None, compare=False)  # if the pipeline timed it
