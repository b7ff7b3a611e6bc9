"""Inputs for a kernel, made of random integers alone so that they are the same anywhere."""

import numpy as np

from edgeeeg.kernel.interface import (
    COLUMNS,
    EMPTY,
    HIGH,
    LENGTH,
    LOW,
    ORIENTATION,
    RANK,
    TERMS,
    Births,
    Posterior,
    Space,
)


def vectors(rng, *shape, length=LENGTH):
    raw = rng.integers(-1000, 1001, shape).astype(float)
    return (raw * length / np.sqrt((raw**2).sum(axis=-1, keepdims=True))).astype(np.int16)


def full_scale(width):
    """The vectors whose products come nearest to overflowing."""
    spread, single = np.full(width, int(32767 / width**0.5)), 32767 * np.eye(width)
    return np.array(
        [spread, -spread, single[0], -single[0], single[-1], spread * (-1) ** np.arange(width)],
        np.int16,
    )


def posterior(rng, points=40, width=32, directions=64, sharpness=60.0, penalty=8.0):
    table, ways = vectors(rng, points, 3, width), vectors(rng, directions, 3) / LENGTH
    # Some of the links go one way only, as between a cloud's nearest neighbours.
    neighbours = (np.arange(points)[:, None] + [-1, 0, 1, 2]) % points
    space = Space(table, neighbours.astype(np.uint16), np.ascontiguousarray(ways.T, np.float32))
    signal = vectors(rng, RANK, width) // 4
    signal[:2] += table[:2, 0] // 2
    return Posterior(
        space, signal, 1.5 * float((signal.astype(float) ** 2).sum()), sharpness, penalty
    )


def particles(rng, of, count=12, slots=5):
    sizes = len(of.space.table), of.space.directions.shape[1]
    drawn = rng.integers(sizes, size=(count, slots, 2)).astype(np.uint16)
    drawn[rng.integers(2, size=(count, slots)) == 0] = EMPTY, 0
    return drawn


def births(rng, of, first=1, stride=3):
    weights = rng.integers(1, 1000, len(range(first, len(of.space.table), stride)))
    return Births(weights.cumsum(dtype=np.int32), first, stride)


def least_squares(rng, count=3, width=31):
    """Terms, dipoles to start from, and a signal that some other dipoles inside the boxes make."""
    sizes = np.repeat([1.0, 1.0, 0.3, 0.1], [1, 3, 6, 10])[:, None, None]
    terms = [sizes * rng.integers(-1000, 1001, (TERMS, 3, width)) / 1000 for _ in range(count)]
    dipoles = np.zeros((count, COLUMNS))
    dipoles[:, ORIENTATION], dipoles[:, LOW], dipoles[:, HIGH] = (0.6, 0, 0.8), -0.4, 0.4
    patterns = np.array([0.1 * each[0, 1] + each[0, 2] + 0.2 * each[1, 2] for each in terms])
    amplitudes, noise = rng.integers(-9, 10, (RANK, count)), rng.integers(-9, 10, (RANK, width))
    return terms, dipoles, amplitudes @ patterns + noise / 20
