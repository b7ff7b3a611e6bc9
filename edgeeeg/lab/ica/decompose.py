"""The components of a calibration recording, by MNE and Picard (Ablin et al. 2018)."""

import warnings
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from edgeeeg.cleaning.baseline import Baseline
from edgeeeg.core.arrays import Floats
from edgeeeg.core.errors import InputError, InputWarning, require
from edgeeeg.core.samples import Recording
from edgeeeg.head.model import Head
from edgeeeg.lab.ica.component import IndependentComponent
from edgeeeg.lab.ica.labels import label
from edgeeeg.lab.ica.removal import harmless, most_removed, removal, sharpened
from edgeeeg.lab.stretch import Stretch, bounded, read_stretch
from edgeeeg.settings.analysis import Settings

_SHORTEST_S = 20.0
_SAMPLES_PER_WEIGHT = 10  # of the unmixing matrix; with fewer, ICA fits the noise
_MOST_ITERATIONS = 1000


@dataclass(frozen=True, eq=False)
class Ica:
    """Components, strongest first, and which of them are to be removed."""

    head: Head  # of the channels that were good
    components: tuple[IndependentComponent, ...]
    labels: tuple[tuple[str, str], ...]  # each one's label, and the reason
    removed: frozenset[int]
    plain_baseline: Baseline

    @property
    def matrix(self) -> Floats:
        """Takes volts (channels, samples), or a lead field, to the same without the artefacts."""
        chosen = [self.components[number] for number in sorted(self.removed)]
        return removal(chosen, len(self.head.names))

    @property
    def baseline(self) -> Baseline:
        """The calibration as the wearer's baseline, with the matrix."""
        if len(self.removed) > most_removed(len(self.head.names)):
            raise InputError(
                f"removing {len(self.removed)} components from {len(self.head.names)} channels "
                "leaves too little to track: keep some of them"
            )
        return replace(self.plain_baseline, unmixing=self.matrix)

    def overrule(self, *, remove: Collection[int] = (), keep: Collection[int] = ()) -> Self:
        """The same components, with these removed or kept whatever their labels."""
        if unknown := {*remove, *keep} - set(range(len(self.components))):
            raise InputError(
                f"there is no component {min(unknown)}: choose from 0 to {len(self.components) - 1}"
            )
        if both := set(remove) & set(keep):
            raise InputError(f"component {min(both)} is both removed and kept: choose one")
        return replace(self, removed=(self.removed | set(remove)) - set(keep))


def fit_ica(
    recording: Recording, head: Head, settings: Settings | None = None, *, seed: int = 0
) -> Ica:
    """Find and label the components of a recording's first five minutes, on the head's channels."""
    require("picard", "lab")
    span_s = bounded(recording, 0)
    calibration = read_stretch(recording, head, settings or Settings(), span_s, _SHORTEST_S)
    components = []
    labels = []
    for pattern, weights in zip(*_picard(calibration, seed), strict=True):
        component = IndependentComponent.of(pattern, weights, calibration)
        name, reason = label(component, calibration.head)
        labels.append((name, reason))
        components.append(sharpened(component, calibration) if name == "eye" else component)
    names = [name for name, _ in labels]
    removed = frozenset(harmless(components, names, calibration))
    for number, (name, reason) in enumerate(labels):
        if name != "other" and number not in removed:
            labels[number] = name, f"{reason}; but too much of the brain's signal would go with it"
    return Ica(calibration.head, tuple(components), tuple(labels), removed, calibration.baseline)


def _picard(calibration: Stretch, seed: int) -> tuple[Floats, Floats]:
    """The patterns and the filters, both (components, channels)."""
    mne = require("mne", "lab")
    volts = calibration.volts
    rank = int(np.linalg.matrix_rank(np.cov(volts), rtol=1e-8, hermitian=True))
    count = min(rank, int(np.sqrt(volts.shape[1] / _SAMPLES_PER_WEIGHT)))
    if count < 2:
        raise InputError("the channels all carry one signal: check the electrodes")
    with mne.use_log_level("error"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Picard did not converge")
        raw = mne.io.RawArray(volts, mne.create_info(len(volts), calibration.rate_hz, "eeg"))
        ica = mne.preprocessing.ICA(
            count,
            method="picard",
            fit_params={"ortho": True, "extended": True, "tol": 1e-5},
            max_iter=_MOST_ITERATIONS,
            rng=seed,
        ).fit(raw)
    if ica.n_iter_ >= _MOST_ITERATIONS - 1:
        message = "ICA did not converge: check its components, or give a longer recording"
        warnings.warn(message, InputWarning, stacklevel=3)
    return ica.get_components().T, ica.unmixing_matrix_ @ ica.pca_components_[:count]
