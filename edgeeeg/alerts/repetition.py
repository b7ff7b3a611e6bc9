"""Whether a waveform repeats slowly, in the two ways that intensive care names.

Both need six cycles in a row. Periodic discharges have a pause between them, and rhythmic delta
has none (Hirsch et al. 2021, the ACNS's terminology).
"""

from itertools import pairwise
from statistics import median

import numpy as np

from edgeeeg.alerts.focus import Finding
from edgeeeg.cleaning.seconds import between, cosines, quantile
from edgeeeg.core.arrays import Floats
from edgeeeg.core.evidence import Repetition

CYCLES = 6
REPEATING_S = 12  # holds so many of the slowest cycles
_SLOWEST_HZ = 0.5
HELD_S = 2  # for which it must be found, since chance gives it now and then
_EVEN = 0.25  # by this share, an interval may differ from the usual one

_RATE_HZ = 50
_DISCHARGE = between(2, 16)
_APART = 15  # samples between discharges at least: faster ones are a seizure
_HALF_WIDTH = 8  # samples
_STANDING = 16.0  # a discharge's peak power, against that of the pauses
_LIKE_DISCHARGES = 0.7

_DELTA = between(1, 8)
_DELTA_S = 5
_DELTA_LAGS = slice(_RATE_HZ // 4 + 1, _RATE_HZ + 1)  # from 4 Hz down to 1 Hz
_LIKE_WAVES = 0.45


def repetition_of(spectra: Floats) -> Repetition | None:
    """What the newest of one waveform's spectra (seconds, COLUMNS) show."""
    waves = cosines(_RATE_HZ)
    sharp = spectra[-REPEATING_S:, _DISCHARGE].dot(waves[_DISCHARGE]).ravel()
    slow = spectra[-_DELTA_S:, _DELTA].dot(waves[_DELTA]).ravel()
    return _discharges(sharp) or _delta(slow)


def finding_of(
    repetition: Repetition, extent: str, onset_t: float, figures: dict[str, float]
) -> Finding:
    """Discharges are a kind of spikes, and rhythmic delta is a kind of slowing."""
    reason = (
        f"{extent} {repetition.pattern} came at {repetition.rate_hz:.1f} Hz, "
        f"with {figures['power_ratio']:.0f} times the usual power."
    )
    figures = figures | {"frequency_hz": repetition.rate_hz, "likeness": repetition.likeness}
    if repetition.pattern == "periodic discharges":
        return Finding("spikes", onset_t, reason, figures)
    return Finding("slowing", onset_t, reason, figures)


def _discharges(wave: Floats) -> Repetition | None:
    if -wave.min() > wave.max():
        wave = -wave
    peaks = _peaks(wave)[-CYCLES:]
    if len(peaks) < CYCLES:
        return None
    intervals = [after - before for before, after in pairwise(peaks)]
    usual = median(intervals)
    uneven = sum(abs(interval - usual) > _EVEN * usual for interval in intervals)
    if uneven > 1 or usual > _RATE_HZ / _SLOWEST_HZ or len(wave) - peaks[-1] > 2 * usual:
        return None
    around = np.add.outer(peaks, np.arange(-_HALF_WIDTH, _HALF_WIDTH + 1))
    pauses = np.delete(wave, around.ravel())[peaks[0] - _HALF_WIDTH :]
    if len(pauses) < CYCLES * _HALF_WIDTH:
        return None
    if quantile(wave[peaks]) ** 2 < _STANDING * pauses.dot(pauses) / len(pauses):
        return None
    likeness = float(np.diagonal(np.corrcoef(wave[around]), 1).mean())
    if likeness < _LIKE_DISCHARGES:
        return None
    rate_hz = round(_RATE_HZ / usual, 1)
    return Repetition(pattern="periodic discharges", rate_hz=rate_hz, likeness=round(likeness, 2))


def _peaks(wave: Floats) -> list[int]:
    """The samples, in order, of the peaks that reach half the height of the third highest."""
    inner = wave[1:-1]
    (tops,) = ((inner > wave[:-2]) & (inner >= wave[2:])).nonzero()
    peaks: list[int] = []
    for top in (1 + tops[inner[tops].argsort()[::-1]]).tolist():
        if len(peaks) >= 3 and wave[top] < wave[peaks[2]] / 2:
            break
        if all(abs(top - peak) >= _APART for peak in peaks):
            peaks.append(top)
    return sorted(peak for peak in peaks if _HALF_WIDTH <= peak < len(wave) - _HALF_WIDTH)


def _delta(wave: Floats) -> Repetition | None:
    """By its autocorrelation, which must fall as far below zero in half a cycle as it rises."""
    products = np.correlate(wave, wave[: -_DELTA_LAGS.stop])
    energies = np.convolve(wave * wave, np.ones(len(wave) - _DELTA_LAGS.stop), "valid")
    likenesses = products / np.sqrt(energies[0] * energies + 1e-60)
    trough = int((likenesses < 0).argmax())
    first = max(trough, _DELTA_LAGS.start)
    lag = first + int(likenesses[first : max(5 * trough + 3, first + 1)].argmax())
    likeness = likenesses.item(lag)
    if not trough or lag == first or min(likeness, -likenesses.item(lag // 2)) < _LIKE_WAVES:
        return None
    rate_hz = round(_RATE_HZ / lag, 1)
    return Repetition(pattern="rhythmic delta", rate_hz=rate_hz, likeness=round(likeness, 2))
