"""The battery: what switching electrodes off has saved, and how long the charge will last."""

from collections import deque
from collections.abc import Sequence
from statistics import linear_regression

from msgspec import Struct

# A Pi 4 draws 1.6 W when idle and 5 W with its four cores busy.
BUSY_CORE_MW = 850.0

_DISCHARGE_WINDOW_S = 20 * 60.0
_SHORTEST_DISCHARGE_S = 3 * 60.0  # a gauge settles for a while after its load changes
_MOST_READINGS = 1200
_CHARGED_PERCENT = 1.0  # a greater rise is a charger or another cell, not the gauge's noise


class Saving(Struct, frozen=True, kw_only=True):
    """An estimate from the configured draws. The net figures are negative if gating cost more."""

    seconds: float
    off_s: dict[str, float]  # for each electrode that was ever off
    saved_j: float  # in the front end
    front_end_saved_share: float
    helmet_saved_share: float
    cpu_s: float | None  # None, as are the net figures, if nobody timed the gating
    net_saved_j: float | None
    net_saved_share: float | None  # of the whole helmet's energy

    @property
    def sentence(self) -> str:
        """The saving in words."""
        if self.net_saved_share is None:
            return (
                f"This saved an estimated {self.helmet_saved_share:.1%} of the helmet's energy, "
                "less the CPU time that it cost, which was not measured."
            )
        verb = "saved" if self.net_saved_share >= 0 else "cost"
        return (
            f"Net of its CPU time, this {verb} an estimated "
            f"{abs(self.net_saved_share):.1%} of the helmet's energy."
        )


class PowerLedger:
    """Adds up each electrode's time without power, and the CPU time spent on choosing them."""

    def __init__(self, names: Sequence[str], costs_mw: Sequence[float], helmet_mw: float) -> None:
        """`costs_mw` is each electrode's draw, and `helmet_mw` that of everything else."""
        self._costs_mw = dict(zip(names, costs_mw, strict=True))
        self._helmet_mw = helmet_mw
        self._off_s = dict.fromkeys(names, 0.0)
        self._seconds = 0.0
        self._cpu_s: float | None = None

    def add(self, powered: Sequence[bool], seconds: float, cpu_s: float | None = None) -> None:
        """Count a stretch with these electrodes powered, in which gating took `cpu_s`."""
        self._seconds += seconds
        for name, on in zip(self._off_s, powered, strict=True):
            if not on:
                self._off_s[name] += seconds
        if cpu_s is not None:
            self._cpu_s = (self._cpu_s or 0.0) + cpu_s

    def saving(self) -> Saving | None:
        """The totals so far, or None before any time has been counted."""
        if not self._seconds:
            return None
        saved_j = sum(self._costs_mw[name] * off_s for name, off_s in self._off_s.items()) / 1e3
        front_end_j = sum(self._costs_mw.values()) * self._seconds / 1e3
        helmet_j = front_end_j + self._helmet_mw * self._seconds / 1e3
        net_j = None if self._cpu_s is None else saved_j - BUSY_CORE_MW * self._cpu_s / 1e3
        return Saving(
            seconds=round(self._seconds, 3),
            off_s={name: round(off_s, 3) for name, off_s in self._off_s.items() if off_s},
            saved_j=round(saved_j, 3),
            front_end_saved_share=round(saved_j / front_end_j, 4),
            helmet_saved_share=round(saved_j / helmet_j, 4),
            cpu_s=None if self._cpu_s is None else round(self._cpu_s, 3),
            net_saved_j=None if net_j is None else round(net_j, 3),
            net_saved_share=None if net_j is None else round(net_j / helmet_j, 4),
        )


class Discharge:
    """The time left, from the slope of a fuel gauge's last twenty minutes."""

    def __init__(self, empty_percent: float = 0.0) -> None:
        """`empty_percent` is the charge at which the helmet switches itself off."""
        self._empty_percent = empty_percent
        self._readings: deque[tuple[float, float]] = deque(maxlen=_MOST_READINGS)

    def add(self, monotonic_s: float, percent: float) -> None:
        """Take a reading. Its clock must not start again with each recording."""
        if any(percent > earlier + _CHARGED_PERCENT for _, earlier in self._readings):
            self._readings.clear()
        self._readings.append((monotonic_s, percent))
        while monotonic_s - self._readings[0][0] > _DISCHARGE_WINDOW_S:
            self._readings.popleft()

    def left_s(self) -> float | None:
        """None until there are three minutes of readings, and while the charge is not falling."""
        if not self._readings:
            return None
        times_s, percents = zip(*self._readings, strict=True)
        if times_s[-1] - times_s[0] < _SHORTEST_DISCHARGE_S or percents[-1] >= percents[0]:
            return None
        percent_per_s = linear_regression(times_s, percents).slope
        if percent_per_s >= 0:
            return None
        return max(float(percents[-1]) - self._empty_percent, 0.0) / -percent_per_s
