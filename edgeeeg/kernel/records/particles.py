"""What a source may be, how likely each is, and what a cloud of particles makes of that."""

from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from edgeeeg.core.arrays import Floats, Ints, Shorts, Singles
from edgeeeg.kernel.records.layout import Record, array, inline, record, reference
from edgeeeg.kernel.sizes import LANES, MOST_WIDTH, MOVE_DRAWS, padded

Particles: TypeAlias = NDArray[np.uint16]  # each is the number of a candidate

_ALLOWANCE = 2.0


@record
class CandidateTable(Record):
    """What a source may be. Each candidate's moment is standard normal in its three rows."""

    count: int
    channels: int  # with padding
    degree: int
    fields: Shorts = array(np.int16, "count", 3, "channels")  # no row is longer than LENGTH
    gains: Singles = array(np.float32, "count")  # the worth of a count
    log_priors: Singles = array(np.float32, "count")
    neighbours: Particles = array(np.uint16, "count", "degree")  # with none twice in a row

    @classmethod
    def of(cls, fields: Shorts, gains: Singles, log_priors: Singles, neighbours: Particles) -> Self:
        """From its arrays."""
        count, _, channels = fields.shape
        if channels % LANES or neighbours.max() >= count:
            raise ValueError("the kernel needs padded fields, and neighbours among the candidates")
        return cls(
            count=count,
            channels=channels,
            degree=neighbours.shape[1],
            fields=fields,
            gains=gains,
            log_priors=log_priors,
            neighbours=neighbours,
        )


@record
class Candidates(Record):
    """Points first, and then patches."""

    count: int
    point_count: int
    table: CandidateTable = reference()
    points: Ints = array(np.int64, "point_count")  # the head's number for each
    places_m: Floats = array(float, "count", 4)  # the position, and the radius of the patch
    moments_am: Singles = array(np.float32, "count", 3, 3)  # what each row stands for, per volt


@record
class Posterior(Record):
    """Which candidates could have made a scalp pattern, given its error."""

    table: CandidateTable = reference()
    dimensions: int
    width: int
    channels: int
    pairs: int  # of channels, with padding
    error: Floats = array(float, "dimensions", "channels")  # makes the error standard normal
    whitener: Shorts = array(np.int16, "pairs", "width", 2)  # the same, in fixed point
    pattern: Singles = array(np.float32, "width")  # whitened
    unit: float  # the worth of a count of the whitener
    sharpness: float  # nats lost for each factor of e in 1 + misfit / allowance
    allowance: float  # how firmly the error is believed to be as predicted, in dimensions

    @classmethod
    def blank(cls, table: CandidateTable, dimensions: int, channels: int) -> Self:
        """With no pattern yet."""
        width = padded(dimensions)
        if width > MOST_WIDTH or padded(channels) != table.channels:
            raise ValueError(f"the kernel cannot hold {channels} channels in a width of {width}")
        return cls(
            table=table,
            dimensions=dimensions,
            width=width,
            channels=channels,
            pairs=table.channels // 2,
            error=np.zeros((dimensions, channels)),
            whitener=np.zeros((table.channels // 2, width, 2), np.int16),
            pattern=np.zeros(width, np.float32),
            sharpness=(dimensions + _ALLOWANCE) / 2,
            allowance=_ALLOWANCE,
        )


@record
class Swarm(Record):
    """A cloud's particles, each with its score and weight, and the draws for their next moves."""

    count: int
    moves: int
    particles: Particles = array(np.uint16, "count")
    scores: Floats = array(float, "count")
    weights: Ints = array(np.int64, "count")
    uniforms: Floats = array(float, "count", "moves", MOVE_DRAWS)

    @classmethod
    def of(cls, particles: Particles, weights: Ints, moves: int) -> Self:
        """With no scores or draws yet."""
        count = len(particles)
        return cls(
            count=count,
            moves=moves,
            particles=particles,
            scores=np.zeros(count),
            weights=weights,
            uniforms=np.zeros((count, moves, MOVE_DRAWS)),
        )


@record
class CloudMean(Record):
    """Where a source is, by its last few clouds."""

    place_m: Floats = inline(4)  # the position, and the radius of the patch
    variance_m2: float  # of the position, summed over the axes
    moment_am: Floats = inline(3)  # for each volt of its pattern
    misfit: float  # of the best particle, for each dimension; about 1 for a single source
