"""Placing one source by its cloud of particles."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from edgeeeg.core.arrays import Floats
from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.records.bands import Whitening
from edgeeeg.kernel.records.particles import Candidates, CloudMean, Posterior
from edgeeeg.kernel.records.sources import Component, Components
from edgeeeg.tracking.particles import Cloud
from edgeeeg.tracking.resampling import Resampler

_STILL_ALIKE = math.sqrt(0.8)  # the cosine below which a pattern has left its cloud behind
_SMOOTHING = 0.6  # memories over which the clouds' means are averaged, to calm their chance scatter


@dataclass(slots=True)
class Belief:
    """Where a source is, by its last few clouds."""

    cloud: Cloud
    scanned: Floats  # the pattern for which the cloud began
    mean: CloudMean


class Locator:
    """Gives each track a cloud, and moves it on with the track's pattern."""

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
        table = self._candidates.table
        self._posterior = Posterior.blank(table, whitening.dimensions, whitening.channels)

    def follow(
        self,
        belief: Belief | None,
        pattern: Floats,
        component: Component,
        among: Components,
        particles: int,
        step: float,
    ) -> Belief:
        """The belief after a unit `pattern`, of which `component` is the newest sighting."""
        posterior = self._posterior
        gain = self._whitening.field_gain
        self._kernel.expect_error(posterior, self._whitening, component, among)
        self._kernel.observe(posterior, pattern, gain)
        if (
            belief
            and belief.cloud.count == particles
            and belief.scanned.dot(pattern) > _STILL_ALIKE
        ):
            belief.cloud.step(posterior, self._resample)
            share = -math.expm1(-step / _SMOOTHING)
        else:
            mean = CloudMean(channels=len(pattern), field=np.zeros(len(pattern)))
            belief = Belief(Cloud(posterior, particles, self._kernel, self._rng), pattern, mean)
            share = 1.0
        swarm = belief.cloud.swarm
        self._kernel.average(belief.mean, posterior, self._candidates, swarm, share, gain)
        belief.mean.volts = math.sqrt(component.variance_v2)
        return belief
