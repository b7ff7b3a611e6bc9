"""The benchmark's recordings: a sphere's sources by MNE's physics, and a timed run through them."""

import time
from dataclasses import dataclass
from functools import cache
from itertools import islice

import numpy as np
from scipy.optimize import linear_sum_assignment

from edgeeeg import Block, Cleaning, Pipeline, Schedule, Settings, Tracking, Update
from edgeeeg.arrays import Floats
from edgeeeg.head.frame import unit
from edgeeeg.head.model import Head
from edgeeeg.head.sphere import Sphere, sphere_head, spiral
from edgeeeg.outputs import source_row
from edgeeeg.simulation.scene import simulate
from tools.physics import mne_lead_field, mne_sphere

SPHERE = Sphere(np.array([0, 0, 0.04]), 0.09)
RATE_HZ, BASELINE_S, HOP = 250, 20, 25
MISSED_MM = 25.0


@cache
def head_of(channels: int) -> Head:
    """An even cap that reaches a little below the equator."""
    rays = spiral(round(channels / 0.65))[:channels]
    return sphere_head([f"E{n}" for n in range(channels)], SPHERE.centre_m + SPHERE.radius_m * rays)


@dataclass(frozen=True)
class Scene:
    """Rhythms at 0 dB and 35 mm or more apart, which start when the baseline ends."""

    head: Head
    volts: Floats
    places_m: Floats


@cache
def scene(channels: int = 32, sources: int = 3, seconds: int = 60, seed: int = 0) -> Scene:
    """`seconds` of sources after the baseline."""
    head, rng, count = head_of(channels), np.random.default_rng(seed), seconds * RATE_HZ
    volts = np.hstack(list(islice(simulate(head, RATE_HZ, [], rng), 5 * (BASELINE_S + seconds))))
    level, places_m = 0.8 * (volts - volts.mean(axis=0)).std(), _places(sources, rng)
    hz = np.fft.rfftfreq(count, 1 / RATE_HZ)
    for field in mne_lead_field(_conductor(), head.electrodes_m, places_m) if sources else ():
        band = np.abs(hz - rng.uniform(6, 25)) < 3
        wave = np.fft.irfft(np.fft.rfft(rng.normal(size=count)) * band, count)
        pattern = rng.normal(size=3) @ field
        volts[:, -count:] += np.outer(pattern / pattern.std(), level * wave / wave.std())
    return Scene(head, volts, places_m)


@dataclass(frozen=True)
class Run:
    """The updates after the baseline, and what each cost with its row of output."""

    updates: list[Update]
    seconds: Floats

    def ospa_mm(self, places_m: Floats, after_s: float) -> float:
        """The mean error per source from `after_s` past the baseline, a miss costing 25 mm."""
        errors = []
        for update in self.updates[round(10 * after_s) :]:
            found = np.array([source.pos_mm for source in update.sources]).reshape(-1, 1, 3)
            distances = np.linalg.norm(found - 1e3 * places_m, axis=2).clip(max=MISSED_MM)
            paired, most = distances[linear_sum_assignment(distances)], max(distances.shape)
            errors.append((paired.sum() + MISSED_MM * (most - len(paired))) / most)
        return float(np.mean(errors))


def pipeline_for(
    of: Scene, tracking: Tracking | None = None, schedule: Schedule | None = None
) -> Pipeline:
    """With the default settings, but for the baseline's length."""
    settings = Settings(
        cleaning=Cleaning(baseline_s=BASELINE_S),
        tracking=tracking or Tracking(),
        schedule=schedule or Schedule(),
    )
    return Pipeline(of.head, RATE_HZ, settings)


def run(of: Scene, pipeline: Pipeline | None = None) -> Run:
    """Push the scene a hop at a time, as the helmet does."""
    pipeline, first = pipeline or pipeline_for(of), BASELINE_S * RATE_HZ
    pipeline.push(Block(0, of.volts[:, :first]))
    updates, seconds = [], []
    for start in range(first, of.volts.shape[1], HOP):
        began = time.thread_time()
        (update,) = pipeline.push(Block(start, of.volts[:, start : start + HOP]))
        source_row(update)
        seconds.append(time.thread_time() - began)
        updates.append(update)
    return Run(updates, np.array(seconds))


def cost_s(of: Scene, tracking: Tracking | None = None, schedule: Schedule | None = None) -> Floats:
    """Each update's least time in three runs, which leaves out the machine's other work."""
    runs = [run(of, pipeline_for(of, tracking, schedule)).seconds for _ in range(3)]
    return np.array(np.min(runs, axis=0))


@cache
def _conductor() -> object:
    return mne_sphere(SPHERE)


def _places(count: int, rng: np.random.Generator) -> Floats:
    places: list[Floats] = []
    while len(places) < count:
        ray = unit(rng.normal(size=3))
        place = SPHERE.centre_m + rng.uniform(0.045, 0.072) * ray
        if ray[2] > 0 and all(np.linalg.norm(place - other) > 0.035 for other in places):
            places.append(place)
    return np.array(places).reshape(-1, 3)
