"""The head for a list of channels, from what the user knows about the wearer."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from edgeeeg.errors import InputError
from edgeeeg.head.cap import locate
from edgeeeg.head.model import Head
from edgeeeg.head.montage import derive, electrodes_of, wiring
from edgeeeg.head.sphere import sphere_head
from edgeeeg.results import Vector
from edgeeeg.settings.analysis import FEWEST_CHANNELS


def build_head(
    names: Sequence[str],
    *,
    model: str | Path = "template",
    electrodes: Path | Mapping[str, Vector] | None = None,
    circumference_mm: float | None = None,
) -> Head:
    """A head for those of the channels that can be placed, in their order.

    `model` is "template", "sphere" or a file with a person's own lead field. `electrodes` is a
    file of positions or the positions themselves; without it, 10-05 names give them.
    """
    if isinstance(electrodes, str | Path):
        from edgeeeg.formats.positions import read_positions

        electrodes = read_positions(Path(electrodes))
    places = locate(electrodes_of(names), electrodes, circumference_mm)
    wires = wiring(names, places)
    if len(wires) < FEWEST_CHANNELS:
        raise InputError(
            f"only {len(wires)} of {len(names)} channels have a known position, and "
            f"{FEWEST_CHANNELS} are needed: use 10-20 names, or give positions with --electrodes"
        )
    used = sorted({electrode for pair in wires.values() for electrode in pair})
    return derive(sphere_head(used, np.array([places[name] for name in used])), wires)
