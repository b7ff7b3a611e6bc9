"""A saved population norm: an .npz of statistics, which is never unpickled."""

from pathlib import Path

import numpy as np

from edgeeeg.formats.archives import has_array, load_version_1
from edgeeeg.formats.atomic import whole_file
from edgeeeg.population.norm import EDGES_HZ, EYES, Norm
from edgeeeg.population.places import PLACES

VERSION = 1
_VERSION_KEY = "edgeeeg_norm"
_LARGEST_BYTES = 1 << 20
_BANDS = len(EDGES_HZ) - 1
_SHAPES = {
    "mean_db": (len(EYES), _BANDS, len(PLACES)),
    "spread_db": (len(EYES), _BANDS, len(PLACES)),
    "correlations": (_BANDS, len(PLACES), len(PLACES)),
}


def is_norm(path: Path) -> bool:
    """Whether the file is a saved norm, of any version."""
    return has_array(path, _VERSION_KEY)


def save_norm(norm: Norm, path: Path) -> None:
    """Write it whole or not at all."""
    arrays = {name: getattr(norm, name) for name in _SHAPES}
    with whole_file(path) as file:
        np.savez_compressed(file, **arrays, **{_VERSION_KEY: VERSION})  # type: ignore[arg-type]


def load_norm(path: Path) -> Norm:
    """Read what `save_norm` wrote."""
    return load_version_1(path, "norm", _LARGEST_BYTES, _version_1)


def _version_1(arrays: dict[str, np.ndarray]) -> Norm:
    for name, shape in _SHAPES.items():
        if arrays[name].shape != shape or not np.isfinite(arrays[name]).all():
            raise ValueError(f"its {name} are not numbers of the shape {shape}")
    return Norm(**{name: arrays[name].astype(float) for name in _SHAPES})
