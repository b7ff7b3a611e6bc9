"""Spike trains: brief, sharp transients that come again from one source, with one polarity."""

from collections.abc import Sequence
from statistics import median_high

from edgeeeg.alerts.focus import Finding
from edgeeeg.alerts.transients import ALIKE
from edgeeeg.core.evidence import Evidence
from edgeeeg.core.results import Source
from edgeeeg.settings.alerts import Alerts

_WIDTH_MS = 19.0, 100.0  # a twitch of muscle is narrower, and a blink wider
_LEAST_UV = 40.0
_RECENT_S = 2  # within which the last spike must lie


class Spikes:
    """The rule that raises `spikes`."""

    def __init__(self, settings: Alerts) -> None:
        self._count = settings.spikes
        self._ratio = settings.spike_ratio

    def examine(self, source: Source, rows: Sequence[Evidence]) -> Finding | None:
        """See `FocalRule`."""
        found = [row.transient for row in rows if row.transient and not row.swamped]
        found = [each for each in found if each.power_ratio > self._ratio]
        if len(found) < self._count or found[-1].t < rows[-1].t + 1 - _RECENT_S:
            return None
        last = found[-1]
        if not (last.origin == "brain" and _WIDTH_MS[0] < last.width_ms < _WIDTH_MS[1]):
            return None
        found = [each for each in found if each.peak_uv * last.peak_uv > 0]
        if not found:
            return None
        ratio = median_high(each.power_ratio for each in found)
        train = [each for each in found if ALIKE**-2 < each.power_ratio / ratio < ALIKE**2]
        peak_uv = median_high(abs(each.peak_uv) for each in train)
        if len(train) < self._count or last not in train or peak_uv < _LEAST_UV:
            return None
        if 2 * sum(each.origin == "brain" for each in train) <= len(train):
            return None
        reason = (
            f"{len(train)} spikes of about {peak_uv:.0f} µV and {last.width_ms:.0f} ms came from "
            f"one place within {int(last.t) + 1 - int(train[0].t)} s."
        )
        figures = {
            "power_ratio": ratio,
            "peak_uv": peak_uv,
            "width_ms": last.width_ms,
            "count": len(train),
        }
        return Finding("spikes", train[0].t, reason, figures)
