"""Removing components, and as little of the brain with them as can be."""

from collections.abc import Sequence

import numpy as np

from edgeeeg.cleaning.spatial import loaded, precision
from edgeeeg.core.arrays import Floats
from edgeeeg.lab.ica.component import IndependentComponent
from edgeeeg.lab.stretch import Stretch

_LOADING = 0.02
_ALPHA_HZ = 8, 13
_ALPHA_COST = 0.03  # that muscle and mains together may take, at any electrode at the back


def removal(components: Sequence[IndependentComponent], channels: int) -> Floats:
    """The projection (channels, channels) that takes these components' patterns to zero."""
    patterns = np.reshape([component.pattern for component in components], (-1, channels)).T
    weights = np.reshape([component.weights for component in components], (-1, channels))
    return np.asarray(np.eye(channels) - patterns @ np.linalg.pinv(weights @ patterns) @ weights)


def most_removed(channels: int) -> int:
    """The reference takes one dimension, and tracking needs three for a dipole, one for noise."""
    return channels - 5


def sharpened(eye: IndependentComponent, calibration: Stretch) -> IndependentComponent:
    """With a pattern from its largest excursions alone, and the quietest weights that pass that.

    A minute holds few blinks, so ICA's own pattern owes much to the EEG between them.
    """
    pattern = calibration.volts @ eye.waveform**3
    weights = precision(loaded(np.cov(calibration.baseline.volts), _LOADING)) @ pattern
    return IndependentComponent.of(pattern, weights / (weights @ pattern), calibration)


def harmless(
    components: Sequence[IndependentComponent], labels: Sequence[str], calibration: Stretch
) -> list[int]:
    """The artefacts, less those of muscle and mains that would take the alpha rhythm with them."""
    spectra = np.fft.rfft(calibration.volts)
    frequencies_hz = np.fft.rfftfreq(calibration.volts.shape[1], 1 / calibration.rate_hz)
    alpha = spectra[:, (_ALPHA_HZ[0] <= frequencies_hz) & (frequencies_hz <= _ALPHA_HZ[1])]
    forward_m = calibration.head.electrodes_m[:, 1]
    back = forward_m <= np.quantile(forward_m, 0.15)

    def alpha_left(numbers: list[int]) -> Floats:
        matrix = removal([components[number] for number in numbers], len(alpha))
        return np.asarray(np.linalg.norm(matrix[back] @ alpha, axis=1) ** 2)

    chosen = [number for number, name in enumerate(labels) if name in ("eye", "heart", "channel")]
    floor = (1 - _ALPHA_COST) * alpha_left(chosen)
    for number, name in enumerate(labels):
        if name in ("muscle", "line") and (alpha_left([*chosen, number]) >= floor).all():
            chosen.append(number)
    return chosen[: most_removed(len(alpha))]
