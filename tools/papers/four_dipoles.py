"""Veeramalla (2021), section 4.4: four dipoles, of unknown number, under each resampler.

The thesis leaves its scenario open, so this is a reconstruction: Table 4.2's points in three shells
of 100 mm, 64 electrodes at 1000 Hz, equal moments, Gaussian pulses 10 ms apart, white noise at
10 dB, and 100 ms of baseline. The thesis used 20,000 particles, and its times are from its machine.
"""

import time
from functools import cache
from typing import Any

import numpy as np

from edgeeeg import Block, Cleaning, Pipeline, Settings, Source, Tracking
from edgeeeg.core.arrays import Floats
from edgeeeg.head.frame import unit
from edgeeeg.head.model import Head
from edgeeeg.head.sphere import Sphere, sphere_head
from tools.papers.page import Tables
from tools.papers.scoring import noise_level, rmse_mm
from tools.physics import mne_lead_field, mne_sphere, montage

TRUE_MM = np.array(
    [[-13.7, -54.3, 73.4], [37.4, 45.4, 56.6], [-20.4, 37.3, 95.6], [29.6, 21.1, 94.2]]
)
PEAKS_MS = np.array([110, 120, 130, 140])
WIDTH_MS = 8
RATE_HZ = 1000
SAMPLES = 150
CLEANING = Cleaning(
    reference="own",
    rate_hz=RATE_HZ,
    highpass_hz=0,
    lowpass_hz=400,
    mains_hz=(),
    settle_s=0,
    baseline_s=0.1,
)
TRACKING: dict[str, Any] = {"hop_s": 0.002, "memory_s": 0.01, "particles": 200}
# Table 4.6's RMSE in mm, and Table 4.5's seconds.
THEIRS = {
    "psr": ("4.4", "61"),
    "msv": ("7.59", "57"),
    "multinomial": ("", "185"),
    "stratified": ("", "112"),
    "systematic": ("", "70"),
    "residual": ("", "97"),
    "metropolis": ("", "181"),
    "branching": ("", "70"),
}


@cache
def _physics() -> tuple[Head, Floats]:
    sphere = Sphere(np.array([0, 0, 0.04]), 0.1)
    names, cap = montage("biosemi64")
    electrodes_m = sphere.centre_m + sphere.radius_m * unit(cap)
    fields = mne_lead_field(mne_sphere(sphere), electrodes_m, TRUE_MM / 1e3)
    return sphere_head(names, electrodes_m), fields


def scene(seed: int) -> Floats:
    """Volts (channels, SAMPLES), from MNE's sphere."""
    rng = np.random.default_rng(seed)
    pulses = np.exp(-0.5 * ((np.arange(SAMPLES) - PEAKS_MS[:, None]) / WIDTH_MS) ** 2)
    volts = np.einsum("sk,skc,st->ct", 50e-9 * unit(rng.normal(size=(4, 3))), _physics()[1], pulses)
    volts -= volts.mean(axis=0)
    return np.asarray(volts + noise_level(volts[:, 100:], 10) * rng.normal(size=volts.shape))


def run(seed: int, **choices: Any) -> tuple[float, float]:
    """The RMSE in mm, and the CPU seconds. Each id counts, where it was placed most surely."""
    head, _ = _physics()
    settings = Settings(cleaning=CLEANING, tracking=Tracking(**TRACKING | choices, seed=seed))
    block = Block(0, scene(seed))
    began = time.process_time()
    updates = Pipeline(head, RATE_HZ, settings).push(block)
    seconds = time.process_time() - began
    best = dict[int, Source]()
    for source in (source for update in updates for source in update.sources):
        if source.radius95_mm <= best.get(source.id, source).radius95_mm:
            best[source.id] = source
    return rmse_mm(TRUE_MM, [source.pos_mm for source in best.values()]), seconds


def _medians(seeds: int, **choices: Any) -> list[str]:
    runs = [run(seed, **choices) for seed in range(seeds)]
    return [f"{median:.2f}" for median in np.median(runs, axis=0)]


def tables(seeds: int) -> Tables:
    """Medians over the seeds."""
    rows = [["Resampler", "RMSE (mm)", "Seconds", "Their RMSE (mm)", "Their seconds"]]
    for name, theirs in THEIRS.items():
        rows.append([f"`{name}`", *_medians(seeds, resampler=name), *theirs])
    for thresholds in ("T1", "T9"):
        rows.append([f"`psr`, {thresholds}", *_medians(seeds, psr_thresholds=thresholds), "", ""])
    yield rows
