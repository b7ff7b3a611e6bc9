"""The head for a list of channels, from the files and facts that the user has of the wearer."""

import warnings
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.core.results import Vector
from edgeeeg.formats.head_lead_field import read_head
from edgeeeg.formats.positions import read_positions
from edgeeeg.head.build import MODELS, channels_of, model_head
from edgeeeg.head.model import Head


def build_head(
    names: Sequence[str] | None,
    *,
    model: str | Path | Head = "template",
    electrodes: str | Path | Mapping[str, Vector] | None = None,
    circumference_mm: float | None = None,
) -> Head:
    """A head for those of the channels that can be placed, in their order.

    `model` is "template", "sphere", a file with a person's own lead field, or another head.
    `electrodes` is a file of positions or the positions themselves; without it, 10-05 names give
    them. With no `names`, the channels are all that the lead field or the positions have.
    """
    if not (names is None or is_names(names)):
        raise InputError(f"{names!r} are not names: give a list such as ['Fp1', 'Fp2', ...]")
    if not isinstance(model, str | Path | Head):
        raise InputError(
            f'a {type(model).__name__} is no head: give "template", "sphere", a Head or a file. '
            "Save an MNE forward solution with mne.write_forward_solution"
        )
    if not (electrodes is None or isinstance(electrodes, str | Path | Mapping)):
        raise InputError(
            f"a {type(electrodes).__name__} does not place electrodes: give a file, or a "
            "dictionary from each name to its (x, y, z)"
        )
    if model in MODELS:
        if isinstance(electrodes, str | Path):
            electrodes = read_positions(Path(electrodes))
        return model_head(names, str(model), electrodes, circumference_mm)
    head = model if isinstance(model, Head) else read_head(Path(model))
    called = "the head" if isinstance(model, Head) else str(model)
    if electrodes is not None or circumference_mm is not None:
        message = f"{called} has its own electrodes, so other positions and sizes are ignored"
        warnings.warn(message, InputWarning, stacklevel=2)
    return channels_of(head, names, called)


def is_names(names: object) -> bool:
    """Whether it is a collection of strings, and not one string."""
    if isinstance(names, str) or not isinstance(names, Collection):
        return False
    return all(isinstance(name, str) for name in names)
