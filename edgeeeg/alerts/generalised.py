"""What no one source describes: slow waves, discharges or a rhythm all over the head."""

from collections.abc import Sequence
from statistics import median

from edgeeeg.alerts.bilateral import Bilateral
from edgeeeg.alerts.focus import Finding
from edgeeeg.alerts.history import History
from edgeeeg.alerts.norms import Norms
from edgeeeg.alerts.repetition import HELD_S, finding_of, repetition_of
from edgeeeg.alerts.rhythm import RHYTHM_S, Rhythm, rhythm_of
from edgeeeg.alerts.sites import Site
from edgeeeg.alerts.survey import LOUD_V, SLOW_HZ, AbnormalSeconds, Survey
from edgeeeg.cleaning.seconds import between
from edgeeeg.core.arrays import Floats
from edgeeeg.settings.alerts import Alerts

_SLOWED = 2.0  # slow waves must rise this much more than fast ones, or only the gain has changed
_SMOOTH = 0.55  # see `Pairs.smoothness`
_WAIT = 1.5  # a strong focus is loud everywhere too, and its own rule must speak first

_PATTERN_WAIT = 0.5
_PENDING_S = 8
_PATTERN_S = 6  # in which the strongest scalp pattern is sought
_WAVEFORM = between(1, 13)
RHYTHM_HZ = 1.25, 16.0
_SEIZURE_HZ = 2.5, 7.0
_RHYTHMIC = 0.8


class GeneralisedSlowing:
    """Slow waves have risen between most pairs of channels."""

    site = Site.everywhere(SLOW_HZ)

    def __init__(self, norms: Norms, settings: Alerts) -> None:
        self._norms = norms
        self._ratio = settings.generalised_ratio
        self.abnormal = AbnormalSeconds(settings, _WAIT)

    def examine(self, survey: Survey) -> Finding | None:
        """See `ChannelRule`."""
        level = self._norms.level
        needed = max(self._ratio * level, _SLOWED * survey.fast_ratio)
        slowed = survey.slow_ratio > needed and survey.slow_v > LOUD_V
        if not self.abnormal.are_enough_with(survey, abnormal=slowed):
            return None
        seen = self.abnormal.seen
        if median(each.smoothness for each in seen) < _SMOOTH:
            return None
        figures = _figures_of(seen, level)
        ratio = figures["power_ratio"]
        reason = f"Slow waves had {ratio:.0f} times the usual power all over for {len(seen)} s."
        return Finding("slowing", seen[0].number, reason, figures)


class GeneralisedPattern:
    """The waveform that dominates both sides repeats: as discharges, delta waves or a seizure."""

    site = Site.everywhere(SLOW_HZ)

    def __init__(
        self, norms: Norms, history: History, bilateral: Bilateral, settings: Alerts
    ) -> None:
        self._norms = norms
        self._history = history
        self._band = norms.band(_WAVEFORM)
        self._bilateral = bilateral
        self._ratio = settings.generalised_ratio
        self._seizure_s = rhythmic_seconds(settings)
        self._shared_s = 0  # for which both sides have shared a loud waveform
        self._repeating_s = 0
        self._rhythmic_s = 0
        self.abnormal = AbnormalSeconds(settings, _PATTERN_WAIT)

    @property
    def is_pending(self) -> bool:
        """Whether it may yet name what a track shows, once there have been cycles enough."""
        return 0 < self._shared_s <= _PENDING_S

    def examine(self, survey: Survey) -> Finding | None:
        """See `ChannelRule`. The pause between two discharges may fill a second."""
        loud = survey.slow_ratio > self._ratio * self._norms.level and survey.slow_v > LOUD_V
        self.abnormal.are_enough_with(survey, abnormal=loud)
        spectra = self._waveform() if self.abnormal.are_recent(survey.number) else None
        if spectra is None:
            self._shared_s = self._repeating_s = self._rhythmic_s = 0
            return None
        self._shared_s += 1
        rhythm = rhythm_of(spectra, *RHYTHM_HZ)
        ictal = _SEIZURE_HZ[0] <= rhythm.hz <= _SEIZURE_HZ[1] and rhythm.rhythmicity > _RHYTHMIC
        repetition = None if ictal else repetition_of(spectra)
        self._rhythmic_s = self._rhythmic_s + 1 if ictal else 0
        self._repeating_s = self._repeating_s + 1 if repetition else 0
        figures = _figures_of(self.abnormal.seen, self._norms.level)
        if self._rhythmic_s >= self._seizure_s:
            return rhythm_finding(rhythm, self._rhythmic_s, survey.number, figures)
        if repetition and self._repeating_s >= HELD_S:
            return finding_of(repetition, "Generalised", self.abnormal.seen[0].number, figures)
        return None

    def _waveform(self) -> Floats | None:
        """The spectra of the strongest pattern, if it is the brain's and both sides share it."""
        pattern = self._bilateral.strongest(self._band, _PATTERN_S)
        if not self._bilateral.is_of_both_hemispheres(pattern, _PATTERN_S):
            return None
        return self._history.through(self._band.filter_for(pattern))


def rhythmic_seconds(settings: Alerts) -> int:
    """For how many seconds on end a generalised rhythm must be found. A focus must speak first."""
    return max(settings.lasting_s + 2 - RHYTHM_S, 1)


def rhythm_finding(rhythm: Rhythm, found_s: int, t: int, figures: dict[str, float]) -> Finding:
    """Of a generalised rhythm that has been found in so many seconds, up to the one from `t`."""
    lasted_s = found_s + RHYTHM_S - 1
    reason = f"A generalised rhythm of {rhythm.hz:.1f} Hz has lasted {lasted_s} s."
    measured = {"frequency_hz": rhythm.hz, "rhythmicity": rhythm.rhythmicity, "seen_s": lasted_s}
    return Finding("rhythmic", t + 1 - lasted_s, reason, figures | measured)


def _figures_of(seen: Sequence[Survey], level: float) -> dict[str, float]:
    return {
        "power_ratio": median(each.slow_ratio for each in seen) / level,
        "amplitude_uv": 1e6 * median(each.slow_v for each in seen),
        "seen_s": len(seen),
    }
