"""Seizure-like activity: a rhythm that stands far above the reference, holds, and evolves."""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import median_high

from edgeeeg.alerts.focus import Finding, figures_of, last_run, stands_alone
from edgeeeg.alerts.meter import ALPHA_HZ
from edgeeeg.core.evidence import DELTA_HZ, THETA_HZ, Evidence, least_rhythmicity
from edgeeeg.core.results import Source
from edgeeeg.settings.alerts import Alerts

_SLOWEST_HZ = 2.25  # a pulse, chewing and the steps of a walk are slower
_FASTEST_HZ = 14.0

_BRIEF = 0.55  # of `lasting_s`: a rhythm needs less time than irregular waves to be sure of
_EVOLVING = 0.1  # how much less rhythmic it may be if it evolves
_PLAIN = 0.65  # the rhythmicity from which it needs a second less
_LATERAL_MM = 25.0
_MIDLINE_MM = 15.0
_CLEAR_RATIO = 60.0  # so far above the background, that is no excuse for a low rhythmicity
_RHYTHMIC_CLEAR = 0.55
_STEP_HZ = 1.0  # a rhythm glides from one second to the next, and the peak of noise jumps
_STEP_DELTA_HZ = 0.3
_LEAST_UV = 6.0
_LEAST_ALPHA_UV = 15.0
_LEAST_MOVING_UV = 25.0  # above the harmonics of steps that leave the signal fit to judge

_COURSE_S = 10  # over which evolution is measured
_GLIDE_HZ = 0.5
_GROWTH = 2.0  # in power


class Rhythmic:
    """The rule that raises `rhythmic`. It also looks through artefact, which seizures bring."""

    def __init__(self, settings: Alerts) -> None:
        self._lasting_s = settings.lasting_s
        self._brief_s = max(math.ceil(_BRIEF * settings.lasting_s), 2)

    def examine(self, source: Source, rows: Sequence[Evidence]) -> Finding | None:
        """See `FocalRule`."""
        run = last_run(rows, lambda row: row.is_loud)
        if len(run) < 2 or rows[-1].idling or rows[-1].origin != "brain":
            return None
        needed_s = self._needed_s(run, abs(source.mni_mm[0]))
        if len(run) < needed_s:
            return None
        recent = run[-needed_s:]
        figures = figures_of(recent[1:]) | {"seen_s": len(run)}
        hz = figures["frequency_hz"]
        # Slow waves that go on are regular now and then, so all of their course must hold.
        enduring = len(run) > 2 * self._brief_s and hz < THETA_HZ
        course = (run if enduring else recent)[-_COURSE_S:][1:]
        if not (_SLOWEST_HZ <= hz <= _FASTEST_HZ and _holds(recent[1:], hz, _EVOLVING)):
            return None
        run = _of_one_rhythm(run)
        evolution = _evolution(run[-_COURSE_S:][1:])
        if not _holds(course, hz, _EVOLVING if evolution else 0):
            return None
        if figures["power_ratio"] > _CLEAR_RATIO and figures["rhythmicity"] < _RHYTHMIC_CLEAR:
            return None
        if 2 * sum(map(stands_alone, recent)) <= len(recent):
            return None
        if figures["amplitude_uv"] < _least_uv(recent, hz):
            return None
        reason = (
            f"A rhythm of {hz:.1f} Hz has lasted {len(run)} s at {figures['power_ratio']:.0f} "
            f"times the usual power{evolution}."
        )
        return Finding("rhythmic", run[0].t, reason, figures | {"seen_s": len(run)})

    def _needed_s(self, run: Sequence[Evidence], off_midline_mm: float) -> int:
        """A pure rhythm on one side needs least time. Midline theta comes with concentration."""
        briefest_s = max(self._brief_s - 1, 2)
        briefest = figures_of(run[1 - briefest_s :])
        plain = briefest["frequency_hz"] >= THETA_HZ and briefest["rhythmicity"] > _PLAIN
        if plain and off_midline_mm > _LATERAL_MM:
            return briefest_s
        hz = median_high(row.frequency_hz for row in run[1 - self._brief_s :])
        return self._lasting_s if hz < DELTA_HZ or off_midline_mm < _MIDLINE_MM else self._brief_s


def _holds(rows: Sequence[Evidence], hz: float, allowance: float) -> bool:
    """Whether it is rhythmic and steady enough for its frequency."""
    steady = _largest_step_hz(rows) <= (_STEP_DELTA_HZ if hz < DELTA_HZ else _STEP_HZ)
    rhythmicity = median_high(row.rhythmicity for row in rows)
    return steady and rhythmicity > least_rhythmicity(hz) - allowance


def _largest_step_hz(rows: Sequence[Evidence]) -> float:
    steps = pairwise(row.frequency_hz for row in rows)
    return max((abs(after - before) for before, after in steps), default=0)


def _of_one_rhythm(run: Sequence[Evidence]) -> Sequence[Evidence]:
    """Its end, since the frequency last jumped. A row's frequency is that of two seconds."""
    first = len(run) - 1
    while first > 1 and _largest_step_hz(run[first - 1 : first + 1]) <= _STEP_HZ:
        first -= 1
    return run[first - 1 :]


def _least_uv(rows: Sequence[Evidence], hz: float) -> float:
    if any(row.moving for row in rows):
        return math.inf if hz < DELTA_HZ else _LEAST_MOVING_UV  # steps are that slow
    return _LEAST_ALPHA_UV if hz > ALPHA_HZ else _LEAST_UV


def _evolution(rows: Sequence[Evidence]) -> str:
    """How the rhythm has changed, as the end of a sentence. Empty if it has not."""
    changes = []
    glide_hz = rows[-1].frequency_hz - rows[0].frequency_hz
    if abs(glide_hz) >= _GLIDE_HZ and _largest_step_hz(rows) < abs(glide_hz):
        changes.append("quickening" if glide_hz > 0 else "slowing down")
    ratios = [row.power_ratio for row in rows]
    half = len(ratios) // 2
    if half and median_high(ratios[-half:]) > _GROWTH * median_high(ratios[:half]):
        changes.append("growing")
    return f", and is {' and '.join(changes)}" if changes else ""
