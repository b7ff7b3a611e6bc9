"""Track brain sources from EEG. What is listed here is the public interface; the rest is private.

Names load on first use, because two of the daemon's three processes must not import NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.3.0"

_PUBLIC = {
    "lab.bci.decode": ("decode_bci",),
    "lab.bci.train": ("train_bci",),
    "lab.connectivity.places": ("source_connectivity",),
    "lab.ica.cleaned": ("apply_ica",),
    "lab.ica.decompose": ("fit_ica",),
    "core.errors": ("InputError", "InputWarning"),
    "inverse.beamformer": ("beamformer",),
    "inverse.dipoles": ("DipoleFitter", "fit_dipoles"),
    "lab.maps.inputs": ("map_rhythm",),
    "lab.maps.result": ("RhythmMap",),
    "lab.tank.fit": ("fit_tank",),
    "formats.bci": ("load_model", "save_model"),
    "formats.hints": ("Hints",),
    "formats.norm": ("load_norm",),
    "formats.reading": ("open_recording",),
    "formats.head_inputs": ("build_head",),
    "lab.interop": ("Tracks", "from_array", "track"),
    "helmet.marking": ("mark",),
    "helmet.watch": ("watch",),
    "pipeline": ("Pipeline",),
    "head.model": ("Head",),
    "cleaning.baseline": ("Baseline",),
    "alerts.focus": ("Finding", "FocalRule"),
    "core.evidence": ("Evidence",),
    "core.results": ("Event", "Source", "Update"),
    "core.samples": ("Block", "Recording"),
    "settings.alerts": ("Alerts",),
    "settings.analysis": ("Cleaning", "Schedule", "Settings", "Tracking"),
}

if TYPE_CHECKING:
    from edgeeeg.alerts.focus import Finding as Finding
    from edgeeeg.alerts.focus import FocalRule as FocalRule
    from edgeeeg.cleaning.baseline import Baseline as Baseline
    from edgeeeg.core.errors import InputError as InputError
    from edgeeeg.core.errors import InputWarning as InputWarning
    from edgeeeg.core.evidence import Evidence as Evidence
    from edgeeeg.core.results import Event as Event
    from edgeeeg.core.results import Source as Source
    from edgeeeg.core.results import Update as Update
    from edgeeeg.core.samples import Block as Block
    from edgeeeg.core.samples import Recording as Recording
    from edgeeeg.formats.bci import load_model as load_model
    from edgeeeg.formats.bci import save_model as save_model
    from edgeeeg.formats.head_inputs import build_head as build_head
    from edgeeeg.formats.hints import Hints as Hints
    from edgeeeg.formats.norm import load_norm as load_norm
    from edgeeeg.formats.reading import open_recording as open_recording
    from edgeeeg.head.model import Head as Head
    from edgeeeg.helmet.marking import mark as mark
    from edgeeeg.helmet.watch import watch as watch
    from edgeeeg.inverse.beamformer import beamformer as beamformer
    from edgeeeg.inverse.dipoles import DipoleFitter as DipoleFitter
    from edgeeeg.inverse.dipoles import fit_dipoles as fit_dipoles
    from edgeeeg.lab.bci.decode import decode_bci as decode_bci
    from edgeeeg.lab.bci.train import train_bci as train_bci
    from edgeeeg.lab.connectivity.places import source_connectivity as source_connectivity
    from edgeeeg.lab.ica.cleaned import apply_ica as apply_ica
    from edgeeeg.lab.ica.decompose import fit_ica as fit_ica
    from edgeeeg.lab.interop import Tracks as Tracks
    from edgeeeg.lab.interop import from_array as from_array
    from edgeeeg.lab.interop import track as track
    from edgeeeg.lab.maps.inputs import map_rhythm as map_rhythm
    from edgeeeg.lab.maps.result import RhythmMap as RhythmMap
    from edgeeeg.lab.tank.fit import fit_tank as fit_tank
    from edgeeeg.pipeline import Pipeline as Pipeline
    from edgeeeg.settings.alerts import Alerts as Alerts
    from edgeeeg.settings.analysis import Cleaning as Cleaning
    from edgeeeg.settings.analysis import Schedule as Schedule
    from edgeeeg.settings.analysis import Settings as Settings
    from edgeeeg.settings.analysis import Tracking as Tracking
else:
    __all__ = [name for names in _PUBLIC.values() for name in names]

    def __getattr__(name: str) -> object:
        for module, names in _PUBLIC.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
