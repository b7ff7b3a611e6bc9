"""What stands out from the baseline: scalp patterns, each with a waveform of its own."""

import math

import numpy as np

from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.records.bands import BandPlan, BandWindow, Whitening
from edgeeeg.kernel.records.sources import Component, Components
from edgeeeg.kernel.sizes import MOST_COMPONENTS
from edgeeeg.tracking.memory import Memory

# Times the largest prominence that steady noise gives by chance. Resting EEG is not steady.
_TO_BEGIN = 2.5
_TO_BEGIN_SPIKE = 4.5
_TO_GO_ON = 1.3
_LEAK = 0.015  # of a band's strongest component, the share that it may leave behind by moving


class Finder:
    """Finds each update's components. They last until the next, which writes over them."""

    def __init__(self, channels: int, plan: BandPlan, kernel: Kernel) -> None:
        self._plan = plan
        self._kernel = kernel
        self.by_number = [
            Component(number=number, channels=channels, pattern=np.zeros(channels))
            for number in range(MOST_COMPONENTS)
        ]
        self._every = Components(members=self.by_number)

    def use(self, whitening: Whitening) -> None:
        """Work with these channels from now on."""
        self._whitening = whitening
        self._most = min(MOST_COMPONENTS, whitening.dimensions // 2)
        aspect = whitening.dimensions / self._plan.independent_samples
        self._by_chance = (1 + math.sqrt(aspect)) ** 2  # Marchenko and Pastur's edge

    def find(self, memory: Memory) -> list[Component]:
        """The most prominent first."""
        return self._find(memory.window, memory.window.bands)

    def find_under_muscle(self, memory: Memory) -> list[Component]:
        """Those below the beta band. Muscle would take every slot, and part of each pattern.

        Muscle has no more power down there than at its own frequencies, so what has is not muscle.
        """
        window = memory.window
        fast = self._plan.fast_start
        found = []
        for component in self._find(window, self._plan.beta_start):
            white = component.pattern @ window.whiteners[fast, : component.channels]
            waveform = window.samples[fast] @ white / white.dot(white)
            if component.powers_v2[component.band] > waveform.dot(waveform):
                found.append(component)
        return found

    def _find(self, window: BandWindow, bands: int) -> list[Component]:
        count = self._kernel.separate(window, bands, _TO_GO_ON * self._by_chance, _LEAK, self._most)
        if not count:
            return []
        self._kernel.describe(self._every, count, window, self._whitening, self._plan)
        found = []
        for component in self.by_number[:count]:
            # When all of a band is louder than the baseline, that is no one source's doing.
            # Other sources raise the floor too, so it counts only in part.
            chance = self._by_chance * math.sqrt(component.floor)
            if component.prominence >= _TO_GO_ON * chance:
                component.clear = (
                    component.prominence > _TO_BEGIN * chance
                    or component.spike_prominence > _TO_BEGIN_SPIKE * chance
                )
                found.append(component)
        return found


def overlap(one: Component, other: Component) -> float:
    """The larger of each one's prominence in the other's band, as a share of that other's."""
    in_others = one.prominences.item(other.band) / other.prominence
    in_ones = other.prominences.item(one.band) / one.prominence
    return max(in_others, in_ones)
