"""`python -m tools.benchmark [PART...]`. With no part named, it runs them all."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does

import gc
import subprocess
import sys
import tracemalloc
from collections.abc import Callable

import click
import numpy as np

from edgeeeg import Schedule, Tracking
from edgeeeg.kernel.native import Native
from edgeeeg.kernel.twin import Twin
from edgeeeg.scheduling.policies import POLICIES
from tools.benchmark import kernels as timing
from tools.benchmark.peers import music_scan_s, rap_music_s
from tools.benchmark.scene import Case, costs_s, ospa_mm, pipeline_for, run, scene

_SCENES = 40


def update() -> None:
    """A whole update with 32 channels and three sources, against other methods."""
    (ours,) = costs_s(Case(scene()))
    median, slowest = np.percentile(ours, [50, 99])
    print(f"mean {_ms(ours.mean())}, median {_ms(median)}, 99th percentile {_ms(slowest)}")
    for name, peer in (("RAP-MUSIC", rap_music_s), ("a NumPy MUSIC scan", music_scan_s)):
        theirs = min(peer(scene()) for _ in range(3))
        print(f"{name}: {_ms(theirs)}, {theirs / ours.mean():.0f} times the mean")


def kernels() -> None:
    """The kernel's calls of ten seconds, on each instruction set and on the NumPy twin."""
    calls = timing.calls_of(scene(seconds=10))
    twin = timing.seconds_for(Twin(), calls)
    print(f"numpy: {_ms(twin / 100)} an update")
    for name in Native().available:
        seconds = min(timing.seconds_for(Native(name), calls) for _ in range(5))
        print(f"{name}: {_ms(seconds / 100)} an update, {twin / seconds:.0f} times as fast")
    for label, share in timing.shares_of_peak(calls):
        print(f"{label}: {share:.0%} of the core's int16 peak")


def growth() -> None:
    """The mean update, as a multiple of that with 32 channels, 32 particles and three sources."""

    def line(name: str, values: tuple[int, ...], case: Callable[[int], Case]) -> None:
        usual, *costs = costs_s(Case(scene()), *map(case, values)).mean(axis=1)
        ratios = (f"{n}: {cost / usual:.2f}" for n, cost in zip(values, costs, strict=True))
        print(name, *ratios, sep="  ")

    line("channels", (8, 16, 32, 64, 128, 256), lambda n: Case(scene(channels=n)))
    line("sources", (0, 1, 2, 3, 4, 5), lambda n: Case(scene(sources=n)))
    line("particles", (8, 32, 128, 512), lambda n: Case(scene(), Tracking(particles=n)))


def error() -> None:
    """OSPA from 0.5 to 3 s after four sources start, by resampler and number of particles."""
    scenes = [scene(sources=4, seconds=3, seed=seed) for seed in range(_SCENES)]
    for name in ("psr", "msv"):
        print(name, end="")
        for count in (1, 4, 16, 32, 128):
            tracking = Tracking(resampler=name, particles=count)
            errors = [ospa_mm(run(s, pipeline_for(s, tracking))[5:], s.places_m) for s in scenes]
            print(f"  {count}: {np.mean(errors):.2f} mm", end="", flush=True)
        print()


def scheduling() -> None:
    """The mean update with 16 of 64 channels, as a multiple of that with no scheduler."""
    whole = scene(channels=64)
    for policy in POLICIES:
        schedule = Schedule(policy=policy, channels=16, hard=True)  # type: ignore[arg-type]
        cases = Case(whole, schedule=schedule), Case(whole), Case(scene(channels=16))
        seconds, every, few = costs_s(*cases).mean(axis=1)
        print(f"{policy}: {seconds / every:.2f} of all 64 on, {seconds / few:.2f} of a cap of 16")


def memory() -> None:
    """What the pipeline holds at 32 channels, after a minute of three sources."""
    of = scene()
    run(of)  # so that nothing is imported while it is counted
    tracemalloc.start()
    pipeline = pipeline_for(of)
    run(of, pipeline)
    gc.collect()
    held = tracemalloc.get_traced_memory()[0]
    vars(pipeline).pop("_tracker")
    gc.collect()
    tracker = held - tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    table = of.head.table.nbytes + of.head.scale.nbytes + of.head.points_m.nbytes
    print(f"the tracker with the head's table: {(tracker + table) / 2**20:.2f} MiB")
    print(f"with the baseline, cleaning and alerts: {(held + table) / 2**20:.2f} MiB")


def daemon() -> None:
    """The start-up and memory of the daemon, on an emulated Cyton+Daisy."""
    subprocess.run(
        [sys.executable, "-m", "tools.realtime", "--daisy", "--minutes", "1.5"], check=True
    )


def _ms(seconds: float) -> str:
    return f"{1e3 * seconds:.{0 if seconds > 0.1 else 3}f} ms"


_PARTS = {
    part.__name__: part for part in (update, kernels, growth, error, scheduling, memory, daemon)
}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(_PARTS)))
def main(parts: tuple[str, ...]) -> None:
    """Measure the tracker."""
    for name in parts or _PARTS:
        print(f"\n{name}: {_PARTS[name].__doc__}", flush=True)
        _PARTS[name]()


main()
