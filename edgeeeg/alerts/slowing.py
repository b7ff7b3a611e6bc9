"""Focal slowing: a track's delta or theta waves stay far above the reference."""

import math
from collections.abc import Sequence
from statistics import median_high

from edgeeeg.alerts.focus import Finding, figures_of, is_over_the_midline, stands_alone
from edgeeeg.alerts.meter import ALPHA_HZ
from edgeeeg.core.evidence import DELTA_HZ, Evidence, least_rhythmicity
from edgeeeg.core.results import Against, Source
from edgeeeg.settings.alerts import Alerts

_LEAST_DELTA_UV = 13.0
_LEAST_THETA_UV = 7.0
_DROWSY_UV = 20.0  # smaller slow waves over the midline are those of drowsiness
_SEIZURE_HZ = 2.5
_NAMING_S = 3
_THETA_HZ = 3.9
_THETA_WAIT = 0.7  # times `lasting_s`: eyes and cables seldom move that fast
_THETA_SHARE = 0.15
_STRONG = 2.0  # times the limit
_STRIKING = 6.0  # times the limit

_SOME_SWAY = 1.0
_MOSTLY_SWAY = 1.5
# The track's share of a doubtful second.
_SHARE_SWAYING = 0.65
_SHARE_PLAIN = 0.75
_SHARE_SWAMPED = 0.85  # a source may be what makes a second too loud


class FocalSlowing:
    """The rule that raises `slowing` about a source. Its seconds need not be consecutive."""

    def __init__(self, settings: Alerts, against: Against) -> None:
        self._lasting_s = settings.lasting_s
        self._theta_s = math.ceil(_THETA_WAIT * settings.lasting_s)
        # Healthy children have bursts of theta that are strong against the population.
        self._strong_theta_s = max(self._theta_s - (against == "own"), 1)
        self._doubtful_s = min(2 * settings.lasting_s, settings.window_s - 1)

    def examine(self, source: Source, rows: Sequence[Evidence]) -> Finding | None:
        """See `FocalRule`."""
        if not (_is_slowed(rows[-1]) and rows[-1].origin == "brain"):
            return None
        if rows[-1].repetition and not any(row.repetition for row in rows[-2:-1]):
            return None  # in a second, the rule that can name it may speak
        slowed = [row for row in rows if _is_slowed(row)]
        theta = [row for row in rows if _is_theta(row, rows[-1].t - self._lasting_s)]
        if self._is_a_run(theta) and theta[-1] is rows[-1]:
            if _is_rhythmic(rows[-1]) and not self._is_a_run(theta[:-1]):
                return None  # likewise
            slowed = theta
        elif not self._is_convincing(slowed) or self._may_be_a_seizure(slowed):
            return None
        figures = figures_of(slowed)
        least_uv = _LEAST_THETA_UV if figures["frequency_hz"] > DELTA_HZ else _LEAST_DELTA_UV
        if is_over_the_midline(source):
            least_uv = _DROWSY_UV
        if figures["amplitude_uv"] < least_uv:
            return None
        reason = (
            f"Slow waves of about {figures['frequency_hz']:.1f} Hz had "
            f"{figures['power_ratio']:.0f} times the usual power "
            f"for {len(slowed)} of the last {slowed[-1].t + 1 - slowed[0].t} s."
        )
        return Finding("slowing", slowed[0].t, reason, figures)

    def _may_be_a_seizure(self, slowed: Sequence[Evidence]) -> bool:
        """Spikes and waves are slow too, and the rule that can name them needs a little longer."""
        newest = slowed[-1]
        if newest.frequency_hz < _SEIZURE_HZ or len(slowed) > self._lasting_s + _NAMING_S:
            return False
        return _is_rhythmic(newest)

    def _is_a_run(self, theta: Sequence[Evidence]) -> bool:
        """Strong theta waves need a second less."""
        strong = [row for row in theta if row.power_ratio > _STRONG * row.limit_ratio]
        return len(theta) >= (
            self._strong_theta_s if 2 * len(strong) > len(theta) else self._theta_s
        )

    def _is_convincing(self, slowed: Sequence[Evidence]) -> bool:
        """Waves that come and go, or are as slow as a swaying cable's, need twice the time."""
        if len(slowed) < self._lasting_s:
            return False
        if len(slowed) >= self._doubtful_s:
            return True
        unbroken = slowed[-1].t - slowed[-self._lasting_s].t <= self._lasting_s
        plain = [row for row in slowed if _is_striking(row) and row.share > _SHARE_PLAIN]
        striking = 2 * len(plain) >= len(slowed)
        return median_high(row.sway for row in slowed) < _MOSTLY_SWAY and (unbroken or striking)


def _is_slowed(row: Evidence) -> bool:
    if not row.is_loud or row.frequency_hz > ALPHA_HZ or row.moving:
        return False
    if row.origin not in ("brain", "generalised"):
        return False
    if row.swamped:
        return stands_alone(row, _SHARE_SWAMPED)
    if row.sway > _SOME_SWAY and not _is_striking(row):
        return stands_alone(row, _SHARE_SWAYING)
    return stands_alone(row)


def _is_theta(row: Evidence, after_t: int) -> bool:
    if row.t <= after_t or row.moving or row.swamped or row.origin not in ("brain", "generalised"):
        return False
    return (
        row.is_loud and _THETA_HZ < row.frequency_hz < ALPHA_HZ and stands_alone(row, _THETA_SHARE)
    )


def _is_rhythmic(row: Evidence) -> bool:
    return row.rhythmicity >= least_rhythmicity(row)


def _is_striking(row: Evidence) -> bool:
    return row.power_ratio > _STRIKING * row.limit_ratio
