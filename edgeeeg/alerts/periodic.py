"""One-sided periodic discharges and rhythmic delta."""

from collections.abc import Sequence

from edgeeeg.alerts.focus import Finding, figures_of, last_run, stands_alone
from edgeeeg.alerts.repetition import CYCLES, HELD_S, finding_of
from edgeeeg.core.evidence import Evidence
from edgeeeg.core.results import Source
from edgeeeg.head.regions import side_of
from edgeeeg.settings.alerts import Alerts

_LEAST_UV = 12.0  # the heartbeat is periodic too, but has less than this in any one band
_FASTEST_DELTA_HZ = 2.5  # a faster rhythm is seizure-like


class Periodic:
    """The rule about a track that repeats slowly."""

    def __init__(self, settings: Alerts) -> None:
        self._loud_s = settings.lasting_s - HELD_S

    def examine(self, source: Source, rows: Sequence[Evidence]) -> Finding | None:
        """See `FocalRule`."""
        newest = rows[-1]
        repetition = newest.repetition
        if repetition is None or newest.origin != "brain" or repetition.rate_hz > _FASTEST_DELTA_HZ:
            return None
        run = last_run(rows, lambda row: bool(row.repetition) and not (row.moving or row.swamped))
        if len(run) < HELD_S:
            return None
        loud = [row for row in rows if row.is_loud and stands_alone(row)]
        if repetition.pattern == "rhythmic delta":  # which has no pauses
            loud = list(last_run(rows, loud.__contains__))
        if len(loud) < max(self._loud_s, 1) or figures_of(loud)["amplitude_uv"] < _LEAST_UV:
            return None
        extent = "Midline" if side_of(source.mni_mm) == "midline" else "One-sided"
        onset_t = max(run[0].t + 1 - CYCLES / repetition.rate_hz, rows[0].t)
        return finding_of(repetition, extent, onset_t, figures_of(loud))
