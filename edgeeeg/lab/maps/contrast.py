"""Student's t between two conditions at every source, and how large it gets by chance."""

from dataclasses import dataclass

import numpy as np

from edgeeeg.core.arrays import Floats, Ints, Mask

SHUFFLES = 999

_FEWEST_TRIALS = 3  # of each condition, to learn how trials scatter
_AT_ONCE = 100  # shuffles


@dataclass(frozen=True, eq=False)
class Contrast:
    """The t of each source, and the largest |t| anywhere in each shuffle of the markers."""

    t: Floats
    largest_by_chance: Floats

    def p(self, t: float) -> float:
        """Allowing for the search over the whole cortex (Nichols and Holmes 2002)."""
        as_large = int(np.count_nonzero(self.largest_by_chance >= abs(t) * (1 - 1e-6)))
        return (as_large + 1) / (len(self.largest_by_chance) + 1)


def contrast(
    log_power: Floats, trials: Ints, during: Mask, runs: Ints, rng: np.random.Generator
) -> Contrast:
    """`log_power` is (pieces, sources), and `trials` gives each piece's row in `during` and `runs`.

    Whole trials are shuffled, since the pieces of one resemble each other. With too few trials the
    t is over pieces, and the p-value says that nothing can be concluded.
    """
    if min(during.sum(), (~during).sum()) >= _FEWEST_TRIALS:
        log_power = np.array([log_power[trials == n].mean(axis=0) for n in range(len(during))])
        trials = np.arange(len(during))
    # A run may differ from the next as a whole, unless that is the very contrast.
    if not all(len(set(during[runs == run])) == 2 for run in runs):
        runs = np.zeros_like(runs)
    centred = log_power.astype(float)
    shuffled = np.tile(during, (SHUFFLES, 1))
    for run in np.unique(runs):
        centred[runs[trials] == run] -= centred[runs[trials] == run].mean(axis=0)
        shuffled[:, runs == run] = rng.permuted(shuffled[:, runs == run], axis=1)
    batches = np.array_split(shuffled[:, trials], SHUFFLES // _AT_ONCE)
    largest = np.concatenate([np.abs(_t(centred, batch)).max(axis=1) for batch in batches])
    return Contrast(_t(centred, during[None, trials])[0], largest)


def _t(centred: Floats, groups: Mask) -> Floats:
    """(labellings, sources), from each source's correlation with the label."""
    labels = groups - groups.mean(axis=1, keepdims=True)
    sizes = np.outer(np.linalg.norm(labels, axis=1), np.linalg.norm(centred, axis=0))
    r = labels @ centred / sizes.clip(min=1e-300)
    return np.asarray(r * np.sqrt((len(centred) - 2) / (1 - r**2).clip(min=1e-12)))
