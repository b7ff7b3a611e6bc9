from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from edgeeeg.kernel.interface import EMPTY
from edgeeeg.kernel.load import load_kernel
from edgeeeg.tracking.particles import ParticleFilter
from edgeeeg.tracking.resampling import resampler
from edgeeeg.tracking.space import space_of
from tests import scenes
from tests.kernel import cases

POINTS, WAYS = 6, 4


def exact(posterior):
    """The chance of each state of two slots, by ridge regression on each in turn."""
    space, signal, scores = posterior.space, posterior.signal.astype(float), []
    patterns = np.einsum("aw,pam->pwm", space.directions, space.table).reshape(POINTS * WAYS, -1)
    patterns = patterns / np.linalg.norm(patterns, axis=1, keepdims=True)
    for state in product(range(POINTS * WAYS + 1), repeat=2):
        used = patterns[[slot for slot in state if slot < POINTS * WAYS]]
        fitted = used.T @ np.linalg.solve(used @ used.T + 1e-3 * np.eye(len(used)), used @ signal.T)
        left = 1 - (fitted * signal.T).sum() / posterior.total
        scores.append(-posterior.sharpness * np.log(left) - len(used) * posterior.penalty)
    chances = np.exp(scores).reshape(POINTS * WAYS + 1, -1)
    return chances / chances.sum()


def cloud(particles):
    points, ways = particles.particles.astype(int).T
    states = np.where(points == EMPTY, POINTS * WAYS, points * WAYS + ways)
    chances = np.zeros((POINTS * WAYS + 1,) * 2)
    np.add.at(chances, tuple(states), particles.weights)
    return chances / chances.sum()


def distance(one, other):
    return np.abs(one - other).sum() / 2


@pytest.mark.slow
@pytest.mark.parametrize("name", ["psr", "msv", "systematic"])
def test_the_cloud_is_the_enumerated_posterior_and_follows_it(name):
    rng = np.random.default_rng(0)
    first = cases.posterior(rng, POINTS, 16, WAYS, sharpness=20.0, penalty=4.0)
    second = replace(first, signal=np.roll(first.signal, 1, axis=1), sharpness=14.0, penalty=3.2)
    particles = ParticleFilter(40_000, 2, resampler(name), load_kernel())
    for _ in range(25):
        particles.step(first, rng)
    # So many exact draws would be about 0.04 away.
    assert distance(cloud(particles), exact(first)) < 0.06
    assert distance(exact(first), exact(second)) > 0.3
    particles.step(second, rng)  # too few moves to get there without the weights
    assert distance(cloud(particles), exact(second)) < 0.08


def test_shrinking_keeps_the_best_dipoles():
    rng = np.random.default_rng(0)
    posterior = cases.posterior(rng, sharpness=500.0, penalty=50.0)
    particles = ParticleFilter(32, 5, resampler("psr"), load_kernel())
    for _ in range(20):
        particles.step(posterior, rng)
    assert sorted(particles.estimate()[:, 0]) == [0, 1]
    particles.resize(4, 3)
    particles.step(posterior, rng)
    assert particles.particles.shape == (4, 3, 2)
    assert sorted(particles.estimate()[:, 0]) == [0, 1]


def test_every_point_has_itself_and_only_close_points_as_neighbours():
    head = scenes.head()
    neighbours = space_of(head).neighbours
    assert (neighbours == np.arange(len(neighbours))[:, None]).sum(axis=1).tolist() == [1] * len(
        neighbours
    )
    assert np.linalg.norm(head.points_m[neighbours] - head.points_m[:, None], axis=2).max() < 0.016
