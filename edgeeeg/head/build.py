"""From a list of channels to their head: place the electrodes, fit a model, wire the channels."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.errors import InputError
from edgeeeg.core.limits import FEWEST_CHANNELS
from edgeeeg.core.results import Vector
from edgeeeg.head.cap import locate, standard_cap
from edgeeeg.head.model import Head
from edgeeeg.head.montage import Wires, derive, electrodes_of, wiring
from edgeeeg.head.sphere import sphere_head
from edgeeeg.head.template import template_head

MODELS = "template", "sphere"
_VAULT_M = 0.015  # above the ears; lower down, a cap no longer follows the skull


class TooFewPlacedError(InputError):
    """Too few channels have a position. The remedy in its text is for the command line."""

    @property
    def shortage(self) -> str:
        """The text without the remedy."""
        return str(self).partition(": ")[0]


def model_head(
    names: Sequence[str] | None,
    model: str = "template",
    measured: Mapping[str, Vector] | None = None,
    circumference_mm: float | None = None,
) -> Head:
    """One of `MODELS`, for those channels that the `measured` positions or their names place."""
    if names is None:
        if measured is None:
            raise InputError("say which electrodes: give their names, positions or lead field")
        names = list(measured)
    places = locate(electrodes_of(names), measured, circumference_mm)
    if measured is None:
        remedy = "give 10-20 names with --names Fp1,Fp2,..., or positions with --electrodes"
    else:
        remedy = "name them as the electrode positions do, with --names if need be"
    wires = _enough_wires(names, places, remedy)
    # Sorted, so that the channels' order changes not even a rounding.
    electrodes = sorted({electrode for ends in wires.values() for electrode in ends})
    electrodes_m = np.array([places[name] for name in electrodes])
    if model == "sphere":
        return derive(sphere_head(electrodes, electrodes_m), wires)
    outline_m = _standard_outline_m(circumference_mm) if measured is None else None
    return derive(template_head(electrodes, electrodes_m, outline_m), wires)


def channels_of(head: Head, names: Sequence[str] | None, origin: str) -> Head:
    """Those of the channels that a person's own head can make. `origin` names it in an error."""
    names = head.names if names is None else names
    return derive(head, _enough_wires(names, head.names, f"name them as {origin} does"))


def _standard_outline_m(circumference_mm: float | None) -> Floats:
    """A whole cap, so that the head's shape does not depend on which electrodes are in use."""
    vault = [name for name, place in standard_cap().items() if place[2] > _VAULT_M]
    return np.array(list(locate(vault[::3], None, circumference_mm).values()))


def _enough_wires(channels: Sequence[str], electrodes: Iterable[str], remedy: str) -> Wires:
    wires = wiring(channels, electrodes)
    if len(wires) < FEWEST_CHANNELS:
        shortage = (
            f"only {len(wires)} of {len(channels)} channels have a known position, and "
            f"{FEWEST_CHANNELS} are needed"
        )
        raise TooFewPlacedError(f"{shortage}: {remedy}")
    return wires
