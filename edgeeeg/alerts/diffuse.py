"""What no one dipole describes: generalised slowing, and the attenuation of one side."""

from collections import deque
from statistics import median

import numpy as np

from edgeeeg.alerts.background import Background
from edgeeeg.alerts.epochs import SLOW, Epoch
from edgeeeg.alerts.findings import Finding, Side
from edgeeeg.alerts.placing import Atlas
from edgeeeg.alerts.survey import Survey
from edgeeeg.settings.alerts import Alerts

_LEAST_V = 8e-6
_SLOWED = 2.0  # slow waves must rise this much more than fast ones, or the gain alone has changed
# Times `lasting_s`. A strong focus is loud everywhere too, and its own rule must speak first.
_SLOWING_WAIT, _ATTENUATION_WAIT = 1.5, 2.0
_REVIEW_S = 10


class Slowing:
    """Slow waves have risen between most pairs of channels."""

    def __init__(self, atlas: Atlas, background: Background, settings: Alerts) -> None:
        self._atlas, self._background, self._ratio = atlas, background, settings.generalised_ratio
        self._needed = min(_SLOWING_WAIT * settings.lasting_s, settings.window_s)
        self._window: deque[tuple[Epoch, Survey] | None] = deque(maxlen=settings.window_s)

    def step(self, epoch: Epoch | None, survey: Survey | None) -> Finding | None:
        """Judge the next second, which is None if it is spoilt."""
        if epoch is None or survey is None or not self._is_slow(survey):
            self._window.append(None)
            return None
        self._window.append((epoch, survey))
        seen = [second for second in self._window if second]
        if len(seen) < self._needed:
            return None
        spectra = np.array([epoch.spectra[:, SLOW] for epoch, _ in seen[-_REVIEW_S:]])
        figures = {
            "power_ratio": median(s.slow_ratio for _, s in seen) / self._background.level,
            "amplitude_uv": 1e6 * median(s.slow_v for _, s in seen),
            "seen_s": len(seen),
        }
        return Finding("slowing", self._atlas.of_louder_side(spectra, epoch.good), figures)

    def forget(self) -> None:
        """Start the window anew."""
        self._window.clear()

    def _is_slow(self, survey: Survey) -> bool:
        needed = max(self._ratio * self._background.level, _SLOWED * survey.fast_ratio)
        return survey.slow_ratio > needed and survey.slow_v > _LEAST_V


class Attenuation:
    """One side's faster activity has fallen, against both its baseline and the other side."""

    def __init__(self, side: Side, atlas: Atlas, settings: Alerts) -> None:
        self._side, self._atlas, self._ratio = side, atlas, settings.attenuation_ratio
        self._needed = min(_ATTENUATION_WAIT * settings.lasting_s, settings.window_s)
        self._window: deque[tuple[float, float] | None] = deque(maxlen=settings.window_s)

    def step(self, epoch: Epoch | None, survey: Survey | None) -> Finding | None:
        """Judge the next second, which is None if it is spoilt."""
        own, other = (survey.sides if survey else (1.0, 1.0))[:: 1 if self._side == "left" else -1]
        low = self._ratio * own < 1 and self._ratio * own < other
        self._window.append((own, other) if low else None)
        if not low or len(seen := [ratios for ratios in self._window if ratios]) < self._needed:
            return None
        figures = {
            "power_ratio": median(own for own, _ in seen),
            "other_side_ratio": median(other for _, other in seen),
            "seen_s": len(seen),
        }
        return Finding("attenuation", self._atlas.of_hemisphere(self._side), figures)

    def forget(self) -> None:
        """Start the window anew."""
        self._window.clear()
