"""A person's own lead field: an .npz of four arrays, or an MNE forward solution."""

import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from edgeeeg.core.errors import InputError, require
from edgeeeg.formats.head_file import read_arrays, saved_head
from edgeeeg.formats.labels import tidy, without_prefix
from edgeeeg.head.model import Head
from edgeeeg.head.personal import personal_head

_KEYS = "ch_names", "ch_pos", "src_pos", "leadfield"
_FIF_STARTS = b"\0\0\0\x64", b"\x1f\x8b"  # plain, and gzipped


def read_head(path: Path) -> Head:
    """The head in a saved head, an .npz lead field or a forward solution, told apart by content."""
    if not path.is_file():
        raise InputError(f"there is no head {path}: give template, sphere or a lead field's file")
    with path.open("rb") as file:
        start = file.read(4)
    if start.startswith(_FIF_STARTS):
        return _from_arrays(_forward_arrays(path), path)
    if not start.startswith(b"PK") and not zipfile.is_zipfile(path):
        raise InputError(f"{path} is not a head: give an .npz or an MNE forward solution")
    arrays = read_arrays(path)
    return saved_head(arrays, path) or _from_arrays(arrays, path)


def forward_head(forward: Any) -> Head:
    """The head in an MNE Forward."""
    return _from_arrays(_arrays_of(forward, "the Forward"), "the Forward")


def _from_arrays(arrays: dict[str, Any], path: Path | str) -> Head:
    if missing := [key for key in _KEYS if key not in arrays]:
        raise InputError(f"{path} lacks {', '.join(missing)}: a head needs {', '.join(_KEYS)}")
    labels = np.ravel(arrays["ch_names"]).tolist()
    labels = [n.decode("latin-1") if isinstance(n, bytes) else str(n) for n in labels]
    names = [tidy(label)[0] for label in without_prefix(labels)]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{path} has channel {twice[0]} twice: keep one")
    points = len(np.atleast_1d(arrays["src_pos"]))
    shapes = (len(names), 3), (points, 3), (len(names), 3 * points)
    for key, shape in zip(_KEYS[1:], shapes, strict=True):
        if arrays[key].shape != shape:
            raise InputError(f"{key} in {path} has the shape {arrays[key].shape}: make it {shape}")
        if arrays[key].dtype.kind not in "fiu" or not np.isfinite(arrays[key]).all():
            raise InputError(f"{key} in {path} holds what is not a real number: remove those rows")
    lead_field = arrays["leadfield"].T.reshape(points, 3, len(names))
    return personal_head(
        names, arrays["ch_pos"].astype(float), arrays["src_pos"].astype(float), lead_field
    )


def _forward_arrays(path: Path) -> dict[str, Any]:
    mne = require("mne", "lab")
    try:
        with warnings.catch_warnings(action="ignore"):  # MNE would dictate the file's name
            forward = mne.read_forward_solution(path, verbose="error")
    except Exception as error:  # MNE raises all kinds on a file that it does not expect
        raise InputError(
            f"{path} is no forward solution ({error}): write one with mne.write_forward_solution"
        ) from error
    return _arrays_of(forward, path)


def _arrays_of(forward: Any, path: Path | str) -> dict[str, Any]:
    mne = require("mne", "lab")
    rows = mne.pick_types(forward["info"], eeg=True, exclude=())
    if len(rows) == 0:
        raise InputError(f"{path} has no EEG channels: compute it with eeg=True")
    if forward["sol"]["data"].shape[1] != 3 * forward["nsource"]:
        raise InputError(f"{path} has fixed orientations: save it with all three, as it was made")
    forward = mne.convert_forward_solution(forward, surf_ori=False, verbose="error")
    channels = [forward["info"]["chs"][row] for row in rows]
    names = [channel["ch_name"] for channel in channels]
    return {
        "ch_names": names,
        "ch_pos": np.array([channel["loc"][:3] for channel in channels]),
        "src_pos": forward["source_rr"],
        "leadfield": forward["sol"]["data"][[forward["sol"]["row_names"].index(n) for n in names]],
    }
