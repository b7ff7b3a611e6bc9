"""Telling a noisy electrode from the brain under it."""

import math
from collections import deque
from copy import copy

import numpy as np

from edgeeeg.cleaning.artefacts import eye_patterns
from edgeeeg.cleaning.spatial import loaded, precision, typical_covariance
from edgeeeg.core.arrays import Floats, Mask, count
from edgeeeg.head.model import FULL_SCALE, Head
from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.records.samples import Prediction, Samples

_MEMORY_S = 0.5
_UNANIMOUS = 3  # among so few channels, none can be outvoted
_HUGE_V = 400e-6  # root mean square, beyond what the neighbours explain
# The excess and the purity at which a channel is dropped, and above which it stays out.
_DROP_EXCESS = 4.5
_DROP_PURITY = 0.85
_STAY_OUT_EXCESS = 2.5
_STAY_OUT_PURITY = 0.5
_BEFORE_BASELINE = 5.0  # times the excess, while the wearer's own covariance is unknown
_GLARING = 40.0  # an excess at which the lower purity will do: other bad channels dilute it
_RIPE = 0.5  # of a full memory
_SURE = 0.99  # a purity that only a rhythm can excuse
_BETTER = 0.25  # dimensions' worth of noise that a dipole must explain beyond the electrode
_CLEARLY = 0.7  # and the share of what the electrode leaves, if the excess is glaring
_NEARLY = 0.05  # of a rhythm's pattern, the share more that a dipole may leave unexplained
_PARDON_S = 1.0
_POINTS_UNDER = slice(0, 120, 3)  # of those nearest to the electrode
# A bad contact drifts, pops or hisses. It does not put its power into a few hertz of this range.
_RHYTHM_HZ = (3.0, 32.0)
_RHYTHM_WIDTH_HZ = 9.0
_RHYTHM_SHARE = 0.7
_WAVEFORM_S = 1.0
_DISTRUST_S = 10.0  # after the board has reported a lead off


