"""Cleaned hops in, alerts out."""

from collections.abc import Sequence

import numpy as np

from edgeeeg.arrays import Floats
from edgeeeg.cleaning.baseline import Baseline
from edgeeeg.head.model import Head
from edgeeeg.head.regions import side_of
from edgeeeg.kernel.interface import Kernel
from edgeeeg.results import Event, Source
from edgeeeg.samples import Hop
from edgeeeg.settings.alerts import Alerts

_SLOW_HZ, _RATIO, _LASTING = (1.0, 7.0), 20.0, 8


class Monitor:
    """Raises an alert when a tracked source comes with slow activity far above the baseline's."""

    def __init__(
        self, head: Head, baseline: Baseline, settings: Alerts, hop_s: float, kernel: Kernel
    ) -> None:
        self._noise, self._settings, self._rate_hz = (
            baseline.noise(head),
            settings,
            baseline.rate_hz,
        )
        self._hops: list[Floats] = []
        self._per_second, self._run, self._id = max(round(1 / hop_s), 1), 0, 0
        self.alerting = self.poor = False

    def step(self, hop: Hop, sources: Sequence[Source], happened: Sequence[Event]) -> list[Event]:
        """The alerts that begin or end with this hop."""
        self._hops.append(hop.volts)
        if len(self._hops) < self._per_second:
            return []
        volts, self._hops = np.hstack(self._hops), []
        if not (self._settings.enabled and sources):
            return self.finish(hop.t)
        spectrum = np.fft.rfft(self._noise.whitening(hop.good).matrix @ volts) / volts.shape[1]
        hz = np.fft.rfftfreq(volts.shape[1], 1 / self._rate_hz)
        ratio = 2 * float(
            (np.abs(spectrum[:, (_SLOW_HZ[0] <= hz) & (hz <= _SLOW_HZ[1])]) ** 2).sum()
        )
        if ratio < _RATIO + len(spectrum):
            return self.finish(hop.t)
        self._run += 1
        if self.alerting or self._run < _LASTING:
            return []
        self.alerting, self._id = True, self._id + 1
        source = max(sources, key=lambda source: source.moment_nAm)
        details = {
            "id": self._id,
            "type": "slowing",
            "side": side_of(source.mni_mm),
            "region": source.region,
            "pos_mm": source.pos_mm,
            "radius95_mm": source.radius95_mm,
            "figures": {"power_ratio": round(ratio, 1)},
        }
        return [Event(hop.t, "alert", details)]

    def finish(self, t: float) -> list[Event]:
        """End the open episode."""
        ended = [Event(t, "alert-end", {"id": self._id})] if self.alerting else []
        self.alerting, self._run = False, 0
        return ended
