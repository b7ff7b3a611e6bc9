"""Simulated recordings for the tests of the analysis. The patterns are the series' own, which the
tracker only knows through its table."""

from functools import cache
from itertools import islice

import numpy as np

from edgeeeg import Block, Cleaning, Pipeline, Settings, build_head
from edgeeeg.cli._demo_helmet import ELECTRODES
from edgeeeg.head.sphere import Sphere, sphere_head
from edgeeeg.simulation.scene import Dipole, simulate

RATE = 250
CAPS = {
    8: "Fp1 Fp2 C3 C4 P7 P8 O1 O2",
    19: "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2",
    32: ELECTRODES,
}
SPHERE = Sphere(np.array([0, 0, 0.04]), 0.09)
LEFT = Dipole((-45, 10, 80), (0.2, 1, 0.3), 150, (8, 14), on_s=11)
RIGHT = Dipole((35, -40, 70), (1, 0.2, 0.5), 150, (14, 20), on_s=11)
FRONT = Dipole((10, 55, 65), (1, 0.3, 0.1), 150, (18, 24), on_s=11)


@cache
def head(channels=32):
    placed = build_head(CAPS[channels].split(), model="sphere")
    return sphere_head(placed.names, SPHERE.project(placed.electrodes_m))


def pattern(on, dipole):
    field = SPHERE.lead_field(on.electrodes_m, np.array([dipole.pos_mm]) / 1e3)[0]
    return np.array(dipole.orientation) @ field / np.linalg.norm(dipole.orientation)


def waveform(dipole, seconds, seed=0, rate=RATE):
    """Band-limited noise in A·m, while the dipole is on."""
    t, hz = (
        np.arange(round(seconds * rate)) / rate,
        np.fft.rfftfreq(round(seconds * rate), 1 / rate),
    )
    spectrum = np.fft.rfft(
        np.random.default_rng([seed, round(dipole.band_hz[0])]).normal(size=len(t))
    )
    wave = np.fft.irfft(spectrum * ((dipole.band_hz[0] < hz) & (hz < dipole.band_hz[1])), len(t))
    return 1e-9 * dipole.moment_nAm * wave / wave.std() * ((dipole.on_s <= t) & (t < dipole.off_s))


def eeg(dipoles=(), seconds=16, channels=32, seed=0, rate=RATE):
    on, blocks = head(channels), simulate(head(channels), rate, [], np.random.default_rng(seed))
    volts = np.hstack(list(islice(blocks, 5 * seconds + 5)))[:, : seconds * rate]
    for dipole in dipoles:
        volts += np.outer(pattern(on, dipole), waveform(dipole, seconds, seed, rate))
    return volts


def pipeline(channels=32, rate=RATE, on=None, **sections):
    settings = Settings(cleaning=Cleaning(reference="own", baseline_s=10), **sections)
    return Pipeline(on or head(channels), rate, settings)


def run(volts, rate=RATE, **sections):
    return pipeline(len(volts), rate, **sections).push(Block(0, volts))


def between(updates, from_s, to_s=np.inf):
    chosen = [update for update in updates if from_s <= update.t <= to_s]
    assert chosen
    return chosen


def events(updates, kind):
    return [event for update in updates for event in update.events if event.kind == kind]


def errors_mm(update, dipoles):
    """Each dipole's distance to its nearest source, which must be one for one."""
    assert len(update.sources) == len(dipoles), update.t
    found = np.array([source.pos_mm for source in update.sources])
    return [np.linalg.norm(found - dipole.pos_mm, axis=1).min() for dipole in dipoles]
