"""Whether a second shows the brain and, if not, why. It needs no baseline, and so can vet one."""

import math
from bisect import insort
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from edgeeeg.cleaning.artefacts import eye_patterns
from edgeeeg.cleaning.pairs import Pairs, is_one_waveform
from edgeeeg.cleaning.seconds import MUSCLE_HZ, Flaw, Second, between, cosines, power, quantile
from edgeeeg.core.arrays import Floats, Mask, count
from edgeeeg.core.events import Impact, Motion, typed
from edgeeeg.core.results import Event
from edgeeeg.head.model import Head
from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.records.seconds import Levels
from edgeeeg.kernel.sizes import COLUMNS
from edgeeeg.settings.analysis import FEWEST_CHANNELS

_SLOW = between(1, 8)
_MUSCLE = between(30, 40)  # above the beta of the brain
_SPARED = between(0, MUSCLE_HZ)

# Volts are the root mean square of the median channel, unless a comment says otherwise.
_SILENT_V = 1e-6  # an amplifier's own noise; the quietest scalp that was tried gave 2.5 µV
_IMPOSSIBLE_V = 1.0  # no amplifier gives this, but microvolts taken for volts do
_GROSS_V = 250e-6  # from peak to peak
_GROSS_CHANNELS = 3  # a blink is that large on two
_GROSS_SHARE = 0.15  # and of a dense cap, on up to so many
_TENSE_V = 5e-6  # of muscle: twice what the brain gives in that band at most
_BURST_V = 12e-6  # a burst of it comes with a movement of the skin
_STRAINED_V = 25e-6  # and so much steady muscle spills into the slow bands
_STEADY_S = 6  # a clench or a yawn is over sooner
_HISS = 1.5  # slow over muscle power: 0.8 for white noise, and about 20 for the brain
_OCULAR = 0.7  # the share of a gross second's power that makes it a blink
_SHARED_V = 300e-6  # of what all channels share; unequal contacts turn a part of it into a pattern
_SHAKEN_V = 15e-6  # of slow waves, from which their cause is asked
_SMOOTH = 0.3  # see `Pairs.smoothness`; real EEG has about 0.5
_LOOSE_V = 30e-6  # of one channel's slow waves
_LOOSE_TIMES = 4.0  # and against the median channel's
_SHARED_WAVE = 0.7  # the correlation between two channels that see one source

_MOVING_G = 0.08  # turning the head or talking gives less, and a walk more
_RUNNING_G = 0.5
_MOTION_S = 1.2  # reports come once a second, on another clock
_KNOCK_S = 1.0  # for which an impact shakes the electrodes and rings in the filters
_BLOW_S = 3.0


