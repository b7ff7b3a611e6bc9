"""EEGLAB's data sets, continuous or in epochs."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from edgeeeg.core.errors import require
from edgeeeg.core.results import Vector
from edgeeeg.formats.contents import Contents
from edgeeeg.formats.damage import refusing_damage
from edgeeeg.formats.labels import LANDMARKS, landmark
from edgeeeg.formats.markers import marker
from edgeeeg.formats.mne_files.objects import epochs_contents, in_file_units, raw_contents
from edgeeeg.head.frame import from_axes

_AXES = {"+X": "ALS", "-X": "PRS", "+Y": "RAS", "-Y": "LPS"}  # by the direction of the nose


def read_eeglab(path: Path) -> Contents:
    """Its samples are in microvolts, and its positions in any unit."""
    mne = require("mne", "lab")
    options = {"montage_units": "m", "verbose": "error"}  # so that MNE does not scale them
    with refusing_damage("EEGLAB"):
        fields = _fields(path)
        if fields.get("trials", 1) > 1:
            contents = epochs_contents(mne.read_epochs_eeglab(path, **options))
            contents = _with_epochs_events(contents, fields)
        else:
            contents = raw_contents(mne.io.read_raw_eeglab(path, **options))
        contents = replace(contents, positions=_positions(contents, fields.get("chaninfo")))
    return in_file_units(contents, ["uV" if unit == "V" else unit for unit in contents.units])


def _fields(path: Path) -> dict[str, Any]:
    """Newer sets store their fields apart, and older ones in one structure."""
    wanted = ["EEG", "trials", "chaninfo", "epoch", "reject"]
    try:
        stored = require("scipy.io", "lab").loadmat(
            path, variable_names=wanted, simplify_cells=True
        )
    except NotImplementedError:  # MATLAB 7.3, which MNE reads if pymatreader is installed
        return {}
    fields = stored.get("EEG", stored)
    return {name: fields[name] for name in wanted if name in fields}


def _with_epochs_events(contents: Contents, fields: dict[str, Any]) -> Contents:
    """MNE names an epoch after all its events. Only those at its time zero say what it is."""
    epochs = [_events(epoch) for epoch in np.ravel(fields.get("epoch", []))]
    zeros = list(contents.markers)
    markers = zeros
    if len(epochs) == len(zeros) and all(epochs):
        locks = [_at_zero(events, contents.rate_hz) for events in epochs]
        locking = {text for texts in locks for text in texts}
        markers = []
        for zero, texts, events in zip(zeros, locks, epochs, strict=True):
            markers += [marker(zero.t, text) for text in texts]
            # A neighbouring stimulus has an epoch of its own, and must not count twice.
            markers += [marker(zero.t + t, text) for t, text in events if text not in locking]
    rejects = fields.get("reject")
    rejected = rejects.get("rejmanual", []) if isinstance(rejects, dict) else []
    for span, is_rejected in zip(contents.spans, np.ravel(rejected), strict=False):
        if is_rejected:
            start_s, length_s = span.start / contents.rate_hz, span.length / contents.rate_hz
            markers.append(marker(start_s, "BAD_rejected", length_s))
    return replace(contents, markers=markers)


def _events(epoch: dict[str, Any]) -> list[tuple[float, str]]:
    """Seconds from the epoch's time zero, and the type."""
    latencies_ms = np.ravel(epoch.get("eventlatency", [])).tolist()
    types = np.ravel(epoch.get("eventtype", [])).tolist()
    return [
        (float(ms) / 1e3, kind if isinstance(kind, str) else f"{kind:g}")
        for ms, kind in zip(latencies_ms, types, strict=False)
    ]


def _at_zero(events: list[tuple[float, str]], rate_hz: float) -> list[str]:
    nearest_s = min(abs(t) for t, _ in events)
    return [text for t, text in events if abs(t) < nearest_s + 0.5 / rate_hz]


def _positions(contents: Contents, chaninfo: Any) -> dict[str, Vector] | None:
    """MNE takes the nose to be at +X, and invents landmarks or leaves them in EEGLAB's axes."""
    if not contents.positions:
        return None
    chaninfo = chaninfo if isinstance(chaninfo, dict) else {}
    stored = {
        landmark(name) or name: (y, -x, z)
        for name, (x, y, z) in contents.positions.items()
        if name not in LANDMARKS
    }
    for point in np.ravel(chaninfo.get("nodatchans", [])):
        name = landmark(str(point.get("labels"))) or landmark(str(point.get("description")))
        if name and all(np.size(point.get(axis, [])) == 1 for axis in "XYZ"):
            stored[name] = (float(point["X"]), float(point["Y"]), float(point["Z"]))
    return from_axes(stored, _AXES.get(str(chaninfo.get("nosedir")).upper(), "ALS"))
