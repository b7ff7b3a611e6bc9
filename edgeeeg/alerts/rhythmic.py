"""Seizure-like activity: a rhythm that stands far above the reference, holds, and evolves."""

import math
from collections.abc import Sequence

from edgeeeg.alerts.focus import Finding, figures_of, is_over_the_midline, last_run, stands_alone
from edgeeeg.alerts.meter import ALPHA_HZ
from edgeeeg.core.evidence import DELTA_HZ, Evidence, least_rhythmicity
from edgeeeg.core.results import Source
from edgeeeg.settings.alerts import Alerts

_SLOWEST_HZ = 2.25  # a pulse, chewing and the steps of a walk are slower
FASTEST_HZ = 14.0

_BRIEF = 0.4  # of `lasting_s`: a rhythm needs less time than irregular waves to be sure of
# A rhythm glides from one second to the next, and the peak of irregular waves jumps.
_STEP = 0.2  # of the frequency
_STEP_DELTA = 0.1
_LEAST_UV = 6.0
_LEAST_ALPHA_UV = 15.0
_LEAST_MOVING_UV = 25.0  # above the harmonics of steps that leave the signal fit to judge

_COURSE_S = 10  # over which evolution is measured
_GLIDE_HZ = 0.5
_GROWTH = 1.0  # in power, over what it was
_PURE = 0.8  # from this rhythmicity, half of each is beyond doubt


class Rhythmic:
    """The rule that raises `rhythmic`. It also looks through artefact, which seizures bring."""

    def __init__(self, settings: Alerts) -> None:
        self._lasting_s = settings.lasting_s
        self._brief_s = max(math.ceil(_BRIEF * settings.lasting_s), 2)

    def examine(self, source: Source, rows: Sequence[Evidence]) -> Finding | None:
        """See `FocalRule`."""
        newest = rows[-1]
        hz = newest.frequency_hz
        if (
            newest.idling
            or newest.origin not in ("brain", "generalised")
            or not _SLOWEST_HZ <= hz <= FASTEST_HZ
        ):
            return None
        held = rows[-2:] if newest.origin == "generalised" else [newest]
        if any(row.rhythmicity < least_rhythmicity(row) for row in held):
            return None
        run = last_run(rows, lambda row: row.is_loud)
        rhythm = _since_the_last_jump(run, hz)
        # One of many waveforms is regular by chance.
        doubtful = hz < DELTA_HZ or is_over_the_midline(source) or newest.origin == "generalised"
        needed_s = self._lasting_s if doubtful else self._brief_s
        if len(run) < needed_s or len(rhythm) < max(needed_s - 1, self._brief_s):
            return None
        recent = rhythm[-needed_s:]
        figures = figures_of(recent) | {"frequency_hz": hz, "rhythmicity": newest.rhythmicity}
        if 2 * sum(map(stands_alone, recent)) <= len(recent):
            return None
        if figures["amplitude_uv"] < least_uv(recent, hz):
            return None
        evolution = _evolution(rhythm[1:][-_COURSE_S:])  # it filled only part of its first second
        reason = (
            f"A rhythm of {hz:.1f} Hz has lasted {len(rhythm)} s at {figures['power_ratio']:.0f} "
            f"times the usual power{evolution}."
        )
        return Finding("rhythmic", rhythm[0].t, reason, figures | {"seen_s": len(rhythm)})


def _since_the_last_jump(run: Sequence[Evidence], hz: float) -> Sequence[Evidence]:
    step_hz = hz * (_STEP_DELTA if hz < DELTA_HZ else _STEP)
    for first in range(len(run) - 1, 0, -1):
        if abs(run[first].frequency_hz - run[first - 1].frequency_hz) > step_hz:
            return run[first:]
    return run


def least_uv(rows: Sequence[Evidence], hz: float) -> float:
    """The amplitude that a rhythm needs."""
    if any(row.moving for row in rows):
        return math.inf if hz < DELTA_HZ else _LEAST_MOVING_UV  # steps are that slow
    return _LEAST_ALPHA_UV if hz > ALPHA_HZ else _LEAST_UV


def _evolution(rows: Sequence[Evidence]) -> str:
    """How the rhythm has changed, as the end of a sentence. Empty if it has not."""
    if len(rows) < 2:
        return ""
    needed = 0.5 if rows[-1].rhythmicity > _PURE else 1
    half = len(rows) // 2
    before, after = figures_of(rows[:half]), figures_of(rows[-half:])
    changes = []
    glide_hz = after["frequency_hz"] - before["frequency_hz"]
    if abs(glide_hz) >= needed * _GLIDE_HZ - 0.01:
        changes.append("quickening" if glide_hz > 0 else "slowing down")
    if after["power_ratio"] > (1 + needed * _GROWTH) * before["power_ratio"]:
        changes.append("growing")
    return f", and is {' and '.join(changes)}" if changes else ""
