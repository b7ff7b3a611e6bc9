"""Seizure-like activity: a rhythm that stands far above the baseline, holds, and evolves."""

import math

import numpy as np

from edgeeeg.alerts.findings import Finding, Site
from edgeeeg.alerts.focus import Focus
from edgeeeg.alerts.norms import Norms, UsualBand
from edgeeeg.alerts.origin import Origins
from edgeeeg.alerts.rhythm import Rhythm
from edgeeeg.cleaning.seconds import between, power, quantile
from edgeeeg.core.arrays import Floats, Mask, every
from edgeeeg.core.results import Vector
from edgeeeg.settings.alerts import Alerts

_SLOWEST_HZ = 2.25  # a pulse, chewing and the steps of a walk are slower
_DELTA_HZ = 3.4  # irregular delta has few cycles, and so often seems regular for a while
_THETA_HZ = 4.5
_ALPHA_HZ = 7.25  # the slowest healthy alpha
_FASTEST_HZ = 14.0

_BRIEF = 0.55  # of `lasting_s`: a rhythm needs less time than irregular waves to be sure of
_PURE_THETA = 0.48  # see `Rhythm.purities`
_PURE = 0.58  # below theta
_PURE_DELTA = 0.8
_EVOLVING = 0.1  # how much less pure a rhythm may be if it evolves
_PURE_PLAIN = 0.65
_LATERAL_MM = 25.0
_MIDLINE_MM = 15.0
_CLEAR_RATIO = 60.0  # so far above the background, that is no excuse for impurity
_PURE_CLEAR = 0.55
_STEP_HZ = 1.0
_STEP_DELTA_HZ = 0.3
_LEAST_V = 6e-6  # root mean square, at the loudest channel
_LEAST_ALPHA_V = 15e-6
_LEAST_MOVING_V = 25e-6  # above the harmonics of steps that leave the signal fit to judge

_COURSE_S = 10  # over which evolution is measured
_GLIDE_HZ = 0.5
_GROWTH = 2.0  # in power