class Inspector:
    """Finds each second's flaw, from its samples and from how the head moved."""

    def __init__(self, head: Head, rate_hz: int, kernel: Kernel) -> None:
        channels = len(head.names)
        self._head = head
        self._kernel = kernel
        self._levels = Levels(
            length=rate_hz,
            channels=channels,
            slow_start=_SLOW.start,
            slow_end=_SLOW.stop,
            muscle_start=_MUSCLE.start,
            muscle_end=_MUSCLE.stop,
            gross_v=_GROSS_V,
            cosines=cosines(rate_hz),
            good=np.zeros(channels, bool),
            volts=np.zeros((rate_hz, channels)),
            scratch=np.zeros((rate_hz, channels)),
            spectra=np.zeros((channels, COLUMNS)),
        )
        self._gross_channels = max(_GROSS_CHANNELS, round(_GROSS_SHARE * channels))
        self._waiting: list[Event] = []
        self._moving_until = -math.inf
        self._jolted_until = -math.inf
        self._was_smooth = False
        self._tense_s = 0  # on end

    def notice(self, events: Iterable[Event]) -> None:
        """Keep the impacts and the reports of motion until their second comes."""
        for event in events:
            if event.kind in (Impact.kind, Motion.kind):
                insort(self._waiting, event, key=lambda waiting: waiting.t)

    def expect(self, covariance: Floats) -> None:
        """With a baseline that has a brain's smooth field, hiss of any size is known for no EEG."""
        everywhere = np.ones(len(covariance), bool)
        self._was_smooth = self._pairs.smoothness(covariance, everywhere) > _SMOOTH / 2

    def inspect(self, number: int, volts: Floats | None, good: Mask) -> Second:
        """`volts` (channels, samples) includes noisy channels, and is NaN in dead ones."""
        self._follow_motion(until_t=number + 1)
        if volts is None:
            return Second(number, np.zeros((len(good), COLUMNS)), good, Flaw.GAPS)
        if count(good) < FEWEST_CHANNELS:
            impossible = np.count_nonzero(volts.std(axis=1) > _IMPOSSIBLE_V) > len(good) / 2
            flaw = Flaw.UNIT if impossible else Flaw.TOO_FEW
            return Second(number, np.zeros((len(good), COLUMNS)), good, flaw)
        levels = self._levels
        levels.good[:] = good
        levels.volts[:] = volts.T
        self._kernel.measure(levels)
        spectra = levels.spectra.copy()
        moving = number < self._moving_until
        if levels.whole_v2 < _SILENT_V**2:
            return Second(number, spectra, good, Flaw.OFF_THE_HEAD)
        if number < self._jolted_until:
            return Second(number, spectra, good, Flaw.MOVEMENT)
        if levels.shared_v2 > _SHARED_V**2 and levels.gross_channels < self._gross_channels:
            return Second(number, spectra, good, Flaw.REFERENCE)
        self._tense_s = self._tense_s + 1 if levels.muscle_v2 > _TENSE_V**2 else 0
        muscle = power(spectra[:, _MUSCLE]) > _TENSE_V**2
        return Second(number, spectra, good, self._artefact(levels, moving), moving, muscle)

    def _artefact(self, levels: Levels, moving: bool) -> Flaw | None:
        good = levels.good
        slow = levels.spectra[:, _SLOW]
        shaken = levels.slow_v2 > _SHAKEN_V**2
        if moving and shaken:
            return Flaw.MOVEMENT
        hiss = self._was_smooth and levels.slow_v2 < _HISS * levels.muscle_v2
        if hiss and self._is_rough(slow, good):
            return Flaw.OFF_THE_HEAD
        if levels.loudest_slow_v2 > _LOOSE_V**2 and _has_loose_electrodes(slow[good]):
            return Flaw.LOOSE
        steady = self._tense_s >= _STEADY_S
        if levels.muscle_v2 > (_STRAINED_V if steady else _BURST_V) ** 2:
            return Flaw.SWAMPED
        if levels.gross_channels >= self._gross_channels:
            return None if self._is_of_eyes_or_muscle(levels, steady) else Flaw.SWAMPED
        if shaken and self._is_rough(slow, good):
            return Flaw.SWAMPED
        return None

    def _is_of_eyes_or_muscle(self, levels: Levels, tense: bool) -> bool:
        """Whether they explain a gross second. Every rule is blind to the eyes, and muscle costs
        only the fast bands.
        """
        good = levels.good
        volts = levels.volts.T.copy()
        if tense:
            volts[good] = levels.spectra[good, _SPARED] @ levels.cosines[_SPARED]
            if not self._is_gross(volts):
                return True
        eyes = self._eyes[good] - self._eyes[good].mean(axis=0)
        ocular = eyes @ np.linalg.pinv(eyes) @ volts[good]
        mostly = power(ocular).sum() > _OCULAR * power(volts[good]).sum()
        volts[good] -= ocular
        return bool(mostly and not self._is_gross(volts))

    def _is_gross(self, volts: Floats) -> bool:
        return count(np.ptp(volts, axis=1) > _GROSS_V) >= self._gross_channels

    def _is_rough(self, spectra: Floats, good: Mask) -> bool:
        """Whether each electrode goes its own way, which no source under the skull allows."""
        covariance = spectra @ spectra.T
        if is_one_waveform(covariance):
            return False  # a source under one electrode of a sparse cap is rough too
        return self._pairs.smoothness(covariance, good) < _SMOOTH

    def _follow_motion(self, until_t: float) -> None:
        while self._waiting and self._waiting[0].t < until_t:
            event = self._waiting.pop(0)
            jolt_s = -math.inf
            match typed(event):
                case Impact(is_blow=is_blow):
                    jolt_s = _BLOW_S if is_blow else _KNOCK_S
                case Motion(rms_g=rms_g) if rms_g > _RUNNING_G:
                    jolt_s = _MOTION_S - 1
                case Motion(rms_g=rms_g) if rms_g > _MOVING_G:
                    self._moving_until = event.t + _MOTION_S - 1
            self._jolted_until = max(self._jolted_until, event.t + jolt_s)

    @cached_property
    def _eyes(self) -> Floats:
        return eye_patterns(self._head)

    @cached_property
    def _pairs(self) -> Pairs:
        return Pairs(self._head)


def _has_loose_electrodes(slow: Floats) -> bool:
    """Whether two channels are loud, each with waves that no other sees.

    One such channel is dropped as an outlier, but neighbours cover for each other.
    """
    slow = slow - np.sort(slow, axis=0)[len(slow) // 2]  # their waves are in the mean
    sizes_v = np.sqrt(power(slow)) + 1e-12
    usual_v = quantile(sizes_v)
    loud = sizes_v > max(_LOOSE_V, _LOOSE_TIMES * usual_v)
    if np.count_nonzero(loud) < 2:
        return False
    waves = slow / sizes_v[:, None]
    alike = np.abs(waves[loud] @ waves[sizes_v > 1.5 * usual_v].T) > _SHARED_WAVE
    return int(np.count_nonzero(alike.sum(axis=1) == 1)) >= 2
