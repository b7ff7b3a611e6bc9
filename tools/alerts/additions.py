"""Abnormal activity and artefacts, to be added to any EEG.

None shares a model with the alerts: sources lie in a sphere, and artefacts fade with distance.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.results import Vector
from edgeeeg.head.model import Head
from edgeeeg.head.sphere import Sphere
from edgeeeg.simulation.movement import RUNNING, WALKING


@dataclass
class Canvas:
    """The part of a recording that an addition changes in place."""

    head: Head
    volts: Floats  # (channels, samples)
    rate_hz: float
    rng: np.random.Generator
    source_mm: Vector | None = None  # of a focal addition; drawn under the skull if not given
    times_s: Floats = field(init=False)

    def __post_init__(self) -> None:
        self.times_s = np.arange(self.volts.shape[1]) / self.rate_hz

    def noise(self, low_hz: float, high_hz: float, rows: int = 1) -> Floats:
        """Irregular waves (rows, samples) with a root mean square of one."""
        hz = np.fft.rfftfreq(len(self.times_s), 1 / self.rate_hz)
        spectra = np.fft.rfft(self.rng.normal(size=(rows, len(self.times_s))))
        waves: Floats = np.fft.irfft(
            spectra * ((low_hz <= hz) & (hz <= high_hz)), len(self.times_s)
        )
        return waves / float(waves.std())

    def pulses(self, shape: Callable[[Floats], Floats], apart_s: tuple[float, float]) -> Floats:
        """A shape, given as a function of the time since its start, at random intervals."""
        starts = np.cumsum(self.rng.uniform(*apart_s, round(self.times_s[-1] / apart_s[0])))
        return sum((shape(self.times_s - start) for start in starts), 0 * self.times_s)

    def near(self, mni_mm: Vector, reach_mm: float) -> Floats:
        """A scalp pattern (channels, 1) that is one at the nearest electrode and falls away."""
        places_mm = 1e3 * (
            self.head.electrodes_m @ self.head.to_mni[:, :3].T + self.head.to_mni[:, 3]
        )
        distances_mm = np.linalg.norm(places_mm - mni_mm, axis=1, keepdims=True)
        pattern: Floats = np.exp((distances_mm.min() - distances_mm) / reach_mm)
        return pattern

    def dipoles(self, count: int, at_mm: Vector | None = None) -> tuple[Floats, Floats]:
        """Positions (count, 3) under the skull, and patterns (channels, count) with peaks of 1."""
        sphere = Sphere.fit(self.head.electrodes_m)
        rng = self.rng
        rays = rng.normal(size=(count, 3))
        rays[:, 2] = np.abs(rays[:, 2])
        rays *= rng.uniform(0.55, 0.75, (count, 1)) / np.linalg.norm(rays, axis=1, keepdims=True)
        points_m = sphere.centre_m + sphere.radius_m * rays
        if at_mm is not None:
            points_m[:] = np.divide(at_mm, 1e3)
        fields = sphere.lead_field(self.head.electrodes_m, points_m)
        patterns = np.einsum("pac,pa->cp", fields, rng.normal(size=(count, 3)))
        patterns -= patterns.mean(axis=0)
        return points_m, patterns / np.abs(patterns).max(axis=0)

    def add_source(self, wave: Floats) -> None:
        """One dipole, whose peaks reach 80 to 160 µV on the scalp."""
        points_m, patterns = self.dipoles(1, self.source_mm)
        self.source_mm = tuple((1e3 * points_m[0]).tolist())
        self.volts += (
            patterns * wave * self.rng.uniform(80e-6, 160e-6) / np.quantile(abs(wave), 0.995)
        )


def _bump(lag_s: Floats, width_s: float) -> Floats:
    return np.exp(-0.5 * (lag_s / width_s) ** 2)


def _spike_and_wave(lag_s: Floats) -> Floats:
    return _bump(lag_s, 0.013) - 0.3 * _bump(lag_s - 0.05, 0.02) + 0.4 * _bump(lag_s - 0.17, 0.05)


def focal_slowing(eeg: Canvas) -> None:
    eeg.add_source(eeg.noise(1, eeg.rng.uniform(3, 6)))


def intermittent_slowing(eeg: Canvas) -> None:
    """Three seconds in every ten."""
    eeg.add_source(eeg.noise(1, 4) * np.sin(np.pi * np.minimum(eeg.times_s % 10 / 3, 1)) ** 0.5)


def generalised_slowing(eeg: Canvas) -> None:
    waves = eeg.dipoles(100)[1] @ eeg.noise(1, eeg.rng.uniform(4, 7), 100)
    eeg.volts += waves * eeg.rng.uniform(30e-6, 50e-6) / waves.std()


def seizure(eeg: Canvas) -> None:
    """A rhythm that grows for five seconds, and slows by 2% a second."""
    hz = eeg.rng.uniform(4, 9) * np.exp(-0.02 * eeg.times_s)
    phase = 2 * np.pi * np.cumsum(hz) / eeg.rate_hz
    eeg.add_source((0.3 + eeg.times_s / 7).clip(max=1) * (np.sin(phase) + 0.3 * np.cos(2 * phase)))


def absence(eeg: Canvas) -> None:
    """Spikes and waves three times a second, over both frontal lobes."""
    wave = eeg.pulses(lambda lag: _bump(lag, 0.013) + _bump(lag - 0.15, 0.06), (0.32, 0.34))
    eeg.volts -= 250e-6 * eeg.near((0, 35, 75), 90) * (wave - wave.mean())


def spike_train(eeg: Canvas) -> None:
    eeg.add_source(eeg.pulses(_spike_and_wave, (0.5, 3)))


def _discharges(eeg: Canvas) -> Floats:
    """Sharp waves, 0.8 to 1.5 times a second, whose intervals vary by a tenth."""
    apart_s = 1 / eeg.rng.uniform(0.8, 1.5)
    return eeg.pulses(
        lambda lag: _bump(lag, 0.03) - 0.5 * _bump(lag - 0.12, 0.06), (0.9 * apart_s, 1.1 * apart_s)
    )


def _delta(eeg: Canvas) -> Floats:
    """A rhythm of 1.3 to 2 Hz that wanders by a twentieth."""
    hz = eeg.rng.uniform(1.3, 2) * (1 + 0.05 * eeg.noise(0.05, 0.5)[0])
    wave: Floats = np.sin(2 * np.pi * np.cumsum(hz) / eeg.rate_hz)
    return wave


def periodic_discharges(eeg: Canvas) -> None:
    eeg.add_source(_discharges(eeg))


def rhythmic_delta(eeg: Canvas) -> None:
    eeg.add_source(_delta(eeg))


def generalised_discharges(eeg: Canvas) -> None:
    eeg.volts -= 450e-6 * eeg.near((0, 20, 90), 90) * _discharges(eeg)


def generalised_delta(eeg: Canvas) -> None:
    eeg.volts += 180e-6 * eeg.near((0, 20, 90), 90) * _delta(eeg)


def left_attenuation(eeg: Canvas) -> None:
    """To 40% of the amplitude."""
    eeg.volts -= eeg.volts.mean(axis=0)  # or what the reference picks up would shrink too
    eeg.volts[eeg.head.electrodes_m[:, 0] < -0.015] *= 0.4


def blinks(eeg: Canvas) -> None:
    eyes = eeg.near((-33, 65, -30), 45) + eeg.near((33, 65, -30), 45)
    eeg.volts += 200e-6 * eyes * eeg.pulses(lambda lag: _bump(lag, 0.07), (0.4, 2))


def eye_movements(eeg: Canvas) -> None:
    across = eeg.near((-65, 50, -25), 45) - eeg.near((65, 50, -25), 45)
    gaze = np.sin(eeg.pulses(lambda lag: 1 + np.tanh(lag / 0.02), (0.3, 1.2)))
    eeg.volts += 100e-6 * across * gaze


def _jaw_muscles(eeg: Canvas) -> Floats:
    temples = np.maximum(eeg.near((-75, 0, 0), 50), eeg.near((75, 0, 0), 50))
    return 150e-6 * temples * eeg.noise(15, 120, len(temples))


def clenching(eeg: Canvas) -> None:
    eeg.volts += _jaw_muscles(eeg) * (eeg.times_s % 5 < 3)


def chewing(eeg: Canvas) -> None:
    """Bursts of muscle, with the slow waves of the skin that moves with them."""
    bites = eeg.pulses(lambda lag: _bump(lag, 0.09), (0.6, 0.8))
    skin = eeg.near((-80, 0, -20), 45) + eeg.rng.uniform(0.3, 1) * eeg.near((80, 0, -20), 45)
    eeg.volts += (_jaw_muscles(eeg) + 120e-6 * skin) * bites


def loose_electrodes(eeg: Canvas) -> None:
    """Two, anywhere from slightly to very noisy."""
    rows = eeg.rng.choice(len(eeg.volts), 2, replace=False)
    eeg.volts[rows] += 10 ** eeg.rng.uniform(-4.7, -3.5, (2, 1)) * eeg.noise(0.5, 5, 2)


def popping_electrode(eeg: Canvas) -> None:
    fading_s = 10 ** eeg.rng.uniform(-1.7, -0.3)
    pops = eeg.pulses(lambda lag: np.heaviside(lag, 0) * np.exp(-np.abs(lag) / fading_s), (0.7, 3))
    eeg.volts[eeg.rng.integers(len(eeg.volts))] += eeg.rng.uniform(60e-6, 500e-6) * pops


def shaking(eeg: Canvas) -> None:
    """Every electrode moves on its own."""
    eeg.volts += eeg.rng.uniform(30e-6, 150e-6) * eeg.noise(0.5, 6, len(eeg.volts))


def mains_hum(eeg: Canvas) -> None:
    hum = np.sin(2 * np.pi * eeg.rng.choice([49.9, 60.1]) * eeg.times_s) * (eeg.times_s % 4 < 3)
    eeg.volts += eeg.rng.uniform(0, 500e-6, (len(eeg.volts), 1)) * hum


def heartbeat(eeg: Canvas) -> None:
    slope = eeg.head.electrodes_m @ [[1.0], [0.5], [0.5]] / 0.08
    eeg.volts += 60e-6 * slope * eeg.pulses(lambda lag: _bump(lag, 0.012), (0.75, 0.85))


def jolts(eeg: Canvas) -> None:
    """The cap shifts as one and rings, every twelve seconds, with no accelerometer to say so."""
    since_s = eeg.times_s % 12
    gains = eeg.near((-70, 0, 40), 70) + 0.3 * eeg.rng.normal(size=(len(eeg.volts), 1))
    eeg.volts += 1e-3 * gains * np.exp(-since_s / 0.3) * np.cos(2 * np.pi * 4 * since_s)


def walking(eeg: Canvas) -> None:
    eeg.volts += WALKING.artefact(eeg.head, eeg.rate_hz, len(eeg.times_s), eeg.rng)


def running(eeg: Canvas) -> None:
    eeg.volts += RUNNING.artefact(eeg.head, eeg.rate_hz, len(eeg.times_s), eeg.rng)


def loose_neighbours(eeg: Canvas) -> None:
    """Three side by side, as when a part of the cap lifts."""
    offsets_m = eeg.head.electrodes_m - eeg.rng.choice(eeg.head.electrodes_m)
    rows = np.linalg.norm(offsets_m, axis=1).argsort()[:3]
    eeg.volts[rows] += eeg.rng.uniform(40e-6, 100e-6) * eeg.noise(0.5, 5, 3)


def moving_ear(eeg: Canvas) -> None:
    """The reference of the left side alone."""
    eeg.volts[eeg.head.electrodes_m[:, 0] < -0.015] += 60e-6 * eeg.noise(1, 4)


def pulse(eeg: Canvas) -> None:
    """An artery under one electrode."""
    beats = eeg.pulses(lambda lag: _bump(lag, 0.08) + 0.4 * _bump(lag - 0.25, 0.1), (0.68, 0.72))
    eeg.volts[eeg.rng.integers(len(eeg.volts))] += 100e-6 * beats


Addition = Callable[[Canvas], None]
ABNORMAL: dict[Addition, str] = {  # with the type of alert that each should raise
    focal_slowing: "slowing",
    intermittent_slowing: "slowing",
    generalised_slowing: "slowing",
    seizure: "rhythmic",
    absence: "rhythmic",
    spike_train: "spikes",
    periodic_discharges: "spikes",
    rhythmic_delta: "slowing",
    generalised_discharges: "spikes",
    generalised_delta: "slowing",
    left_attenuation: "attenuation",
}
ARTEFACTS: tuple[Addition, ...] = (
    blinks,
    eye_movements,
    clenching,
    chewing,
    loose_electrodes,
    popping_electrode,
    shaking,
    mains_hum,
    heartbeat,
    jolts,
    walking,
    running,
    loose_neighbours,
    moving_ear,
    pulse,
)
