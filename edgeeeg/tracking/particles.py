"""The particle filter: weigh by the change in the posterior, resample, move."""

import numpy as np
from numpy.random import Generator

from edgeeeg.core.arrays import Floats
from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.records.particles import Particles, Posterior, Swarm
from edgeeeg.kernel.sizes import HEAVIEST
from edgeeeg.tracking.resampling import Resampler, systematic

_MOVES = 3  # for each particle, in each update
_FIRST_MOVES = 8  # after a scan, which passes over some candidates
_SCANNED = 1500


def scan(posterior: Posterior, count: int, kernel: Kernel) -> tuple[Particles, Floats]:
    """Evenly spaced candidates among the first `count`, and their scores."""
    scanned = np.arange(0, count, -(-count // _SCANNED), dtype=np.uint16)
    return scanned, kernel.score(posterior, scanned)


class Cloud:
    """Weighted guesses at one source. Each is the 16-bit number of a candidate."""

    def __init__(self, posterior: Posterior, count: int, kernel: Kernel, rng: Generator) -> None:
        self._kernel = kernel
        self._rng = rng
        self.count = count  # that is wanted; branching has only about so many
        scanned, scores = scan(posterior, posterior.table.count, kernel)
        weights = (HEAVIEST * np.exp(scores - scores.max())).astype(np.int64)
        ancestors, weights = systematic(weights, count, rng)
        first = Swarm.of(scanned[ancestors], weights, _FIRST_MOVES)
        self._move(posterior, first)
        self.swarm = Swarm.of(first.particles, first.weights, _MOVES)
        self.swarm.scores = first.scores

    def step(self, posterior: Posterior, resample: Resampler) -> None:
        """Follow the posterior from the last update's to this one."""
        swarm = self.swarm
        self._kernel.weigh(posterior, swarm)
        ancestors, weights = resample(swarm.weights, self.count, self._rng)
        if len(ancestors) == swarm.count:
            swarm.particles[:] = swarm.particles.take(ancestors)
            swarm.weights[:] = weights
        else:
            self.swarm = Swarm.of(swarm.particles.take(ancestors), weights, _MOVES)
        self._move(posterior, self.swarm)

    def _move(self, posterior: Posterior, swarm: Swarm) -> None:
        self._rng.random(out=swarm.uniforms)
        self._kernel.move(posterior, swarm)
