"""The posterior of a source's place, and Metropolis-Hastings moves that leave it unchanged.

A whitened scalp pattern y is a candidate's field A times a standard normal moment, plus noise.
With the moment integrated out, and G = I + A A', the misfit is y'y - (A y)' G⁻¹ (A y). The noise's
level is integrated out too, so a pattern that nothing fits well gives a wide posterior:

    score = log prior - sharpness · log(1 + misfit / allowance) - ½ log det G
"""

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.kernel.records.particles import Candidates, CloudMean, Particles, Posterior, Swarm
from edgeeeg.kernel.sizes import HEAVIEST

_JUMPS = 0.2  # the share of moves that go anywhere; the others walk one to three steps


def score(posterior: Posterior, particles: Particles) -> Floats:
    gram, _, misfits = _solve(posterior, particles)
    fit = posterior.sharpness * np.log1p(misfits / posterior.allowance)
    scores: Floats = posterior.table.log_priors[particles] - fit - np.linalg.slogdet(gram)[1] / 2
    return scores


def weigh(posterior: Posterior, swarm: Swarm) -> None:
    with np.errstate(divide="ignore"):
        logs = np.log(swarm.weights) + score(posterior, swarm.particles) - swarm.scores
    swarm.weights[:] = HEAVIEST * np.exp(logs - logs.max())


def move(posterior: Posterior, swarm: Swarm) -> None:
    swarm.scores[:] = score(posterior, swarm.particles)
    for draws in swarm.uniforms.transpose(1, 2, 0):
        proposed = _propose(posterior.table.neighbours, swarm.particles, draws)
        offers = score(posterior, proposed)
        accepted = draws[-1] < np.exp(np.minimum(offers - swarm.scores, 0))
        swarm.particles[accepted] = proposed[accepted]
        swarm.scores[accepted] = offers[accepted]


def moment(posterior: Posterior, particle: int) -> tuple[Floats, float]:
    _, moments, misfits = _solve(posterior, np.array([particle], np.uint16))
    return moments[0], float(misfits[0])


def average(
    mean: CloudMean,
    posterior: Posterior,
    candidates: Candidates,
    swarm: Swarm,
    share: float,
    gain: float,
) -> None:
    places_m = candidates.places_m[swarm.particles]
    middle_m = np.average(places_m, axis=0, weights=swarm.weights)
    offsets_m = places_m[:, :3] - middle_m[:3]
    variance_m2 = np.average(np.vecdot(offsets_m, offsets_m), weights=swarm.weights)
    shift_m = middle_m - mean.place_m
    between_m2 = (1 - share) * shift_m[:3] @ shift_m[:3]
    mean.variance_m2 += share * (variance_m2 + between_m2 - mean.variance_m2)
    mean.place_m += share * shift_m

    best = int(swarm.particles[swarm.scores.argmax()])
    rows, misfit = moment(posterior, best)
    mean.misfit = misfit / posterior.dimensions
    mean.moment_am += share * (gain * rows @ candidates.moments_am[best] - mean.moment_am)


def _solve(posterior: Posterior, particles: Particles) -> tuple[Floats, Floats, Floats]:
    """G, the likeliest moment and the misfit of each particle."""
    table = posterior.table
    whitener = posterior.whitener.transpose(0, 2, 1).reshape(-1, len(posterior.pattern))
    counts = table.fields[particles].astype(np.int32) @ whitener
    fields = counts * (posterior.unit * table.gains[particles].astype(float))[:, None, None]
    pattern = posterior.pattern.astype(float)
    gram = np.eye(3) + fields @ fields.mT
    along = fields @ pattern
    moments = np.linalg.solve(gram, along[..., None])[..., 0]
    return gram, moments, np.maximum(pattern @ pattern - np.vecdot(along, moments), 0)


def _propose(neighbours: Particles, particles: Particles, draws: Floats) -> Particles:
    """Every proposal is as likely as its way back."""
    steps = 1 + (3 * (draws[0] - _JUMPS) / (1 - _JUMPS)).astype(int)
    walked = particles
    for step in range(3):
        onward = neighbours[walked, (draws[1 + step] * neighbours.shape[1]).astype(int)]
        mutual = (neighbours[onward] == walked[:, None]).any(axis=1)
        walked = np.where(mutual & (step < steps), onward, walked)
    anywhere = (draws[1] * len(neighbours)).astype(np.uint16)
    return np.where(draws[0] < _JUMPS, anywhere, walked)
