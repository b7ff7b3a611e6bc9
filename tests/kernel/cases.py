"""Inputs for a kernel: random ones, and the very calls that tracking makes."""

from collections import Counter
from dataclasses import replace
from functools import cache
from unittest.mock import patch

import numpy as np

from edgeeeg import Block, Tracking
from edgeeeg.kernel.records.bands import BandWindow
from edgeeeg.kernel.records.layout import Record
from edgeeeg.kernel.records.particles import CandidateTable, Posterior, Swarm
from edgeeeg.kernel.records.sources import Component, DipoleSet, HeldDipole, Target, WhitePatch
from edgeeeg.kernel.sizes import HEAVIEST, LENGTH, TERMS, padded
from edgeeeg.kernel.twin import Twin
from tools.benchmark.calls import Call, RecordingKernel
from tools.benchmark.scene import BASELINE_S, RATE_HZ, Case, scene

BANDS, ROWS, TAPS = 6, 22, 25


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def window(rng, channels, prominences=()):
    """Noise, and a pattern in each of the first bands. Also gives those patterns."""
    dimensions = channels - 1
    basis = np.linalg.svd(np.ones((1, channels)))[2][1:]
    variances = 1e-11 * rng.uniform(0.5, 2, (BANDS, dimensions))
    volts = np.zeros((40, padded(channels)), np.float32)
    volts[:, :channels] = 1e-5 * rng.normal(size=(40, channels))
    filters = rng.normal(size=(BANDS - 1, 2, TAPS)).astype(np.float32)
    made = BandWindow.empty(volts, filters, basis / np.sqrt(variances[..., None]), variances, 11)
    made.samples[..., :dimensions] = rng.normal(size=(BANDS, ROWS, dimensions)) / ROWS**0.5
    patterns = unit(rng.normal(size=(len(prominences), dimensions)) @ basis)
    for band, (pattern, prominence) in enumerate(zip(patterns, prominences, strict=True)):
        white = unit(pattern @ made.whiteners[band, :channels])
        made.samples[band] += prominence**0.5 * np.outer(unit(rng.normal(size=ROWS)), white)
    return made, patterns


def posterior(rng, channels=32, count=40, snr=3.0):
    """Of a pattern that the first candidate made."""
    fields = np.zeros((count, 3, padded(channels)), np.int16)
    fields[..., :channels] = LENGTH * unit(rng.normal(size=(count, 3, channels)))
    gains = (rng.uniform(0.5, 2, count) / LENGTH).astype(np.float32)
    # Some of the links go one way only, as between a cloud's nearest neighbours.
    neighbours = ((np.arange(count)[:, None] + [-1, 0, 1, 2]) % count).astype(np.uint16)
    table = CandidateTable.of(fields, gains, rng.normal(size=count).astype(np.float32), neighbours)
    made = Posterior.blank(table, channels - 1, channels)
    made.error[:] = snr * unit(rng.normal(size=(channels - 1, channels)))
    Twin.observe(made, fields[0, 0, :channels] / LENGTH, 1.0)
    made.pattern[: channels - 1] += rng.normal(size=channels - 1)
    made.allowance = 4.0
    made.sharpness = (channels + 3) / 2
    return made


def at_full_scale(of):
    """With candidates whose products come nearest to overflowing, and a silent one."""
    channels = of.table.fields.shape[2]
    of.whitener[:, 0] = of.table.fields[1, 0] = int(32767 / channels**0.5)
    of.table.fields[2, 1] = -of.table.fields[1, 0]
    of.table.fields[3] = 0
    return of


def swarm(rng, of, count=50, moves=20):
    particles = rng.integers(of.table.count, size=count).astype(np.uint16)
    made = Swarm.of(particles, rng.integers(HEAVIEST, size=count), moves)
    rng.random(out=made.uniforms)
    return made


