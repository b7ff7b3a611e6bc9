"""Time stamps against the rate: how they advance, and which rate is therefore true."""

import math
from dataclasses import dataclass

import numpy as np

from edgeeeg.core.arrays import Floats, Mask
from edgeeeg.core.errors import InputError
from edgeeeg.formats.damage import warn
from edgeeeg.formats.hints import Hints

_USUAL_RATES_HZ = (100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048)
CRYSTAL_ERROR = 0.015  # by which an amplifier's clock and a computer's may differ, with a margin
_MOST_UNSEEN_LOSS = 0.25  # of the samples, which stamps that come in bursts may hide


@dataclass(frozen=True)
class Pace:
    """How a file's stamps advance, gaps apart."""

    period_s: float
    relative_error: float  # in the period, as a share of it
    jitter_s: float  # between the earliest and the latest of ordinary stamps

    @property
    def is_steady(self) -> bool:
        """Whether each sample has a stamp of its own."""
        return self.jitter_s < self.period_s


def pace_of(stamps_s: Floats) -> Pace | None:
    """From a file's first stamps, of which some may be NaN. None if they do not advance."""
    known = np.flatnonzero(np.isfinite(stamps_s))
    if len(known) < 2:
        return None
    steps_s = np.diff(np.interp(np.arange(known[0], known[-1] + 1), known, stamps_s[known]))
    reversed_rows = np.mean(steps_s < 0) > 0.9
    shuffled_rows = np.mean(steps_s < -np.ptp(stamps_s[known]) / 10) > 0.2
    if len(steps_s) > 9 and (reversed_rows or shuffled_rows):
        raise InputError("its time runs backwards: sort the rows from the first sample to the last")
    ordinary = _are_ordinary(steps_s)
    if steps_s[ordinary].sum() <= 0:
        return None
    times_s = np.r_[0, steps_s[ordinary | _are_stalls(steps_s, ordinary)].cumsum()]
    period_s = _period_s(times_s)
    if period_s <= 0:
        return None
    lateness_s = times_s - period_s * np.arange(len(times_s))
    jitter_s = np.median([np.ptp(part) for part in _parts(lateness_s)])
    relative_error = 2 * np.ptp(steps_s[ordinary]) / times_s[-1] + 1e-6
    return Pace(period_s, float(relative_error), float(jitter_s))


def _parts(values: Floats) -> list[Floats]:
    """Enough for a median over them to ignore a few gaps."""
    return np.array_split(values, min(max(len(values) // 4, 1), 8))


def _are_ordinary(steps_s: Floats) -> Mask:
    """The steps that are not far longer than a sample's, or a burst's."""
    longest_s = np.median(steps_s)
    if np.mean(np.abs(steps_s - longest_s) < 0.4 * longest_s) < 0.9:
        peaks_s = [np.abs(part).max() for part in _parts(steps_s)]
        longest_s = np.quantile(peaks_s, 0.5, method="higher")
    # Programs that stamp only each chunk step back as far as they step on.
    back_s = -np.median([part.min() for part in _parts(steps_s)])
    return np.less_equal(np.abs(steps_s), max(1.6 * longest_s, 3 * back_s))


def _are_stalls(steps_s: Floats, ordinary: Mask) -> Mask:
    """The long steps after which the samples that were held up arrive all at once."""
    stalls = np.zeros(len(steps_s), bool)
    period_s = steps_s[ordinary].mean()
    for row in np.flatnonzero(~ordinary & (steps_s > 0)):
        held = round(min(steps_s[row] / period_s, len(steps_s))) - 1
        following_s = steps_s[row + 1 :][:held]
        stalls[row] = len(following_s) == held and 0 <= following_s.sum() < 0.4 * held * period_s
    return stalls


def _period_s(times_s: Floats) -> float:
    """The middle slopes between distant ends of bursts, which are the stamps that waited least."""
    steps_s = np.diff(times_s)
    ends = np.flatnonzero(steps_s > steps_s.mean() / 2)
    if len(ends) < 2:
        return float(steps_s.mean())
    lag = max(len(ends) // 4, 1)
    slopes = np.sort((times_s[ends[lag:]] - times_s[ends[:-lag]]) / (ends[lag:] - ends[:-lag]))
    outer = len(slopes) // 4
    return float(slopes[outer : len(slopes) - outer].mean())


def agreed_rate(stated_hz: tuple[float, ...], pace: Pace | None, hints: Hints) -> float | None:
    """The rate, from those that the file or its device allows, its stamps, and the user's."""
    if hints.rate_hz and hints.overrule:
        return hints.rate_hz
    if pace is None or pace.relative_error > 0.1:
        return stated_hz[0] if stated_hz else hints.rate_hz
    if not stated_hz:
        rate_hz = _stamped_rate(pace, hints)
        if pace.relative_error > 0.02 and rate_hz != hints.rate_hz:
            warn(f"its few, uneven time stamps suggest {rate_hz:g} Hz: give --rate to be sure")
        return rate_hz
    nearest_hz = min(stated_hz, key=lambda rate_hz: abs(math.log(rate_hz * pace.period_s)))
    allowed = CRYSTAL_ERROR if pace.is_steady else _MOST_UNSEEN_LOSS
    if abs(nearest_hz * pace.period_s - 1) <= pace.relative_error + allowed:
        return nearest_hz
    rate_hz = _stamped_rate(pace, hints)
    warn(
        f"its rate should be {stated_hz[0]:g} Hz, but its time stamps show {rate_hz:g} Hz, which "
        f"is used: if they are wrong, give --rate {stated_hz[0]:g} --overrule"
    )
    return rate_hz


def final_rate(stated_hz: float, hints: Hints) -> float:
    """The rate of a file that has one. If the user's is passed over, a warning says so."""
    if hints.rate_hz is None or math.isclose(hints.rate_hz, stated_hz, rel_tol=1e-6):
        return stated_hz
    if hints.overrule:
        return hints.rate_hz
    warn(
        f"the file has a rate of {stated_hz:g} Hz, not {hints.rate_hz:g}, so --rate is ignored: "
        "add --overrule if the file is wrong"
    )
    return stated_hz


def _stamped_rate(pace: Pace, hints: Hints) -> float:
    """The user's rate, a usual one or a whole one, if the stamps' rounding or jitter allows it."""
    rate_hz = 1 / pace.period_s
    if hints.rate_hz and abs(hints.rate_hz / rate_hz - 1) <= pace.relative_error + 0.01:
        return hints.rate_hz
    usual_hz = min(_USUAL_RATES_HZ, key=lambda usual_hz: abs(usual_hz - rate_hz))
    for tidy_hz in (usual_hz, round(rate_hz)):
        if abs(tidy_hz / rate_hz - 1) <= pace.relative_error:
            return float(tidy_hz)
    return rate_hz