class Outliers:
    """Finds channels that carry something which no other channel sees.

    A source in the brain raises a channel's excess too, so the test is purity (see `Prediction`).
    A shallow source can be nearly pure, so the channel is kept if a dipole under it does better.
    With eight electrodes no dipole does, and the waveform decides: a rhythm under a sound contact
    is the brain's.
    """

    def __init__(self, head: Head, hop_s: float, kernel: Kernel) -> None:
        channels = len(head.names)
        self._head = head
        self._hop_s = hop_s
        self._covariance = typical_covariance(head)
        self._strictness = _BEFORE_BASELINE
        self._rate = -math.expm1(-hop_s / _MEMORY_S)
        self._kernel = kernel
        self._prediction = Prediction.among(
            channels, huge_v=_HUGE_V, least_excess=_STAY_OUT_EXCESS, least_purity=_STAY_OUT_PURITY
        )
        self._weight = 0.0
        self._recent: deque[Floats] = deque(maxlen=math.ceil(_WAVEFORM_S / hop_s))
        self._none = np.zeros(channels, bool)
        self._live = self._none
        self._can_vote = False
        self._noisy = self._none
        self._under: dict[int, Floats] = {}
        self._t = 0.0
        self._distrusted_until = np.zeros(channels)
        self._defences: dict[int, tuple[float, float]] = {}  # the time and excess of each's last
        self.excess = self._prediction.excess

    def expect(self, covariance: Floats) -> None:
        """Judge by the wearer's own covariance from now on."""
        self._covariance = loaded(covariance)
        self._strictness = 1.0
        self._follow(self._none)

    def distrust(self, lead_off: Mask) -> None:
        """These electrodes have just lost contact, so for a while no waveform excuses them."""
        self._distrusted_until[lead_off] = self._t + _DISTRUST_S

    def check(self, samples: Samples, volts: Floats, live: Mask) -> Mask:
        """Which of the `live` channels of filtered samples are noisy.

        `volts` is a lasting copy of them, as (channels, samples).
        """
        if live.tobytes() != self._live.tobytes():
            self._follow(live)
        self._t += self._hop_s
        self._recent.append(volts)
        self._weight += self._rate * (1 - self._weight)
        self._kernel.gather(self._prediction, samples, self._rate / self._weight)
        suspects = self._can_vote and self._kernel.predict(self._prediction)
        self._noisy = self._drop_the_guilty() if suspects else self._none
        return self._noisy

    def _follow(self, live: Mask) -> None:
        if (live & ~self._live).any():  # a newcomer has no past to compare
            self._weight = 0.0
            self._recent.clear()
        self._live = live
        self._can_vote = count(live) > _UNANIMOUS
        self._prediction.judged[:] = live
        self._prediction.precision.fill(0)
        if live.any():
            both = np.ix_(live, live)
            self._prediction.precision[both] = precision(self._covariance[both])

    def _drop_the_guilty(self) -> Mask:
        """The worst first, after which the rest are judged without it."""
        among = self._prediction
        while (worst := self._worst(among)) is not None:
            inverse = among.precision
            among = copy(among)
            among.judged = among.judged & (np.arange(among.channels) != worst)
            among.precision = inverse - np.outer(
                inverse[worst], inverse[worst] / inverse[worst, worst]
            )
            if count(among.judged) <= _UNANIMOUS or not self._kernel.predict(among):
                break
        return self._none if among is self._prediction else self._live ^ among.judged

    def _worst(self, among: Prediction) -> int | None:
        purities = among.purity.tolist()
        suspects = [channel for channel, purity in enumerate(purities) if purity]
        for channel in sorted(suspects, key=among.excess.item, reverse=True):
            if purities[channel] == math.inf or self._is_guilty(channel, among):
                return channel
        return None

    def _is_guilty(self, channel: int, among: Prediction) -> bool:
        echo = among.echo
        inverse = among.precision
        purity = among.purity.item(channel)
        excess = among.excess.item(channel)
        noisy = self._noisy.item(channel)
        least_excess = self._strictness * (_STAY_OUT_EXCESS if noisy else _DROP_EXCESS)
        least_purity = _STAY_OUT_PURITY if noisy else _DROP_PURITY
        glaring = excess > _GLARING * self._strictness
        if self._weight < _RIPE and not noisy:  # over a hop or two, any sources look like one
            least_purity = _SURE
            glaring = False
        if excess < max(least_excess, self._pardoned(channel)):
            return False
        if purity < least_purity and not glaring:
            return False
        # If all is louder than expected, that is no one channel's fault.
        others = np.sort(self.excess[among.judged])
        level = min((echo.trace() - excess) / (len(others) - 2), others[len(others) // 3])
        if excess < least_excess * level:
            return False
        gain = 1 - purity - self._dipole_misfit(channel, echo[channel], inverse)
        needed = max(_BETTER * purity / excess, _CLEARLY * (1 - purity) if glaring else 0)
        dipolar = purity <= _SURE and gain >= needed
        if not (dipolar or (gain > -_NEARLY and self._is_rhythm(channel, inverse))):
            return True
        self._defences[channel] = (self._t, excess)
        return False

    def _pardoned(self, channel: int) -> float:
        """A channel that the brain has excused is left alone below this excess, which fades."""
        t, excess = self._defences.get(channel, (0.0, 0.0))
        return 2 * excess * math.pow(0.5, (self._t - t) / _PARDON_S)

    def _is_rhythm(self, channel: int, inverse: Floats) -> bool:
        """Whether what the other channels fail to predict of this one lies in a narrow band."""
        duration_s = len(self._recent) * self._hop_s
        if self._t < self._distrusted_until[channel] or duration_s < _WAVEFORM_S / 2:
            return False
        waveform = inverse[channel] @ np.hstack(self._recent)
        powers = np.abs(np.fft.rfft(waveform)) ** 2
        lowest, highest = (round(hz * duration_s) for hz in _RHYTHM_HZ)
        window = np.ones(round(_RHYTHM_WIDTH_HZ * duration_s))
        best = np.convolve(powers[lowest : highest + 1], window).max()
        return bool(best > _RHYTHM_SHARE * powers.sum())

    def _dipole_misfit(self, channel: int, pattern: Floats, inverse: Floats) -> float:
        """The share of a pattern that the best dipole under the electrode, or the eyes, leave."""
        if channel not in self._under:
            offsets = self._head.points_m - self._head.electrodes_m[channel]
            nearest = np.vecdot(offsets, offsets).argsort()[_POINTS_UNDER]
            eyes = FULL_SCALE * eye_patterns(self._head).T[None]
            self._under[channel] = np.vstack([self._head.table[nearest], eyes], dtype=np.float32)
        rows = self._under[channel]
        weighted = rows @ inverse
        gram = weighted @ rows.mT
        along = weighted @ pattern
        gram += 1e-9 * gram.max() * np.eye(3)
        explained = np.vecdot(along, np.linalg.solve(gram, along[..., None])[..., 0]).max()
        return float(1 - explained / (pattern @ inverse @ pattern))
