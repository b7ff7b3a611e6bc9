"""Fitting a norm to the baselines of many people."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgeeeg.cleaning.baseline import Baseline
from edgeeeg.core.arrays import Floats
from edgeeeg.core.errors import InputError
from edgeeeg.head.model import Head
from edgeeeg.population.norm import EDGES_HZ, EYES, Norm
from edgeeeg.population.places import to_places

FEWEST_PEOPLE = 5  # with fewer, the spread between them is a guess
_WINDOW_S = 2
_LOUD = 3.0  # times the median window's power; a louder one counts as only this loud


class Sitting(NamedTuple):
    """One person at rest."""

    person: str
    eyes: str  # one of EYES
    covariances: Floats  # (bands, places, places), in V²/Hz

    @classmethod
    def of(cls, person: str, eyes: str, baseline: Baseline, head: Head) -> "Sitting":
        """From a baseline that was learnt on this head, with the default filters."""
        if any("-" in name for name in baseline.names):
            raise InputError("a norm needs single electrodes: export with one reference")
        head = head.pick([head.names.index(name) for name in baseline.names])
        return cls(person, eyes, to_places(cross_spectra(baseline), head))


def cross_spectra(baseline: Baseline) -> Floats:
    """Welch's estimate (bands, channels, channels) in V²/Hz, which an artefact hardly moves."""
    length = round(_WINDOW_S * baseline.rate_hz)
    taper = np.hanning(length)
    windows = sliding_window_view(baseline.volts, length, axis=1)[:, :: length // 2]
    spectra = np.fft.rfft(windows * taper) * np.sqrt(2 / (baseline.rate_hz * taper @ taper))
    hz = np.fft.rfftfreq(length, 1 / baseline.rate_hz)
    covariances = []
    for low_hz, high_hz in pairwise(EDGES_HZ):
        # A bin on the border between two bands is half in each.
        shares = (np.sign(hz - low_hz) - np.sign(hz - high_hz)) / 2
        band = spectra[:, :, shares > 0] * np.sqrt(shares[shares > 0] / shares.sum())
        loudness = (np.abs(band) ** 2).sum(axis=(0, 2))
        band *= np.sqrt((_LOUD * np.median(loudness) / loudness).clip(max=1))[:, None]
        joined = band.reshape(len(band), -1)
        covariances.append((joined @ joined.conj().T).real / len(loudness))
    return np.array(covariances)


def fit_norm(sittings: Iterable[Sitting]) -> Norm:
    """Each person counts once with open eyes and once with closed, however often they sat."""
    people: dict[str, dict[str, list[Floats]]] = {eyes: defaultdict(list) for eyes in EYES}
    for sitting in sittings:
        people[sitting.eyes][sitting.person].append(sitting.covariances)
    levels_db = []
    correlations = []
    for eyes, own in people.items():
        if len(own) < FEWEST_PEOPLE:
            raise InputError(
                f"only {len(own)} people have their eyes {eyes}, and a norm needs {FEWEST_PEOPLE}"
            )
        covariances = np.array([np.mean(each, axis=0) for each in own.values()])
        sizes = np.sqrt(np.einsum("pbcc->pbc", covariances))
        levels_db.append(20 * np.log10(sizes))
        correlations += list(covariances / sizes[..., None] / sizes[..., None, :])
    return Norm(
        mean_db=np.array([levels.mean(axis=0) for levels in levels_db]),
        spread_db=np.array([levels.std(axis=0, ddof=1) for levels in levels_db]),
        correlations=np.mean(correlations, axis=0),
    )
