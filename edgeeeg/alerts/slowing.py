"""Focal slowing: a source's delta or theta waves stay far above the baseline."""

import numpy as np

from edgeeeg.alerts.findings import Finding, Site
from edgeeeg.alerts.focus import SHARE, Focus
from edgeeeg.alerts.norms import Norms, UsualBand
from edgeeeg.alerts.origin import Origins
from edgeeeg.alerts.rhythm import Rhythm
from edgeeeg.cleaning.seconds import between, power, quantile
from edgeeeg.core.arrays import Floats, Mask
from edgeeeg.settings.alerts import Alerts

_DELTA = between(1.5, 4)
_THETA = between(3.5, 7.5)
_FASTER = between(7.5, 40)
_LEAST_DELTA_V = 15e-6  # root mean square, at the loudest channel
_LEAST_THETA_V = 8e-6
_DROWSY_V = 20e-6  # smaller slow waves over the midline are those of drowsiness
_STRIKING = 8.0  # times `focal_ratio`

# A moving electrode or cable has most of its power below 2 Hz. "Sway" is that over the power above.
_BELOW = between(0.5, 2)
_ABOVE = between(2, 7.5)
_SOME_SWAY = 0.5
_MOSTLY_SWAY = 1.5

# The source's share of a doubtful second's whitened energy.
_SHARE_SWAYING = 0.65
_SHARE_SWAMPED = 0.85  # a source may be what makes a second too loud


class FocalSlowing:
    """The rule that raises `slowing` about a source. Its seconds need not be consecutive."""

    def __init__(self, norms: Norms, origins: Origins, settings: Alerts) -> None:
        self._norms = norms
        self._origins = origins
        self._settings = settings
        self._striking = _STRIKING * settings.focal_ratio
        self._delta = norms.band(_DELTA)
        self._theta = norms.band(_THETA)

    def examine(self, focus: Focus) -> Finding | None:
        """See `FocalRule`."""
        if not focus.lies_in(1, 7.5):
            return None
        delta = self._examine(focus, self._delta, _LEAST_DELTA_V)
        return delta or self._examine(focus, self._theta, _LEAST_THETA_V)

    def _examine(self, focus: Focus, band: UsualBand, least_v: float) -> Finding | None:
        spectra = focus.waves(band)
        waves = spectra[:, band.columns]
        powers = power(waves)
        ratios = powers / self._norms.level
        abnormal = focus.history.still() & (ratios > self._settings.focal_ratio)
        abnormal &= powers > power(spectra[:, _FASTER])  # or it is a spill of alpha or muscle
        if not self._is_enough(abnormal):
            return None
        sway = power(spectra[:, _BELOW]) / (power(spectra[:, _ABOVE]) + 1e-30)
        if band is self._theta:
            abnormal &= sway < _SOME_SWAY  # or it is the harmonics of something slower
        abnormal[abnormal] = self._is_its_own(focus, band, abnormal, powers, sway)
        if not self._is_enough(abnormal):
            return None
        ratio = quantile(ratios[abnormal])
        if not self._is_convincing(abnormal, ratio, quantile(sway[abnormal])):
            return None

        seconds = focus.history.numbers[abnormal]
        if focus.is_one_of_many(band, seconds):
            return None
        field = focus.field(seconds, band.columns, waves[abnormal])
        amplitude_v = np.abs(field).max()
        site = Site.of(focus.source)
        if amplitude_v < (_DROWSY_V if site.side == "midline" else least_v):
            return None
        good = focus.history.mostly_good(seconds)
        if not self._origins.is_brain(field, good, 0, focus.source.pos_mm):
            return None
        hz = (band.columns.start + int(power(waves[abnormal].T).argmax())) / 2
        reason = (
            f"Slow waves of about {hz:g} Hz had {ratio:.0f} times the usual power "
            f"for {len(seconds)} of the last {seconds[-1] + 1 - seconds[0]} s."
        )
        figures = {
            "power_ratio": ratio,
            "amplitude_uv": 1e6 * amplitude_v,
            "frequency_hz": hz,
            "rhythmicity": Rhythm.of(spectra[-max(self._settings.lasting_s, 2) :]).purity,
            "seen_s": len(seconds),
        }
        return Finding("slowing", site, seconds[0], reason, figures)

    def _is_enough(self, abnormal: Mask) -> bool:
        return bool(abnormal[-1]) and int(np.count_nonzero(abnormal)) >= self._settings.lasting_s

    def _is_its_own(
        self, focus: Focus, band: UsualBand, loud: Mask, powers: Floats, sway: Floats
    ) -> Mask:
        """In which of its loud seconds the waves are no part of some other upheaval."""
        share = np.where((sway > _SOME_SWAY) & (powers < self._striking), _SHARE_SWAYING, SHARE)
        share[~focus.history.sound()] = _SHARE_SWAMPED
        return focus.stands_alone(band, focus.history.numbers[loud], share[loud])

    def _is_convincing(self, abnormal: Mask, ratio: float, sway: float) -> bool:
        """Waves that come and go, or are as slow as a swaying cable's, need twice the time."""
        lasting_s = self._settings.lasting_s
        if np.count_nonzero(abnormal) >= min(2 * lasting_s, len(abnormal)):
            return True
        unbroken = int(np.count_nonzero(abnormal[-lasting_s - 1 :])) >= lasting_s
        return sway < _MOSTLY_SWAY and (unbroken or ratio > self._striking)
