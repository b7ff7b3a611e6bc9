"""The cloud against posteriors that are small enough to enumerate."""

from copy import copy
from typing import get_args

import numpy as np
import pytest
from scipy.special import softmax

from edgeeeg.kernel.native import Native
from edgeeeg.kernel.records.particles import Swarm
from edgeeeg.kernel.sizes import HEAVIEST
from edgeeeg.settings.analysis import Resampler
from edgeeeg.tracking import particles
from edgeeeg.tracking.particles import Cloud
from edgeeeg.tracking.resampling import resampler
from tests.kernel import cases

KERNEL = Native()
EVERY = np.arange(40, dtype=np.uint16)


def distance(cloud, posterior):
    """The share of the cloud's weight that lies where the exact posterior's does not."""
    swarm = cloud.swarm
    shares = np.bincount(swarm.particles, swarm.weights, 40) / swarm.weights.sum()
    return np.abs(shares - softmax(KERNEL.score(posterior, EVERY))).sum() / 2


def followed(resample):
    """A cloud's distance after following a pattern as it changes."""
    rng = np.random.default_rng(0)
    first = cases.posterior(rng, 9, snr=1.0)
    other = 2 * rng.normal(size=8).astype(np.float32)
    cloud = Cloud(first, 16_000, KERNEL, rng)
    for share in (0.3, 0.6, 1.0):
        last = copy(first)
        last.pattern = (1 - share) * first.pattern + share * other
        cloud.step(last, resample)
    assert distance(cloud, first) > 0.2
    return distance(cloud, last)


def test_moves_alone_reach_the_posterior_and_stay_there():
    rng = np.random.default_rng(0)
    posterior = cases.posterior(rng, 9, snr=1.0)
    cloud = Cloud(posterior, 5000, KERNEL, rng)
    cloud.swarm = Swarm.of(np.full(5000, 7, np.uint16), cloud.swarm.weights, 200)
    rng.random(out=cloud.swarm.uniforms)
    KERNEL.move(posterior, cloud.swarm)
    assert distance(cloud, posterior) < 0.04


@pytest.mark.parametrize("moves", [0, particles._MOVES])
@pytest.mark.parametrize("name", [name for name in get_args(Resampler) if name != "msv"])
def test_every_unbiased_resampler_follows_the_posterior(name, moves, monkeypatch):
    monkeypatch.setattr(particles, "_MOVES", moves)
    assert followed(resampler(name, KERNEL)) < 0.07


def test_msv_rounds_every_copy_of_a_particle_alike_and_the_moves_mend_most_of_that():
    assert followed(resampler("msv", KERNEL)) < 0.11


@pytest.mark.parametrize(
    "ancestors_of",
    [
        lambda weights: np.full(len(weights), weights.argmin()),
        lambda weights: np.full(len(weights), weights.argmax()),
        lambda weights: np.arange(len(weights)),
    ],
    ids=["the lightest", "the heaviest", "no heed to the weights"],
)
def test_a_bad_resampler_does_not(ancestors_of):
    def resample(weights, count, rng):
        return ancestors_of(weights), np.full(count, HEAVIEST)

    assert followed(resample) > 0.15
