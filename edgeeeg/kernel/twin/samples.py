"""The stages that clean a hop of samples."""

import numpy as np

from edgeeeg.kernel.records.samples import Cascade, Interpolation, Prediction, RailLimits, Samples


def is_at_limits(limits: RailLimits, samples: Samples) -> bool:
    low = samples.volts.min(axis=0)
    high = samples.volts.max(axis=0)
    flat = high - low < limits.flat_v
    return bool((flat | (low <= limits.low_v) | (high >= limits.high_v)).any())


def run_sections(cascade: Cascade, samples: Samples) -> None:
    """In transposed direct form II."""
    stages = zip(cascade.sections, cascade.state, strict=True)
    for (b0, b1, b2, _, a1, a2), (first, second) in stages:
        for frame in samples.volts:
            out = b0 * frame + first
            first[:] = b1 * frame - a1 * out + second
            second[:] = b2 * frame - a2 * out
            frame[:] = out


def interpolate(by: Interpolation, before: Samples, samples: Samples, out: Samples) -> None:
    joined = np.concatenate([before.volts, samples.volts])
    out.volts[:] = by.weights @ joined
    before.volts[:] = joined[-before.length :]


def gather(prediction: Prediction, samples: Samples, share: float) -> None:
    newest = samples.volts.T @ samples.volts / samples.length
    prediction.scatter[:] = (1 - share) * prediction.scatter + share * newest


def predict(prediction: Prediction) -> int:
    """A row of the precision gives what the other channels fail to predict of its own."""
    precision = prediction.precision
    echo = precision @ prediction.scatter
    both = echo @ precision
    diagonal = np.where(prediction.judged, precision.diagonal(), np.inf)
    excess = both.diagonal() / diagonal
    shared = np.vecdot(both, echo) / diagonal
    pure = (excess > prediction.least_excess) & (excess**2 > prediction.least_purity * shared)
    prediction.echo[:] = echo
    prediction.excess[:] = excess
    prediction.purity[:] = np.where(pure, excess**2 / (np.abs(shared) + 1e-30), 0)
    prediction.purity[excess > prediction.huge_v**2 * diagonal] = np.inf
    return int(np.count_nonzero(prediction.purity))
