"""What a component is, by rules that can be stated to the user."""

from collections.abc import Callable

import numpy as np

from edgeeeg.core.errors import require
from edgeeeg.head.cap import standard_cap
from edgeeeg.head.model import Head
from edgeeeg.lab.ica.component import IndependentComponent

_BELOW_FP_M = np.array([0.0, -0.02, -0.035])  # from Fp1 or Fp2 to the centre of an eye
_NEAR_EYE_M = 0.08
_DENSE = 12  # with fewer channels, a source in the brain may show on only one
_QUICKEST_BEAT_S = 0.35
_SLOWEST_BEAT_S = 1.6


def label(component: IndependentComponent, head: Head) -> tuple[str, str]:
    """The first label whose rule it meets, or "other", and the reason."""
    for name, rule in _RULES.items():
        if reason := rule(component, head):
            return name, reason
    return "other", "it meets no rule for an artefact, so it may be the brain's"


def _line(component: IndependentComponent, _: Head) -> str | None:
    for mains_hz in (50, 60):
        share = component.power(mains_hz - 1, mains_hz + 1.5) / component.power(0, np.inf)
        if share > 0.6:
            return f"{share:.0%} of its power is at {mains_hz} Hz"
    return None


def _eye(component: IndependentComponent, head: Head) -> str | None:
    eyes_m = np.array([standard_cap()[name] for name in ("fp1", "fp2")]) + _BELOW_FP_M
    rays = head.electrodes_m - eyes_m[:, None]
    distances_m = np.linalg.norm(rays, axis=2)
    fields = (rays / distances_m[:, :, None] ** 3).sum(axis=0)  # the two eyes turn together
    basis = np.linalg.qr(fields - fields.mean(axis=0))[0]
    fit = np.sum((component.pattern @ basis) ** 2) / np.sum(component.pattern**2)
    peak = np.abs(component.pattern).argmax()
    slow = component.power(0, 5) / component.power(0, 40)
    if fit > 0.75 and slow > 0.6 and distances_m[:, peak].min() < _NEAR_EYE_M:
        return f"dipoles in the eyes explain {fit:.0%} of its map, and {slow:.0%} is below 5 Hz"
    return None


def _heart(component: IndependentComponent, _: Head) -> str | None:
    signal = require("scipy.signal", "lab")
    rate_hz = component.rate_hz
    sections = signal.butter(2, 5, "highpass", fs=rate_hz, output="sos")
    sharp = signal.sosfiltfilt(sections, component.waveform)
    sharp *= np.sign(np.sum(sharp**3))
    floor = 6 * np.median(np.abs(sharp))  # four standard deviations, if there were no beats
    beats = signal.find_peaks(sharp, height=floor, distance=_QUICKEST_BEAT_S * rate_hz)[0]
    if len(beats) < len(sharp) / rate_hz / _SLOWEST_BEAT_S:
        return None
    intervals_s = np.diff(beats) / rate_hz
    usual_s = np.median(intervals_s)
    regular = np.mean(np.abs(intervals_s / usual_s - 1) < 0.2)
    if regular > 0.75:
        return (
            f"it has sharp peaks {60 / usual_s:.0f} times a minute, {regular:.0%} of them on time"
        )
    return None


def _channel(component: IndependentComponent, head: Head) -> str | None:
    squares = (component.pattern - np.median(component.pattern)) ** 2
    share = squares.max() / squares.sum()
    if share > 0.9 and len(squares) >= _DENSE:
        return f"{share:.0%} of its map is on {head.names[squares.argmax()]} alone"
    return None


def _muscle(component: IndependentComponent, _: Head) -> str | None:
    if component.rate_hz < 100:
        return None
    ratio = (component.power(25, 45) / 20) / (component.power(7, 15) / 8)
    focus = np.sum(np.sort(component.pattern**2)[-4:]) / np.sum(component.pattern**2)
    if ratio > 1 and focus > 0.5 and len(component.pattern) >= _DENSE:
        return (
            f"it is {ratio:.1f} times as strong at 25-45 Hz as at 7-15 Hz, "
            f"and {focus:.0%} of its map is on four electrodes"
        )
    return None


_RULES: dict[str, Callable[[IndependentComponent, Head], str | None]] = {
    "line": _line,
    "eye": _eye,
    "heart": _heart,
    "channel": _channel,
    "muscle": _muscle,
}
