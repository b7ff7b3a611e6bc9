"""Evidence is pooled while a pattern holds, and pooling hides no change."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgeeeg import Alerts, Block
from edgeeeg.head.frame import unit
from edgeeeg.simulation.scene import Dipole
from edgeeeg.tracking.pooling import PooledPattern
from tests import scenes
from tests.scenes import between

SEEDS = range(20)
JUMP_S, SECOND_S, STOP_S = 21, 26, 31
DEPTH_MM = 68  # from the sphere's centre


def sightings(rng, pattern, noise, count):
    """Each second's sightings share one error, as they share their samples."""
    errors = rng.normal(size=(count // 10, 15)).repeat(10, axis=0) * np.sqrt(noise / 15)
    return unit(pattern + errors) * rng.choice([-1, 1], (count, 1))


@given(st.integers(0, 2**32).map(np.random.default_rng))
def test_the_mean_of_a_steady_pattern_is_as_good_as_it_claims_and_beats_one_sighting(rng):
    pattern = unit(rng.normal(size=15))
    first, *others = sightings(rng, pattern, 0.1, 150)
    pooled = PooledPattern(first, 0.1, 0.1)
    for white in others:
        pooled.add(white, 0.1, 0.1, 0.1)
    assert 1 - (pooled.mean @ pattern) ** 2 < 2 * pooled.error < 0.05


@cache
def story(seed):
    """Under a cap that was placed by name: a source settles, jumps, gets company, and stops."""
    rng = np.random.default_rng(seed)
    start = unit(np.array([-0.75, 0, 0.65]) + rng.normal(0, 0.1, 3))
    sideways = unit(np.cross(start, [1, 0, 0]) * rng.choice([-1, 1]))
    turn = np.arcsin(25 / DEPTH_MM)
    rays = [np.cos(turn) * start + way * np.sin(turn) * sideways for way in (-1, 1)]
    rays.append(rays[1] * [-1, 1, 1])
    before, after, second = (
        Dipole(tuple([0, 0, 40] + DEPTH_MM * ray), tuple(rng.normal(ray, 0.4)), 200, band_hz)
        for ray, band_hz in zip(rays, [(5, 9), (5, 9), (4, 8)], strict=True)
    )
    dipoles = (
        replace(before, on_s=11, off_s=JUMP_S),
        replace(after, on_s=JUMP_S, off_s=STOP_S),
        replace(second, on_s=SECOND_S),
    )
    by_name = replace(scenes.head(19), error_mm=11.0)
    pipeline = scenes.pipeline(on=by_name, alerts=Alerts(enabled=False))
    return dipoles, pipeline.push(Block(0, scenes.eeg(dipoles, STOP_S + 5, 19, seed)))


def distances_mm(update, dipole):
    return [np.linalg.norm(np.subtract(source.pos_mm, dipole.pos_mm)) for source in update.sources]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_source_that_jumps_50_mm_is_at_its_new_place_within_3_s(seed):
    (_, after, _), updates = story(seed)
    for update in between(updates, JUMP_S + 3, SECOND_S):
        (distance_mm,) = distances_mm(update, after)
        assert distance_mm < 20


@pytest.mark.parametrize("seed", SEEDS)
def test_a_second_source_in_the_other_hemisphere_gets_its_own_id(seed):
    (_, after, second), updates = story(seed)
    (known,) = between(updates, SECOND_S - 0.1)[0].sources
    for update in between(updates, SECOND_S + 3, STOP_S):
        assert len(update.sources) == 2
        assert update.sources[np.argmin(distances_mm(update, after))].id == known.id
        assert update.sources[np.argmin(distances_mm(update, second))].id > known.id


@pytest.mark.parametrize("seed", SEEDS)
def test_a_source_that_stops_is_gone_within_3_s(seed):
    (_, _, second), updates = story(seed)
    for update in between(updates, STOP_S + 3):
        (distance_mm,) = distances_mm(update, second)
        assert distance_mm < 25


def test_a_steady_source_settles_and_its_radius_shrinks():
    wander_mm, radii_mm = [], []
    for seed in SEEDS:
        seen = [update for update in between(story(seed)[1], 11, JUMP_S) if update.sources]
        spans = [[update.sources[0] for update in span] for span in (seen[:15], seen[-15:])]
        wander_mm.append([np.ptp([s.pos_mm for s in span], axis=0).max() for span in spans])
        radii_mm.append([span[0].radius95_mm for span in spans])
    early_mm, late_mm = np.mean(wander_mm, axis=0)
    assert late_mm < 0.6 * early_mm
    early_mm, late_mm = np.mean(radii_mm, axis=0)
    assert late_mm < 0.9 * early_mm