class Rhythmic:
    """The rule that raises `rhythmic`. It also looks through artefact, which seizures bring."""

    def __init__(self, norms: Norms, origins: Origins, settings: Alerts) -> None:
        self._norms = norms
        self._origins = origins
        self._settings = settings
        self._brief_s = max(math.ceil(_BRIEF * settings.lasting_s), 2)
        self._wide = norms.band(between(2, _FASTEST_HZ))
        whole_hz = range(int(_SLOWEST_HZ), int(_FASTEST_HZ) + 1)
        self._narrow = {hz: norms.band(between(max(hz - 1.5, 1), hz + 2)) for hz in whole_hz}

    def examine(self, focus: Focus) -> Finding | None:
        """See `FocalRule`."""
        usable = focus.history.usable()
        if not (focus.lies_in(_SLOWEST_HZ, _FASTEST_HZ) and every(usable[-2:])):
            return None
        course = Rhythm.of(focus.waves(self._wide, max(_COURSE_S, self._settings.lasting_s)))
        needed_s = self._needed_s(course, focus.source.mni_mm)
        hz = course.last(min(needed_s, self._brief_s)).hz
        if not (_could_be_ictal(hz, focus.source.mni_mm) and _holds(course.last(needed_s), hz)):
            return None
        if hz < _DELTA_HZ:  # as steps are
            usable = focus.history.still()
        band = self._narrow[round(hz)]
        waves = focus.waves(band)[:, band.columns]
        ratios = power(waves) / self._norms.level
        lasted_s = _run_length(usable & (ratios > self._settings.focal_ratio))
        if lasted_s < needed_s:
            return None
        # Slow waves that go on are regular now and then, so all of their course must hold.
        enduring = lasted_s > 2 * self._brief_s and hz < _THETA_HZ
        rhythm = course.last(lasted_s if enduring else needed_s)
        whole_s = min(lasted_s - 1, _COURSE_S)  # it filled only part of its first second
        evolution = _evolution(course.last(lasted_s), ratios[-whole_s:])
        ratio = quantile(ratios[-needed_s:])
        if not _holds(rhythm, hz, evolving=bool(evolution)):
            return None
        if ratio > _CLEAR_RATIO and rhythm.purity < _PURE_CLEAR:
            return None
        amplitude_v = self._amplitude_v(focus, band, waves[-needed_s:], hz)
        if amplitude_v is None:
            return None
        reason = (
            f"A rhythm of {hz:.1f} Hz has lasted {lasted_s} s at {ratio:.0f} times the usual power"
            f"{evolution}."
        )
        figures = {
            "power_ratio": ratio,
            "amplitude_uv": 1e6 * amplitude_v,
            "frequency_hz": hz,
            "rhythmicity": rhythm.purity,
            "seen_s": lasted_s,
        }
        onset_t = focus.history.numbers[-lasted_s]
        return Finding("rhythmic", Site.of(focus.source), onset_t, reason, figures)

    def _needed_s(self, course: Rhythm, mni_mm: Vector) -> int:
        """A pure rhythm on one side needs least time. Midline theta comes with concentration."""
        briefest_s = max(self._brief_s - 1, 2)
        briefest = course.last(briefest_s)
        off_midline_mm = abs(mni_mm[0])
        plain = briefest.hz >= _THETA_HZ and briefest.purity > _PURE_PLAIN
        if plain and off_midline_mm > _LATERAL_MM:
            return briefest_s
        doubtful = course.last(self._brief_s).hz < _DELTA_HZ or off_midline_mm < _MIDLINE_MM
        return self._settings.lasting_s if doubtful else self._brief_s

    def _amplitude_v(self, focus: Focus, band: UsualBand, waves: Floats, hz: float) -> float | None:
        """Of the newest seconds' waves on the scalp, if they are large enough and the brain's."""
        seconds = focus.history.numbers[-len(waves) :]
        if 2 * np.count_nonzero(focus.stands_alone(band, seconds)) <= len(seconds):
            return None
        if focus.is_one_of_many(band, seconds):
            return None
        field = focus.field(seconds, band.columns, waves)
        amplitude_v = float(np.abs(field).max())
        least_v = _LEAST_ALPHA_V if hz > _ALPHA_HZ else _LEAST_V
        if not focus.history.still()[-len(waves) :].all():
            least_v = _LEAST_MOVING_V
        if amplitude_v < least_v:
            return None
        across_mm, forward_mm, _ = self._origins.loudest_mni_mm(field)
        if hz > _ALPHA_HZ and forward_mm < -60 and abs(across_mm) < 60:  # wherever it was placed
            return None
        good = focus.history.mostly_good(seconds)
        return amplitude_v if self._origins.is_brain(field, good, hz, focus.source.pos_mm) else None


def _holds(rhythm: Rhythm, hz: float, *, evolving: bool = True) -> bool:
    """Whether it is pure and steady enough for its frequency."""
    pure = _PURE_DELTA if hz < _DELTA_HZ else _PURE if hz < _THETA_HZ else _PURE_THETA
    if evolving:
        pure -= _EVOLVING
    steady = rhythm.largest_step_hz <= (_STEP_DELTA_HZ if hz < _DELTA_HZ else _STEP_HZ)
    return steady and rhythm.purity > pure


def _run_length(abnormal: Mask) -> int:
    """For how many of the newest seconds it has been so without a break."""
    breaks = np.flatnonzero(~abnormal)
    return len(abnormal) - 1 - int(breaks[-1]) if len(breaks) else len(abnormal)


def _evolution(rhythm: Rhythm, ratios: Floats) -> str:
    """How the rhythm has changed, as the end of a sentence. Empty if it has not."""
    changes = []
    glide_hz = rhythm.frequencies_hz[-1] - rhythm.frequencies_hz[0]
    if abs(glide_hz) >= _GLIDE_HZ and rhythm.largest_step_hz < abs(glide_hz):
        changes.append("quickening" if glide_hz > 0 else "slowing down")
    half = len(ratios) // 2
    if half and quantile(ratios[-half:]) > _GROWTH * quantile(ratios[:half]):
        changes.append("growing")
    return f", and is {' and '.join(changes)}" if changes else ""


def _could_be_ictal(hz: float, mni_mm: Vector) -> bool:
    """A healthy brain at rest has rhythms too: alpha at the back, and mu at the top."""
    _, forward_mm, up_mm = mni_mm
    idling = hz > _ALPHA_HZ and (forward_mm < -40 or (forward_mm < 15 and up_mm > 25))
    return _SLOWEST_HZ <= hz <= _FASTEST_HZ and not idling
