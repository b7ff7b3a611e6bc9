"""`python -m tools.benchmark [PART...]`. With no part named, it runs them all."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does

import gc
import subprocess
import sys
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import click
import numpy as np

from edgeeeg import Schedule, Tracking
from edgeeeg.core.events import Overload
from edgeeeg.kernel.native import Native
from edgeeeg.kernel.twin import Twin
from edgeeeg.scheduling.policies import POLICIES
from tools.benchmark import kernels as timing
from tools.benchmark.length import replay_cost_s
from tools.benchmark.peers import alternating_projection, rap_music
from tools.benchmark.scene import Case, costs_s, ospa_mm, places_of, run, scene, seizure

_CAPS = (8, 16, 32)
_EIGHT = ("F3", "F4", "T7", "T8", "P3", "P4", "C3", "C4")
_PEER_SCENES = 6
_PARTICLE_SCENES = 40


def update() -> None:
    """A whole update: its mean, and its 99th percentile over that."""
    cases = {}
    for channels in _CAPS:
        cases[f"{channels} at rest"] = Case(scene(channels, sources=0))
        cases[f"{channels}, three sources, own head"] = Case(scene(channels))
        cases[f"{channels}, three sources, by name"] = Case(scene(channels).by_name())
    if data := os.environ.get("EDGEEEG_DATA"):
        cases["8 in a real seizure"] = Case(seizure(Path(data), _EIGHT))
        cases["17 in a real seizure"] = Case(seizure(Path(data)))
    for name, costs in zip(cases, costs_s(*cases.values()), strict=True):
        print(f"{name}: {_ms(costs.mean())}, {np.percentile(costs, 99) / costs.mean():.1f}")


def peers() -> None:
    """OSPA and time for two sources with 8 electrodes, and three with more."""
    for channels in _CAPS:
        sources = 2 if channels == 8 else 3
        scenes = [scene(channels, sources, seconds=6, seed=seed) for seed in range(_PEER_SCENES)]
        ours_s = costs_s(*map(Case, scenes)).mean()
        error_mm = np.mean([ospa_mm(places_of(run(Case(s))[-1]), s.places_m) for s in scenes])
        print(f"{channels}, edgeeeg: {error_mm:.1f} mm, {_ms(ours_s)}")
        for peer in (alternating_projection, rap_music):
            estimates = [(peer(s), s.places_m) for s in scenes]
            error_mm = np.mean([ospa_mm(each.places_m, true_m) for each, true_m in estimates])
            seconds = np.median([each.seconds for each, _ in estimates])
            print(f"{channels}, {peer.__name__}: {error_mm:.1f} mm, {seconds / ours_s:.0f} times")


def kernels() -> None:
    """The kernel's calls of a second, on each instruction set and on the NumPy twin."""
    calls = timing.calls_of(Case(scene().by_name()), 10)
    twin_s = timing.seconds_for(Twin(), calls)
    for name in Native().available:
        seconds = min(timing.seconds_for(Native(name), calls) for _ in range(5))
        print(f"{name}: {twin_s / seconds:.0f} times as fast as NumPy")
    for channels in _CAPS:
        share = timing.scan_share_of_peak(timing.calls_of(Case(scene(channels).by_name()), 1))
        print(f"a scan with {channels} channels: {share:.0%} of the core's int16 peak")


def arm() -> None:
    """The kernel's part of an update with three sources by name: instructions on a Cortex-A53."""
    for channels in _CAPS:
        calls = timing.calls_of(Case(scene(channels).by_name()), 1)
        instructions = timing.aarch64_instructions(calls)
        kib = timing.bytes_touched(calls) / 1024
        print(f"{channels}: {instructions:,.0f} instructions, {kib:.0f} KiB touched")


def growth() -> None:
    """The mean update, as a multiple of that with 32 channels, 32 particles and three sources."""

    def line(name: str, values: tuple[int, ...], case: Callable[[int], Case]) -> None:
        usual, *costs = costs_s(Case(scene().by_name()), *map(case, values)).mean(axis=1)
        ratios = (f"{n}: {cost / usual:.2f}" for n, cost in zip(values, costs, strict=True))
        print(name, *ratios, sep="  ")

    line("channels", (64, 128, 256), lambda n: Case(scene(channels=n).by_name()))
    line("sources", (1, 2, 4, 5), lambda n: Case(scene(sources=n).by_name()))
    line("particles", (8, 128, 512), lambda n: Case(scene().by_name(), Tracking(particles=n)))


def shedding() -> None:
    """The mean update at each step of shedding load, with 16 channels by name and three sources."""
    strides = (1, 2, 4, 8)
    orders = [Overload(particles=32, stride=stride).at(0) for stride in strides]
    costs = costs_s(*(Case(scene(16).by_name(), events=(order,)) for order in orders)).mean(axis=1)
    for stride, cost in zip(strides, costs, strict=True):
        print(f"stride {stride}: {cost / costs[0]:.2f}")


def particles() -> None:
    """The mean error of one source under 8 electrodes, by resampler and number of particles."""
    scenes = [scene(8, 1, seconds=5, seed=seed).by_name() for seed in range(_PARTICLE_SCENES)]
    for name in ("psr", "msv"):
        print(name, end="")
        for count in (1, 4, 16, 32, 128):
            tracking = Tracking(resampler=name, particles=count)
            errors_m = [
                np.linalg.norm(places_of(update)[0] - each.places_m[0])
                for each in scenes
                for update in run(Case(each, tracking))[20:]
                if update.sources
            ]
            print(f"  {count}: {1e3 * np.mean(errors_m):.1f} mm", end="", flush=True)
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
    run(Case(of))  # so that nothing is imported while it is counted
    tracemalloc.start()
    pipeline = Case(of).pipeline()
    run(Case(of), pipeline)
    gc.collect()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    table = of.head.table.nbytes + of.head.scale.nbytes + of.head.points_m.nbytes
    print(f"{(held + table) / 2**20:.1f} MiB, with the head's table")


def length() -> None:
    """A replay of eight hours, with its report, against one of 48 minutes."""
    short_s = replay_cost_s(48)
    long_s = replay_cost_s(480)
    print(f"{long_s / short_s:.1f} times the CPU time ({long_s:.0f} s)")


def daemon() -> None:
    """The start-up and memory of the daemon, on an emulated Cyton+Daisy."""
    subprocess.run(
        [sys.executable, "-m", "tools.realtime", "--daisy", "--minutes", "1.5"], check=True
    )


def _ms(seconds: float) -> str:
    return f"{1e3 * seconds:.{0 if seconds > 0.1 else 3}f} ms"


_PARTS = {
    part.__name__: part
    for part in (
        update,
        peers,
        kernels,
        arm,
        growth,
        shedding,
        particles,
        scheduling,
        memory,
        length,
        daemon,
    )
}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(_PARTS)))
def main(parts: tuple[str, ...]) -> None:
    """Measure the tracker."""
    for name in parts or _PARTS:
        print(f"\n{name}: {_PARTS[name].__doc__}", flush=True)
        _PARTS[name]()


main()