def least_squares(rng, count=3, dimensions=31, rank=6):
    """Dipoles to start from, and components that some other dipoles inside the boxes make."""
    sizes = np.repeat([1.0, 1.0, 0.3, 0.1], [1, 3, 6, 10])[:, None, None]
    terms = np.zeros((count, TERMS, 3, padded(dimensions)))
    terms[..., :dimensions] = sizes * rng.uniform(-1, 1, (count, TERMS, 3, dimensions))
    box = {"axes": np.eye(3), "unit_m": 1.0, "low": (-0.4,) * 3, "high": (0.4,) * 3}
    patches = [WhitePatch(**box, width=each.shape[2], terms=each) for each in terms]
    dipoles = [HeldDipole(patch=each, orientation=(0.6, 0, 0.8)) for each in patches]
    patterns = (0.1 * terms[:, 0, 1] + terms[:, 0, 2] + 0.2 * terms[:, 1, 2])[:, :dimensions]
    signal = rng.uniform(-9, 9, (rank, count)) @ patterns
    signal += rng.uniform(-0.45, 0.45, (rank, dimensions))
    alike = {"gain": 1.0, "variance_v2": 1.0, "prominence": 9.0}
    components = [
        Component(white=unit(row), information=row @ row, number=number, **alike)
        for number, row in enumerate(signal)
    ]
    target = Target(components=components, dimensions=dimensions, allowance=dimensions / 2)
    return DipoleSet(dipoles=dipoles), target


def extreme_calls(rng, channels):
    """At the limits of the kernel's sizes and of its fixed point."""
    of = at_full_scale(posterior(rng, channels))
    cloud = swarm(rng, of)
    cloud.scores[:] = rng.normal(size=50) - 20
    cloud.uniforms[0] = 0
    cloud.uniforms[1] = np.nextafter(1, 0)
    busy = window(rng, channels, (300, 100))[0]
    return [
        Call("add_frame", (busy, 0, 40, 20, ROWS - 2)),
        Call("separate", (busy, busy.bands, 15.0, 0.01, 3)),
        Call("separate", (window(rng, channels)[0], 2, 15.0, 0.01, 3)),
        Call("score", (of, np.arange(40, dtype=np.uint16))),
        Call("weigh", (of, cloud)),
        Call("move", (of, cloud)),
        Call("moment", (of, 0)),
        Call("msv", (cloud.weights, 70)),
        Call("psr", (cloud.weights, 7, rng.random(50))),
        Call("refine", (*least_squares(rng, 5 if channels > 30 else 1, channels - 1), 1e-3)),
    ]


@cache
def tracking_calls(channels, error_mm, resampler="psr"):
    """Calls of every kind, from three sources under a cap with a noisy and a dead electrode."""
    of = scene(channels, seconds=6)
    volts = of.volts.copy()
    late = slice((BASELINE_S + 3) * RATE_HZ, None)
    volts[1, late] = 0
    volts[2, late] += 1e-4 * np.random.default_rng(0).normal(size=3 * RATE_HZ)
    made = Counter()

    def wanted(name):
        made[name] += 1
        return made[name] in (1, 2, 5) or made[name] % 25 == 0

    kernel = RecordingKernel(wanted)
    of = replace(of, head=replace(of.head, error_mm=error_mm))
    with patch("edgeeeg.pipeline.load_kernel", return_value=kernel):
        Case(of, Tracking(resampler=resampler)).pipeline().push(Block(0, volts))
    return kernel.calls


def numbers(value, name=""):
    """Every array and number in it, by name. Scratch and pointers are left out."""
    if isinstance(value, Record):
        pointers = {link.name for link in value.links} - set(vars(value))
        for field in value.names:
            if "scratch" not in field and field not in pointers:
                yield from numbers(getattr(value, field), f"{type(value).__name__}.{field}")
    elif isinstance(value, list | tuple) and not all(isinstance(each, float) for each in value):
        for each in value:
            yield from numbers(each, name)
    elif value is not None:
        yield name, np.asarray(value)
