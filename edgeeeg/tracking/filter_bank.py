"""The frequency bands in which sources are looked for."""

import math
from bisect import bisect

import numpy as np

from edgeeeg.core.arrays import Singles
from edgeeeg.kernel.records.bands import BandPlan
from edgeeeg.settings.analysis import Settings

SPAN = 3  # memories. A window that ends lets even a very strong source vanish when it stops
FRAME_S = 0.5  # so a band is 3 Hz wide, as a brain's rhythms are
INDEPENDENT_S = 1.0  # windows that are closer in time share most of their samples
_FRAME_STEP_S = 0.1
_SPACING_HZ = 2.5
_HIGHEST_HZ = 40.0
_SHORTEST_BASELINE_S = 3.0  # for narrow bands, which get six independent samples a second

_SLOW_HZ = 4.0  # blinks, glances and electrodes that shift have most of their power below this
_FAST_HZ = 34.0  # the brain has next to nothing above this, and muscle has its most
_BETA_HZ = 14.0  # and muscle has little below this
# A spike is spread over these frequencies, and strong in none. A baseline from another day is off
# at all of them, so the prominence summed outside counts against that summed inside.
_SPIKE_HZ = (4.0, 21.0)


class FilterBank:
    """Narrow bands from short Fourier frames, and after them one broad band.

    A memory that is shorter than a frame, as for evoked responses, has the broad band alone.
    """

    def __init__(self, settings: Settings, baseline_s: float) -> None:
        cleaning = settings.cleaning
        hop_s = settings.tracking.hop_s
        window_s = max(SPAN * settings.tracking.memory_s, hop_s)
        narrow = window_s >= 2 * FRAME_S and baseline_s >= _SHORTEST_BASELINE_S
        centres_hz = np.arange(_SPACING_HZ, min(cleaning.lowpass_hz, _HIGHEST_HZ), _SPACING_HZ)
        self.centres_hz: list[float] = centres_hz[centres_hz > cleaning.highpass_hz].tolist()
        if not narrow:
            self.centres_hz = []
        frame_s = FRAME_S if self.centres_hz else hop_s
        self.frames_per_hop = max(round(hop_s / _FRAME_STEP_S), 1)
        step_s = hop_s / self.frames_per_hop
        self.frames = max(round((window_s - frame_s) / step_s), 0) + 1  # in the window
        self.frame_step = max(round(step_s * cleaning.rate_hz), 1)  # in samples
        self.length = math.ceil((window_s + hop_s) * cleaning.rate_hz)  # that the frames cover
        self.filters = self._design(max(round(frame_s * cleaning.rate_hz), 1), cleaning.rate_hz)
        broad_samples = 2 * (cleaning.lowpass_hz - cleaning.highpass_hz) * window_s
        samples = 2 * _SPACING_HZ * window_s
        if not self.centres_hz:
            samples = min(2 * self.frames, broad_samples)
        self.plan = BandPlan(
            lowest_hz=min(self.centres_hz, default=0) - _SPACING_HZ / 2,
            spacing_hz=_SPACING_HZ,
            broad_hz=(cleaning.highpass_hz, cleaning.lowpass_hz),
            independent_samples=samples,
            slow_end=bisect(self.centres_hz, _SLOW_HZ),
            spike_start=bisect(self.centres_hz, _SPIKE_HZ[0]),
            spike_end=bisect(self.centres_hz, _SPIKE_HZ[1]),
            beta_start=bisect(self.centres_hz, _BETA_HZ),
            fast_start=bisect(self.centres_hz, _FAST_HZ),
        )

    def _design(self, taps: int, rate_hz: float) -> Singles:
        """Hann-tapered cosines and sines. Over the window, their powers sum to the variance."""
        taper = np.sin(np.pi * (np.arange(taps) + 0.5) / taps) ** 2
        taper *= math.sqrt(2 * _SPACING_HZ / rate_hz / (taper @ taper) / self.frames)
        phases = 2 * np.pi * np.outer(self.centres_hz, np.arange(taps) / rate_hz)
        return np.stack([taper * np.cos(phases), taper * np.sin(phases)], axis=1, dtype=np.float32)
