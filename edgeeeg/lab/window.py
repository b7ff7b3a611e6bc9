"""The dipoles of a recording's window, from those of its channels that work."""

import warnings

import numpy as np

from edgeeeg.core.arrays import Floats, Mask
from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.head.model import Head
from edgeeeg.inverse.dipoles import DipoleFit, fit_dipoles
from edgeeeg.replay.excerpt import Excerpt
from edgeeeg.settings.analysis import FEWEST_CHANNELS

# A flat channel that raises the residual by this factor, and this share on top, is dead.
_DEAD_FACTOR = 1.3
_DEAD_SHARE = 0.002


def fit_window(
    head: Head,
    window: Excerpt,
    quiet: Excerpt | None = None,
    dipoles: int | None = None,
    *,
    blind: Floats,
    random_conductivity: bool = False,
) -> DipoleFit:
    """Weighted by the noise of the `quiet` stretch. A warning names the channels left out."""
    sound = window.sound if quiet is None else window.sound & quiet.sound
    used = sound & ~window.flat
    if used.sum() < FEWEST_CHANNELS:
        raise InputError(f"only {used.sum()} channels are usable there: choose another window")
    if quiet is not None and len(quiet.indices) < sound.sum():
        raise InputError(f"the noise needs {sound.sum()} samples or more: choose a longer stretch")

    def fit(rows: Mask) -> DipoleFit:
        return fit_dipoles(
            head.pick(np.flatnonzero(rows).tolist()),
            window.volts[rows],
            dipoles,
            noise=None if quiet is None else np.cov(quiet.volts[rows]),
            blind=blind[rows],
            random_conductivity=random_conductivity,
        )

    result = fit(used)
    # The reference is as flat as a dead electrode, but the dipoles agree with it.
    if np.count_nonzero(sound & window.flat) == 1:
        whole = fit(sound)
        most_left = _DEAD_FACTOR * result.residual_variance + _DEAD_SHARE
        if whole.residual_variance < most_left and len(whole.dipoles) <= len(result.dipoles):
            result = whole
            used = sound
    if not used.all():
        names = ", ".join(np.array(head.names)[~used])
        warnings.warn(f"left out as flat, clipped or off: {names}", InputWarning, stacklevel=2)
    return result.unnamed_if_poor()
