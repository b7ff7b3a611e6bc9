"""The scalp patterns that a recording no longer shows, since it was cleaned elsewhere.

A fit or a map must be blind to them, or it takes their absence for a fact about the brain.
"""

from itertools import islice

import numpy as np

from edgeeeg.core.arrays import Floats, Mask
from edgeeeg.core.limits import FEWEST_CHANNELS
from edgeeeg.core.samples import Recording
from edgeeeg.head.projection import projector_patterns

_BLOCKS = 15  # of about 2 s
_SAMPLES_PER_CHANNEL = 4  # with fewer, the time limits the rank and not the channels
_DISTINCT = 0.05  # of a pattern, beyond the others
_CLIFF = 100.0  # between one principal component's variance and the next: EEG falls more gently


def lost_patterns(recording: Recording) -> Floats:
    """(channels, patterns): the file's projectors, and directions in which the samples never vary.

    Interpolated or bridged electrodes and removed ICA components leave such directions.
    """
    good = np.array([not channel.bad for channel in recording.channels])
    lost = np.hstack([projector_patterns(recording.channels), _silent_directions(recording, good)])
    lost[good] -= lost[good].sum(axis=0) / max(good.sum(), 1)  # the reference is lost anyway
    patterns, sizes, _ = np.linalg.svd(lost, full_matrices=False)
    return np.array(patterns[:, sizes > _DISTINCT])


def _silent_directions(recording: Recording, good: Mask) -> Floats:
    blocks = islice(recording.blocks(), _BLOCKS)
    steps = np.hstack([np.diff(block.volts) for block in blocks])  # free of offsets and drift
    good = good & np.isfinite(steps).all(axis=1) & steps.any(axis=1)
    silent = np.zeros((len(good), 0))
    if steps.shape[1] < _SAMPLES_PER_CHANNEL * good.sum() or good.sum() <= FEWEST_CHANNELS:
        return silent
    variances, axes = np.linalg.eigh(steps[good] @ steps[good].T)
    variances = variances.clip(min=1e-12 * variances[-1])
    # A cliff among the strongest few is a loud channel, or a simulation without noise.
    rises = (variances[1:] / variances[:-1])[: good.sum() - max(FEWEST_CHANNELS, good.sum() // 4)]
    cliffs = np.flatnonzero(rises > _CLIFF)
    if len(cliffs):
        silent = np.zeros((len(good), cliffs[-1] + 1))
        silent[good] = axes[:, : cliffs[-1] + 1]
    return silent
