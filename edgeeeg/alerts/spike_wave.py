"""Generalised spikes and waves, as in an absence.

Their field is frontal and wide. With eight electrodes, little of it is left once the eyes' patterns
are taken out, so this rule leaves them in, and knows the seizure by its steady rhythm.
"""

import math

import numpy as np

from edgeeeg.alerts.bilateral import Bilateral
from edgeeeg.alerts.focus import Finding
from edgeeeg.alerts.generalised import RHYTHM_HZ, rhythm_finding, rhythmic_seconds
from edgeeeg.alerts.history import History
from edgeeeg.alerts.norms import Norms, UsualBand
from edgeeeg.alerts.rhythm import RHYTHM_S, SPIKE_WAVE_HZ, SPIKE_WAVE_RHYTHMICITY, Rhythm, rhythm_of
from edgeeeg.alerts.sites import Site
from edgeeeg.alerts.survey import LOUD_V, AbnormalSeconds, Survey
from edgeeeg.cleaning.seconds import between, power
from edgeeeg.settings.alerts import Alerts


class SpikeWave:
    """The rule that raises `rhythmic` about them."""

    site = Site.everywhere(SPIKE_WAVE_HZ)

    def __init__(
        self, norms: Norms, history: History, bilateral: Bilateral, settings: Alerts
    ) -> None:
        columns = between(*SPIKE_WAVE_HZ)
        self._band = UsualBand(columns, norms.band(columns).covariance, norms.unwanted)
        self._norms = norms
        self._history = history
        self._bilateral = bilateral
        self._ratio = settings.generalised_ratio
        self._needed_s = rhythmic_seconds(settings)
        self.abnormal = AbnormalSeconds(settings, wait=1)

    def examine(self, survey: Survey) -> Finding | None:
        """See `ChannelRule`."""
        seen = self._newest_second()
        self.abnormal.are_enough_with(survey, abnormal=seen is not None)
        if seen is None or self.abnormal.run_s < self._needed_s:
            return None
        rhythm, figures = seen
        return rhythm_finding(rhythm, self.abnormal.run_s, survey.number, figures)

    def _newest_second(self) -> tuple[Rhythm, dict[str, float]] | None:
        """Its rhythm and its size, if it holds spikes and waves."""
        pattern = self._bilateral.strongest(self._band, RHYTHM_S)
        weights = self._band.filter_for(pattern)
        spectra = self._history.through(weights, slice(-RHYTHM_S, None))
        ratio = float(power(spectra[-1, self._band.columns]))
        if ratio < self._ratio * self._norms.level:
            return None
        amplitude_v = math.sqrt(ratio) * np.abs(pattern).max() / weights.dot(pattern)
        rhythm = rhythm_of(spectra, *RHYTHM_HZ)
        in_band = SPIKE_WAVE_HZ[0] <= rhythm.hz <= SPIKE_WAVE_HZ[1]
        if not (in_band and rhythm.rhythmicity > SPIKE_WAVE_RHYTHMICITY and amplitude_v > LOUD_V):
            return None
        if not self._bilateral.is_of_both_hemispheres(pattern, RHYTHM_S):
            return None
        return rhythm, {"power_ratio": ratio / self._norms.level, "amplitude_uv": 1e6 * amplitude_v}
