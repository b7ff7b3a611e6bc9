"""Placing one track by its cloud of particles."""

import math
from copy import copy
from typing import NamedTuple

from numpy.random import Generator

from edgeeeg.core.arrays import Floats
from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.records.bands import Whitening
from edgeeeg.kernel.records.particles import Candidates, CloudMean, Posterior
from edgeeeg.kernel.records.sources import Component
from edgeeeg.tracking.particles import Cloud
from edgeeeg.tracking.resampling import Resampler

_STILL_ALIKE = math.sqrt(0.8)  # the cosine below which a pattern has left its cloud behind
_AVERAGED_S = 0.3  # the means of a few small clouds scatter less than that of one
_MIXING = 0.5  # of another component's power in the band, the share that may have leaked in
_MOST_LEAK = 4.0
# Each component that is allowed for costs a dimension, which only a dense cap can spare.
_DENSE_DIMENSIONS = 24


class Belief(NamedTuple):
    """Where a source is, by all its evidence."""

    cloud: Cloud
    scanned: Floats  # the pattern for which the cloud began
    mean: CloudMean


class Locator:
    """Gives each track a cloud, and carries it forward as the track's evidence grows."""

    def __init__(
        self, candidates: Candidates, resample: Resampler, kernel: Kernel, rng: Generator
    ) -> None:
        self._candidates = candidates
        self._resample = resample
        self._kernel = kernel
        self._rng = rng

    def use(self, whitening: Whitening) -> None:
        """Work with these channels from now on."""
        self._whitening = whitening
        self.unmixes = whitening.dimensions >= _DENSE_DIMENSIONS
        table = self._candidates.table
        self._posterior = Posterior.blank(table, whitening.dimensions, whitening.channels)

    def follow(
        self,
        belief: Belief | None,
        pattern: Floats,
        error: float,
        component: Component,
        among: list[Component],
        particles: int,
        step_s: float,
    ) -> Belief:
        """The belief that takes the place of the last one, given a pooled pattern and its error.

        The error is shaped like the background in the band of the newest `component`.
        """
        posterior = self._posterior
        gain = self._whitening.field_gain
        self._kernel.expect_error(posterior, self._whitening, component, error)
        if self.unmixes:
            allow_for_mixing(posterior, component, among, self._kernel)
        self._kernel.observe(posterior, pattern, gain)
        if (
            belief
            and belief.cloud.count == particles
            and belief.scanned.dot(pattern) > _STILL_ALIKE
        ):
            belief.cloud.step(posterior, self._resample)
            share = -math.expm1(-step_s / _AVERAGED_S)
        else:
            cloud = Cloud(posterior, particles, self._kernel, self._rng)
            belief = Belief(cloud, pattern, CloudMean())
            share = 1.0
        swarm = belief.cloud.swarm
        self._kernel.average(belief.mean, posterior, self._candidates, swarm, share, gain)
        return belief

    def explained(self, component: Component, belief: Belief) -> Component:
        """The component that was just followed, with the pattern of its likeliest source.

        If the next track allows for that, two mixtures cannot settle on the same source.
        """
        swarm = belief.cloud.swarm
        table = self._candidates.table
        best = int(swarm.particles[swarm.scores.argmax()])
        moment = self._kernel.moment(self._posterior, best)[0]
        gain = self._whitening.field_gain * table.gains[best]
        source = copy(component)
        source.pattern = gain * moment @ table.fields[best, :, : component.channels]
        return source


def allow_for_mixing(
    posterior: Posterior, component: Component, among: list[Component], kernel: Kernel
) -> None:
    """Widen the posterior's error along the patterns of other components in the same band."""
    band = component.band
    for other in among:
        if other is not component:
            ratio = min(other.powers_v2[band] / component.powers_v2[band], _MOST_LEAK)
            kernel.allow_for(posterior, other, _MIXING * ratio)
