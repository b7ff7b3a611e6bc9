"""Digitisers' and cap makers' own files of positions."""

import re
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from edgeeeg.core.errors import InputError, require
from edgeeeg.core.results import Vector
from edgeeeg.formats.damage import refusing_damage
from edgeeeg.formats.labels import LANDMARKS, numbered
from edgeeeg.formats.mne_files.objects import montage_positions


@dataclass(frozen=True)
class _MontageFormat:
    """A file is in it if its text has the sign, or if it has no other sign and ends in `suffix`."""

    name: str
    suffix: str
    sign: str | None
    reader: str = "read_custom_montage"


_NUMBERS = r"([ \t]+[-+\d.e]+){3}[ \t]*"
_FORMATS = (
    _MontageFormat("BESA's angles", ".elp", None),  # its rows look like any table's
    _MontageFormat("BrainVision's electrodes", ".bvef", r"<Electrodes\b"),
    _MontageFormat("the CSD toolbox's", ".csd", r"^//\s*label\s+theta\s+phi"),
    _MontageFormat("CapTrak's", ".bvct", r"<CapTrakElectrode\b", "read_dig_captrak"),
    _MontageFormat("EGI's coordinates", ".xml", r"<sensorLayout\b", "read_dig_egi"),
    _MontageFormat("Polhemus's", ".elp", r"^%[FS]\s", "read_dig_polhemus_isotrak"),
    _MontageFormat("MNE's head points", ".hpts", rf"^cardinal\s+\d{_NUMBERS}$", "read_dig_hpts"),
    _MontageFormat("Neuroscan's", ".dat", rf"(^ *\S+[ \t]+69{_NUMBERS}\n){{2}}", "read_dig_dat"),
)


def montage_reader(path: Path, text: str) -> Callable[[], dict[str, Vector]] | None:
    """What reads a file with this text, if it is in one of MNE's formats and is no plain table."""
    signed = [each for each in _FORMATS if each.sign and re.search(each.sign, text, re.I | re.M)]
    found = signed or [each for each in _FORMATS if each.suffix == path.suffix.lower() != ".dat"]
    return partial(_read, found[0], text) if found else None


def fif_positions(path: Path) -> dict[str, Vector]:
    """Of a recording, or of a file that holds only a montage."""
    mne = require("mne", "lab")
    with refusing_damage("FIF"):
        try:
            info = mne.io.read_info(path, verbose="error")
        except ValueError:
            return montage_positions(mne.channels.read_dig_fif(path, verbose="error"))
        montage = info.get_montage()
    return montage_positions(montage) if montage else {}


def _read(form: _MontageFormat, text: str) -> dict[str, Vector]:
    """MNE goes by a file's name and knows one encoding, so it is handed a copy that suits it."""
    mne = require("mne", "lab")
    require("defusedxml.ElementTree", "lab")  # MNE uses it without importing it
    read = getattr(mne.channels, form.reader)
    spherical = form.reader == "read_custom_montage"  # all of these give angles and a radius
    options = {"head_size": None} if spherical else {}
    with tempfile.TemporaryDirectory() as folder, refusing_damage(form.name):
        copy = Path(folder, f"montage{form.suffix}")
        copy.write_text(re.sub(r"\A\s*<\?xml.*?\?>", "", text), encoding="utf-8")
        with mne.use_log_level("error"):
            positions = _positions(read(copy, **options))
    return _directions(positions) if spherical else positions


def _positions(montage: Any) -> dict[str, Vector]:
    """Polhemus's points have no names, so they are numbered as such channels are."""
    positions = montage_positions(montage)
    if montage.ch_names:
        return positions
    if (points := montage.get_positions()["hpi"]) is None:
        raise InputError("it holds a head's shape, but no electrodes: give the file that has them")
    return positions | {numbered(n): (x, y, z) for n, (x, y, z) in enumerate(points.tolist(), 1)}


def _directions(positions: dict[str, Vector]) -> dict[str, Vector]:
    """Electrodes at one radius are an ideal cap, of which only the angles count."""
    radii = [np.linalg.norm(at) for name, at in positions.items() if name not in LANDMARKS]
    if not radii or np.ptp(radii) > 0.01 * radii[0]:
        return positions
    scale = 1 / float(radii[0])
    return {name: (scale * x, scale * y, scale * z) for name, (x, y, z) in positions.items()}
