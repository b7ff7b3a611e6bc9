"""What each pattern that stands out is like."""

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.kernel.records.bands import BandPlan, BandWindow, Whitening
from edgeeeg.kernel.records.sources import Component, Components

_SPIKY = 2.0  # the broad band's prominence over any narrow band's


def describe(
    found: Components, count: int, window: BandWindow, whitening: Whitening, plan: BandPlan
) -> None:
    for number, component in enumerate(found.members[:count]):
        component.prominences[: window.bands] = window.prominences[number]
        component.powers_v2[: window.bands] = window.powers[number]
        component.twin_m = 0
        pattern = window.patterns[number, : component.channels].astype(float)
        _describe_pattern(component, pattern, whitening)
        _describe_spectrum(component, window, plan)


def _describe_pattern(component: Component, pattern: Floats, whitening: Whitening) -> None:
    white = whitening.common @ pattern
    component.pattern[:] = pattern
    component.gain = float(np.linalg.norm(white))
    component.white = white / component.gain
    component.eye_share = ((whitening.eyes @ pattern) ** 2).sum()
    component.electrode_share = (pattern**2).max()


def _describe_spectrum(component: Component, window: BandWindow, plan: BandPlan) -> None:
    prominences = component.prominences[: window.bands]
    powers_v2 = component.powers_v2[: window.bands]
    narrow = prominences[:-1]
    component.band = int(prominences.argmax())
    component.prominence = prominences.max()
    component.floor = float(window.floors[component.band])
    component.variance_v2 = powers_v2[:-1].sum() or powers_v2[-1] / window.rows
    component.slow_share = powers_v2[: plan.slow_end].sum() / (component.variance_v2 + 1e-300)
    summed = narrow.sum()
    evidence = max(summed, component.prominence) / component.floor
    component.information = plan.independent_samples * evidence
    component.noise = window.dimensions / component.information
    inside = narrow[plan.spike_start : plan.spike_end].sum()
    component.spike_prominence = inside - (summed - inside)
    component.fast_prominence = narrow[plan.fast_start :].max(initial=0)
    beta_end = max(plan.fast_start - 2, 0)  # the bands next to it overlap it
    component.beta_prominence = narrow[plan.beta_start : beta_end].max(initial=0)
    component.band_hz = _band_hz(component.prominence, narrow, plan)


def _band_hz(prominence: float, narrow: Floats, plan: BandPlan) -> tuple[float, float]:
    peak = narrow.max(initial=0)
    if prominence > _SPIKY * peak:
        return plan.broad_hz
    lowest = int(narrow.argmax())
    highest = lowest
    while lowest > 0 and narrow[lowest - 1] > peak / 2:
        lowest -= 1
    while highest + 1 < len(narrow) and narrow[highest + 1] > peak / 2:
        highest += 1
    return (
        plan.lowest_hz + plan.spacing_hz * lowest,
        plan.lowest_hz + plan.spacing_hz * (highest + 1),
    )
