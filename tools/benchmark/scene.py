"""The benchmark's recordings: a sphere's sources by MNE's physics, and a timed run through them."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from edgeeeg import (
    Block,
    Cleaning,
    Event,
    Pipeline,
    Schedule,
    Settings,
    Tracking,
    Update,
    build_head,
    open_recording,
)
from edgeeeg.cleaning.framing import first_sample
from edgeeeg.core.arrays import Floats
from edgeeeg.formats.result_files import source_row
from edgeeeg.head.frame import unit
from edgeeeg.head.model import Head
from edgeeeg.head.sphere import Sphere, sphere_head, spiral
from edgeeeg.simulation.scene import simulate
from tools.physics import mne_lead_field, mne_sphere

SPHERE = Sphere(np.array([0, 0, 0.04]), 0.09)
RATE_HZ = 250
BASELINE_S = 20
_NAMED_MM = 11.2
MISSED_MM = 25.0


@cache
def head_of(channels: int) -> Head:
    """An even cap that reaches a little below the equator."""
    rays = spiral(round(channels / 0.65))[:channels]
    return sphere_head([f"E{n}" for n in range(channels)], SPHERE.centre_m + SPHERE.radius_m * rays)


@dataclass(frozen=True, eq=False)
class Scene:
    """A baseline, and what follows it."""

    head: Head
    volts: Floats
    places_m: Floats  # of the sources, if they are known
    rate_hz: float = RATE_HZ

    def by_name(self) -> "Scene":
        """With the doubt of an unmeasured cap, so that the particles place its sources."""
        return replace(self, head=replace(self.head, error_mm=_NAMED_MM))


@cache
def scene(channels: int = 32, sources: int = 3, seconds: int = 60, seed: int = 0) -> Scene:
    """Rhythms at 0 dB and 35 mm or more apart, for `seconds` after the baseline."""
    head = head_of(channels)
    rng = np.random.default_rng(seed)
    count = seconds * RATE_HZ
    volts = np.hstack(list(islice(simulate(head, RATE_HZ, [], rng), 5 * (BASELINE_S + seconds))))
    level = 0.8 * (volts - volts.mean(axis=0)).std()
    places_m = _places(sources, rng)
    hz = np.fft.rfftfreq(count, 1 / RATE_HZ)
    for field in mne_lead_field(_conductor(), head.electrodes_m, places_m) if sources else ():
        band = np.abs(hz - rng.uniform(6, 25)) < 3
        wave = np.fft.irfft(np.fft.rfft(rng.normal(size=count)) * band, count)
        pattern = rng.normal(size=3) @ field
        volts[:, -count:] += np.outer(pattern / pattern.std(), level * wave / wave.std())
    return Scene(head, volts, places_m)


def ospa_mm(found_m: Floats, places_m: Floats) -> float:
    """The mean error per source, a missed or extra one costing 25 mm."""
    distances = 1e3 * np.linalg.norm(found_m[:, None] - places_m, axis=2)
    distances = distances.clip(max=MISSED_MM)
    paired = distances[linear_sum_assignment(distances)]
    most = max(distances.shape)
    return float((paired.sum() + MISSED_MM * (most - len(paired))) / most)


def places_of(update: Update) -> Floats:
    """Its sources' positions (sources, 3), in metres."""
    places_mm: Floats = np.reshape([source.pos_mm for source in update.sources], (-1, 3))
    return places_mm / 1e3


def seizure(data: Path, names: Sequence[str] | None = None) -> Scene:
    """A right temporal seizure from Siena, on these of its 17 electrodes."""
    clips = [
        open_recording(data / "siena" / f"PN00-1_{part}.edf") for part in ("baseline", "ictal")
    ]
    head = build_head(names or clips[0].names)
    rows = [clips[0].names.index(name) for name in head.names]
    before, during = (np.hstack([block.volts[rows] for block in clip.blocks()]) for clip in clips)
    before = before[:, : round(BASELINE_S * clips[0].rate_hz)]
    volts = np.hstack([before, during - during[:, :1] + before[:, -1:]])
    return Scene(head, volts, np.empty((0, 3)), clips[0].rate_hz)


class Case(NamedTuple):
    """A scene, and how to run it."""

    scene: Scene
    tracking: Tracking = Tracking()
    schedule: Schedule = Schedule()
    events: tuple[Event, ...] = ()

    def pipeline(self) -> Pipeline:
        """With the default settings, but for these and the baseline's length."""
        cleaning = Cleaning(baseline_s=BASELINE_S, baseline_clean_share=0.5, reference="own")
        settings = Settings(cleaning=cleaning, tracking=self.tracking, schedule=self.schedule)
        return Pipeline(self.scene.head, self.scene.rate_hz, settings)


def run(case: Case, pipeline: Pipeline | None = None) -> list[Update]:
    """The updates after the baseline."""
    return [update for update, _ in timed_updates(case, pipeline)]


def costs_s(*cases: Case) -> Floats:
    """Each update's least time in three runs, (cases, updates).

    The cases take each second in turn, so that a machine whose speed drifts slows them all alike.
    """
    rounds = []
    for _ in range(3):
        streams = [timed_updates(case) for case in cases]
        seconds: list[list[float]] = [[] for _ in cases]
        while all(turn := [list(islice(stream, 10)) for stream in streams]):
            for times, updates in zip(seconds, turn, strict=True):
                times += [cost_s for _, cost_s in updates]
        shortest = min(map(len, seconds))
        rounds.append([times[:shortest] for times in seconds])
    return np.array(np.min(rounds, axis=0))


def timed_updates(case: Case, pipeline: Pipeline | None = None) -> Iterator[tuple[Update, float]]:
    """Push a hop at a time, as the helmet does. The time includes the update's row of output."""
    pipeline = pipeline or case.pipeline()
    volts = case.scene.volts
    per_hop = case.scene.rate_hz * case.tracking.hop_s
    first = round(BASELINE_S / case.tracking.hop_s)
    edges = [first_sample(hop, per_hop) for hop in range(first, int(volts.shape[1] / per_hop) + 1)]
    pipeline.push(Block(0, volts[:, : edges[0]], events=case.events))
    for start, stop in pairwise(edges):
        began = time.thread_time()
        (update,) = pipeline.push(Block(start, volts[:, start:stop]))
        source_row(update)
        yield update, time.thread_time() - began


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
