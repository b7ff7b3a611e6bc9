"""The particle filter: weigh by the change in the posterior, resample, move."""

import numpy as np
from numpy.random import Generator

from edgeeeg.core.arrays import Floats
from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.records.particles import Particles, Posterior
from edgeeeg.kernel.sizes import HEAVIEST, MOVE_DRAWS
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
        ancestors, self.weights = systematic(weights, count, rng)
        self.particles = scanned[ancestors]
        self._move(posterior, _FIRST_MOVES)

    def step(self, posterior: Posterior, resample: Resampler) -> None:
        """Follow the posterior from the last update's to this one."""
        self._kernel.weigh(posterior, self.particles, self.scores, self.weights)
        ancestors, self.weights = resample(self.weights, self.count, self._rng)
        self.particles = self.particles[ancestors]
        self._move(posterior, _MOVES)

    def _move(self, posterior: Posterior, moves: int) -> None:
        uniforms = self._rng.random((len(self.particles), moves, MOVE_DRAWS))
        self.scores = self._kernel.move(posterior, self.particles, uniforms)
