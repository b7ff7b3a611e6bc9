"""Namazifard (2023), section 2.4.1: three dipoles 1 cm apart, 36 sensors, 250 samples, 20 dB.

The thesis reports under 0.1% error. Its cost (2.10) compares each dipole with that dipole's own
signal, which no recording offers; "apart" repeats that. From the sum, dipoles of constant strength
are one scalp map, and the Cramér-Rao bound shows that no method can part them. Signals follow its
equation 2.4 exactly; the fit sees a 4 mm table of that and gets no first guess.
"""

from itertools import product

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.head.frame import unit
from edgeeeg.head.model import Head
from edgeeeg.inverse.dipoles import DipoleFitter
from tools.papers.page import Tables
from tools.papers.scoring import matched, noise_level
from tools.physics import unbounded_lead_field

TRUE_M = np.array([[2.25, 0.82, 6.58], [2.37, 1.37, 7.52], [2.18, 2.18, 8.46]]) / 100
MOMENTS = np.array([[0.32, 0.12, 0.94], [0.29, 0.17, 0.94], [0.24, 0.24, 0.94]]) * [[1], [2], [3]]
KINDS = "apart", "summed, own waveforms", "summed, constant"
_APART_MM = 10.0  # from each dipole to the next


def run(kind: str, sensors: int, samples: int, seed: int) -> tuple[float, float]:
    """The mean error and the mean bound on it, in mm."""
    rng = np.random.default_rng(seed)
    sensors_m = 0.1 * unit(rng.normal(size=(sensors, 3)))
    sensors_m[:, 2] = np.abs(sensors_m[:, 2])
    waves = rng.normal(size=(3, samples)) if "own" in kind else np.ones((3, samples))
    fitter = DipoleFitter(_head(sensors_m))
    errors = []
    bounds = []
    for group in ([0], [1], [2]) if kind == "apart" else ([0, 1, 2],):
        moments = 1e-8 * MOMENTS[group]
        volts = _patterns(sensors_m, TRUE_M[group], moments).T @ waves[group]
        level = noise_level(volts, 20)
        fit = fitter.fit(volts + level * rng.normal(size=volts.shape), len(group))
        errors += list(matched(1e3 * TRUE_M[group], [each.pos_mm for each in fit.dipoles])[1])
        bounds += list(_bounds_mm(sensors_m, TRUE_M[group], moments, waves[group] / level))
    return float(np.mean(errors)), float(np.mean(bounds))


def _head(sensors_m: Floats) -> Head:
    steps = np.arange(-0.092, 0.093, 0.004)
    points_m = np.array(list(product(steps, steps, steps[steps > 0.01])))
    points_m = points_m[np.linalg.norm(points_m, axis=1) < 0.096]
    names = [f"E{number}" for number in range(len(sensors_m))]
    fields = unbounded_lead_field(sensors_m, points_m)
    return Head.from_lead_field(names, sensors_m, points_m, fields, np.eye(3, 4))


def _patterns(sensors_m: Floats, points_m: Floats, moments: Floats) -> Floats:
    patterns = np.einsum("sk,skc->sc", moments, unbounded_lead_field(sensors_m, points_m))
    return np.asarray(patterns - patterns.mean(axis=1, keepdims=True))


def _bounds_mm(sensors_m: Floats, points_m: Floats, moments: Floats, waves: Floats) -> Floats:
    """The root mean square error that no unbiased fit beats."""
    usual = _patterns(sensors_m, points_m, moments)
    moved = [_patterns(sensors_m, points_m + 1e-7 * axis, moments) for axis in np.eye(3)]
    turned = [_patterns(sensors_m, points_m, moments + 1e-12 * axis) for axis in np.eye(3)]
    slopes = (np.array(moved + turned) - usual).swapaxes(0, 1)  # (dipoles, 6, sensors)
    slopes = slopes - slopes @ np.linalg.pinv(usual) @ usual  # the waveforms are unknown too
    design = np.einsum("skc,st->skct", slopes, waves).reshape(6 * len(waves), -1)
    # A moment's length is its waveform's business. A weak prior pins it, and changes nothing else.
    _, sizes, axes = np.linalg.svd(np.vstack([design.T, 1e-9 * np.eye(len(design))]), False)
    variances = ((axes / sizes[:, None]) ** 2).sum(axis=0).reshape(-1, 6)
    return np.asarray(1e-4 * np.sqrt(variances[:, :3].sum(axis=1)))


def tables(seeds: int) -> Tables:
    """Medians over half of the seeds."""
    apart, summed, constant = KINDS
    cases = [(apart, 36, 250), (summed, 36, 250), (constant, 36, 250)]
    cases += [(apart, 19, 400), (summed, 19, 400), (summed, 48, 500)]
    rows = [["Signals", "Sensors", "Samples", "Error (mm)", "Error (%)", "Bound (mm)"]]
    for kind, sensors, samples in cases:
        runs = [run(kind, sensors, samples, seed) for seed in range(max(seeds // 2, 1))]
        error_mm, bound_mm = np.median(runs, axis=0)
        percent = 100 * error_mm / (1e3 * np.linalg.norm(TRUE_M, axis=1).mean())
        errors = [f"{error_mm:.2f}", f"{percent:.2f}"]
        if bound_mm > _APART_MM:  # the cost is flat, so rounding decides where the fit ends
            errors = ["not parted", ""]
        rows.append([kind.capitalize(), str(sensors), str(samples), *errors, f"{bound_mm:.2f}"])
    yield rows
