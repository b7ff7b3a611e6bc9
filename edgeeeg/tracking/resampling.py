"""Eight resamplers on integer weights, behind one interface.

Each takes weights, the wanted number of particles and a generator, and returns each new
particle's ancestor and weight. Only Metropolis and MSV are biased, and only PSR leaves the
weights unequal.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.random import Generator

from edgeeeg.core.arrays import Ints
from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.sizes import HEAVIEST

Offspring: TypeAlias = tuple[Ints, Ints]
Resampler: TypeAlias = Callable[[Ints, int, Generator], Offspring]

_METROPOLIS_STEPS = 32


def multinomial(weights: Ints, count: int, rng: Generator) -> Offspring:
    """Independent draws."""
    edges = weights.cumsum()
    return _equal(edges.searchsorted(rng.integers(edges[-1], size=count), side="right"))


def stratified(weights: Ints, count: int, rng: Generator) -> Offspring:
    """One draw from each of `count` equal strata."""
    return _equal(_from_strata(weights, rng.integers(weights.sum(), size=count)))


def systematic(weights: Ints, count: int, rng: Generator) -> Offspring:
    """The same draw in every stratum."""
    return _equal(_from_strata(weights, np.full(count, rng.integers(weights.sum()))))


def residual(weights: Ints, count: int, rng: Generator) -> Offspring:
    """The whole part of each particle's due, then independent draws on what is left."""
    copies, left = np.divmod(weights * count, weights.sum())
    if missing := count - int(copies.sum()):
        copies += np.bincount(multinomial(left, missing, rng)[0], minlength=len(weights))
    return _copied(copies)


def metropolis(weights: Ints, count: int, rng: Generator) -> Offspring:
    """A short chain for each particle, which only ever compares two weights."""
    heavy = np.flatnonzero(weights)
    ancestors = heavy[np.arange(count) % len(heavy)]
    for _ in range(_METROPOLIS_STEPS):
        rivals = heavy[rng.integers(len(heavy), size=count)]
        ancestors = np.where(rng.integers(weights[ancestors]) < weights[rivals], rivals, ancestors)
    return _equal(ancestors)


def branching(weights: Ints, count: int, rng: Generator) -> Offspring:
    """Each particle rounds its own due at random, so the count wanders: from 1 to twice `count`."""
    total = weights.sum()
    copies, left = np.divmod(weights * count, total)
    copies[rng.integers(total, size=len(weights)) < left] += 1
    if not copies.any():
        copies[weights.argmax()] = 1
    return _equal(_copied(copies)[0][: 2 * count])


def msv(weights: Ints, count: int, rng: Generator, *, kernel: Kernel) -> Offspring:
    """Minimum sampling variance, which draws nothing at random."""
    return _equal(kernel.msv(weights, count))


def psr(weights: Ints, count: int, rng: Generator, *, kernel: Kernel, thresholds: int) -> Offspring:
    """Partial stratified resampling, with thresholds T1 to T9. The count is that of the weights."""
    kept = weights.copy()
    return kernel.psr(kept, thresholds, rng.random(len(kept))), kept


def resampler(name: str, kernel: Kernel, psr_thresholds: str = "T7") -> Resampler:
    """The resampler of that name."""
    if name == "psr":
        return partial(psr, kernel=kernel, thresholds=int(psr_thresholds.removeprefix("T")))
    if name == "msv":
        return partial(msv, kernel=kernel)
    others = (multinomial, stratified, systematic, residual, metropolis, branching)
    return next(each for each in others if each.__name__ == name)


def _from_strata(weights: Ints, offsets: Ints) -> Ints:
    """In units that make each stratum as long as the total weight, so that nothing is rounded."""
    count = len(offsets)
    edges: Ints = weights.cumsum() * count
    marks: Ints = np.arange(0, edges[-1], edges[-1] // count) + offsets
    return edges.searchsorted(marks, side="right")


def _copied(copies: Ints) -> Offspring:
    return _equal(np.arange(len(copies)).repeat(copies))


def _equal(ancestors: Ints) -> Offspring:
    return ancestors, np.full(len(ancestors), HEAVIEST)
