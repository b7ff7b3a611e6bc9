"""Placing one track by its cloud of particles."""

import math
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
        table = self._candidates.table
        self._posterior = Posterior.blank(table, whitening.dimensions, whitening.channels)

    def follow(
        self,
        belief: Belief | None,
        pattern: Floats,
        error: float,
        component: Component,
        particles: int,
        step_s: float,
    ) -> Belief:
        """The belief that takes the place of the last one, given a pooled pattern and its error.

        The error is shaped like the background in the band of the newest `component`.
        """
        posterior = self._posterior
        gain = self._whitening.field_gain
        self._kernel.expect_error(posterior, self._whitening, component, error)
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
