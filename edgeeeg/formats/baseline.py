"""A saved baseline: an .npz of plain arrays, which is never unpickled."""

from pathlib import Path

import numpy as np

from edgeeeg.cleaning.baseline import Baseline
from edgeeeg.core.errors import InputError
from edgeeeg.formats.archives import has_array, load_version_1
from edgeeeg.formats.atomic import whole_file

VERSION = 1
_VERSION_KEY = "edgeeeg_baseline"
_LARGEST_BYTES = 1 << 29


def is_baseline(path: Path) -> bool:
    """Whether the file is a saved baseline, of any version, rather than a recording."""
    return has_array(path, _VERSION_KEY)


def save_baseline(baseline: Baseline, path: Path) -> None:
    """Write it whole or not at all, since the power may go at any moment."""
    arrays = {
        _VERSION_KEY: VERSION,
        "names": baseline.names,
        "volts": baseline.volts,
        "rate_hz": baseline.rate_hz,
        "band_hz": baseline.band_hz,
        "unmixing": baseline.unmixing,
        "wearer": baseline.wearer,
        "saved_unix_s": baseline.saved_unix_s,
        "accepted": baseline.accepted,
    }
    present = {key: np.asarray(value) for key, value in arrays.items() if value is not None}
    with whole_file(path, private=True) as file:
        np.savez(file, **present)  # type: ignore[arg-type]


def load_baseline(path: Path) -> Baseline:
    """Read what `save_baseline` wrote."""
    if not is_baseline(path):
        raise InputError(f"{path} is not a saved baseline: make one with `edgeeeg baseline`")
    return load_version_1(path, "baseline", _LARGEST_BYTES, _version_1)


def _version_1(arrays: dict[str, np.ndarray]) -> Baseline:
    names = tuple(map(str, arrays["names"]))
    volts = arrays["volts"].astype(np.float32)
    unmixing = arrays.get("unmixing")
    saved = arrays.get("saved_unix_s")
    if volts.ndim != 2 or len(volts) != len(names) or not 0 < volts.std() < np.inf:
        raise ValueError("its samples do not fit its channels")
    if unmixing is not None and unmixing.shape != (len(names), len(names)):
        raise ValueError("its ICA matrix does not fit its channels")
    low_hz, high_hz = map(float, arrays["band_hz"])
    return Baseline(
        names,
        volts,
        float(arrays["rate_hz"]),
        (low_hz, high_hz),
        unmixing,
        str(arrays["wearer"]),
        None if saved is None else float(saved),
        accepted=bool(arrays.get("accepted", False)),
    )
