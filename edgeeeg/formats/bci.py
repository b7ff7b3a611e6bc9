"""A trained BCI model as a JSON file: names and numbers, and nothing that runs."""

from pathlib import Path
from typing import Annotated

import msgspec
import numpy as np

from edgeeeg.core.errors import InputError
from edgeeeg.decoding.classifier import COMMANDS, Scores
from edgeeeg.decoding.model import BciModel, TangentSpace
from edgeeeg.decoding.windows import BANDS_HZ

_FORMAT = "edgeeeg-bci"
_VERSION = 1


class _ModelHeader(msgspec.Struct):
    format: str
    version: int


class _StoredModel(_ModelHeader, omit_defaults=True):
    names: tuple[str, ...]
    usual: list[list[list[float]]]
    whiteners: list[list[list[float]]]
    floors: list[list[list[float]]]
    commands: tuple[str, ...]
    weights: list[list[float]]
    bias: list[float]
    bias_at_rest: list[float]
    sharpness: Annotated[float, msgspec.Meta(ge=0)] = 1.0
    wearer: str = ""


def encode_model(model: BciModel) -> bytes:
    """The content of its file."""
    fields = {**vars(model.space), **vars(model.scores), "wearer": model.wearer}
    stored = _StoredModel(_FORMAT, _VERSION, **fields)
    return msgspec.json.encode(stored, enc_hook=np.ndarray.tolist) + b"\n"


def save_model(model: BciModel, path: Path | str) -> None:
    """Write a model to a new file."""
    try:
        with Path(path).open("xb") as file:
            file.write(encode_model(model))
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}): choose another name") from error


def load_model(path: Path | str) -> BciModel:
    """Read what `save_model` wrote."""
    try:
        encoded = Path(path).read_bytes()
        header = msgspec.json.decode(encoded, type=_ModelHeader)
        if header.format != _FORMAT:
            raise ValueError(f"its format is {header.format!r}")
        if header.version <= _VERSION:
            return _model(msgspec.json.decode(encoded, type=_StoredModel))
    except OSError as error:
        raise InputError(f"cannot read the model {path}: {error.strerror}") from error
    except ValueError as error:
        raise InputError(
            f"{path} is not a BCI model, or is damaged ({error}): make one with 'edgeeeg bci train'"
        ) from error
    raise InputError(f"{path} is a model of version {header.version}: upgrade edgeeeg to read it")


def _model(stored: _StoredModel) -> BciModel:
    if "stop" not in stored.commands or not set(stored.commands) <= set(COMMANDS):
        raise ValueError(f"its commands are {stored.commands}")
    bands = len(BANDS_HZ)
    channels = len(stored.names)
    commands = len(stored.commands)
    whiteners = np.reshape(stored.whiteners, (bands, -1, channels))
    signals = whiteners.shape[1]
    space = TangentSpace(
        stored.names,
        np.reshape(stored.usual, (bands, channels, channels)),
        whiteners,
        np.reshape(stored.floors, (bands, signals, signals)),
    )
    scores = Scores(
        stored.commands,
        np.reshape(stored.weights, (commands, bands * signals * (signals + 1) // 2)),
        np.reshape(stored.bias, commands),
        np.reshape(stored.bias_at_rest, commands),
        stored.sharpness,
    )
    return BciModel(space, scores, stored.wearer)
