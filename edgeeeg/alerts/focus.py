"""What a focal rule is, and what it reports."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median_high
from typing import Literal, Protocol, TypeAlias, get_args

from edgeeeg.core.errors import InputError
from edgeeeg.core.evidence import Evidence
from edgeeeg.core.results import Source

AlertType: TypeAlias = Literal["slowing", "rhythmic", "spikes", "attenuation"]

_MIDLINE_MM = 15.0
_LEAST_SHARE = 0.25  # or the track is a bystander in something else
_LEAST_CONTRAST = 1.5  # or what it shows is generalised


@dataclass(frozen=True, slots=True)
class Finding:
    """Something abnormal that has gone on for long enough, and is still there."""

    type: AlertType
    onset_t: float
    reason: str  # one plain sentence
    figures: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.type not in get_args(AlertType):
            types = ", ".join(get_args(AlertType))
            raise InputError(f"a finding has the type {self.type!r}: give one of {types}")


class FocalRule(Protocol):
    """Asked about each track, once a second."""

    def examine(self, source: Source, rows: Sequence[Evidence]) -> Finding | None:
        """What is abnormal now. The rows are the track's within `window_s`, the newest last."""


def stands_alone(row: Evidence, share: float = _LEAST_SHARE) -> bool:
    """Whether the track is more than a part of some other upheaval."""
    return row.share > share and row.contrast > _LEAST_CONTRAST


def is_over_the_midline(source: Source) -> bool:
    """Where concentration and drowsiness make theta waves."""
    return abs(source.mni_mm[0]) < _MIDLINE_MM


def last_run(rows: Sequence[Evidence], holds: Callable[[Evidence], bool]) -> Sequence[Evidence]:
    """The newest rows of which something holds, in consecutive seconds."""
    first = len(rows)
    while first and holds(rows[first - 1]) and rows[-1].t - rows[first - 1].t == len(rows) - first:
        first -= 1
    return rows[first:]


def figures_of(rows: Sequence[Evidence]) -> dict[str, float]:
    """The usual measures of these rows, for an alert."""
    return {
        "power_ratio": median_high(row.power_ratio for row in rows),
        "amplitude_uv": median_high(row.amplitude_uv for row in rows),
        "frequency_hz": median_high(row.frequency_hz for row in rows),
        "rhythmicity": median_high(row.rhythmicity for row in rows),
        "seen_s": len(rows),
    }
