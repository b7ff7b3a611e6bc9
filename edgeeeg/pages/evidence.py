"""A track's evidence beside the rules' limits, as static/evidence.js draws it. Free of NumPy."""

from msgspec import Struct

from edgeeeg.core.evidence import Evidence, limits

_FOCAL_TYPES = ("slowing", "rhythmic", "spikes")
_NO_ARTEFACT = ("brain", "generalised", "unclear")


class WeighedSecond(Struct, frozen=True):
    """One track in the second from `t`."""

    t: int
    source: int
    frequency_hz: float
    artefact: str  # what explains it better than a brain does, if anything
    values: dict[str, float]  # of the fields of Evidence that have a limit
    limits: dict[str, dict[str, float]]  # for each type of alert, what its fields must exceed


def weigh(row: Evidence) -> WeighedSecond:
    """The row's values, and the limits that hold for it."""
    by_type = {
        alert_type: {name: round(limit, 2) for name, limit in limits(alert_type, row).items()}
        for alert_type in _FOCAL_TYPES
    }
    values = {name: round(getattr(row, name), 2) for each in by_type.values() for name in each}
    artefact = "" if row.origin in _NO_ARTEFACT else row.origin
    return WeighedSecond(row.t, row.source, round(row.frequency_hz, 1), artefact, values, by_type)
