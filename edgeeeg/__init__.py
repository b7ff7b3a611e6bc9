"""Track brain sources from EEG. What is listed here is the public interface; the rest is private.

Names load on first use, because two of the daemon's three processes must not import NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

_PUBLIC = {
    "analysis.bci.decode": ("decode_bci",),
    "analysis.bci.train": ("train_bci",),
    "analysis.connectivity.places": ("source_connectivity",),
    "analysis.ica.cleaned": ("apply_ica",),
    "analysis.ica.decompose": ("fit_ica",),
    "errors": ("InputError", "InputWarning"),
    "fitting.beamformer": ("beamformer",),
    "fitting.dipoles": ("DipoleFitter", "fit_dipoles"),
    "fitting.tank": ("fit_tank",),
    "formats.bci": ("load_model", "save_model"),
    "formats.hints": ("Hints",),
    "formats.reading": ("open_recording",),
    "heads": ("build_head",),
    "interop": ("Tracks", "from_array", "track"),
    "pipeline": ("Pipeline",),
    "results": ("Event", "Source", "Update"),
    "samples": ("Block", "Recording"),
    "settings.alerts": ("Alerts",),
    "settings.analysis": ("Cleaning", "Schedule", "Settings", "Tracking"),
}

if TYPE_CHECKING:
    from edgeeeg.analysis.bci.decode import decode_bci as decode_bci
    from edgeeeg.analysis.bci.train import train_bci as train_bci
    from edgeeeg.analysis.connectivity.places import source_connectivity as source_connectivity
    from edgeeeg.analysis.ica.cleaned import apply_ica as apply_ica
    from edgeeeg.analysis.ica.decompose import fit_ica as fit_ica
    from edgeeeg.errors import InputError as InputError
    from edgeeeg.errors import InputWarning as InputWarning
    from edgeeeg.fitting.beamformer import beamformer as beamformer
    from edgeeeg.fitting.dipoles import DipoleFitter as DipoleFitter
    from edgeeeg.fitting.dipoles import fit_dipoles as fit_dipoles
    from edgeeeg.fitting.tank import fit_tank as fit_tank
    from edgeeeg.formats.bci import load_model as load_model
    from edgeeeg.formats.bci import save_model as save_model
    from edgeeeg.formats.hints import Hints as Hints
    from edgeeeg.formats.reading import open_recording as open_recording
    from edgeeeg.heads import build_head as build_head
    from edgeeeg.interop import Tracks as Tracks
    from edgeeeg.interop import from_array as from_array
    from edgeeeg.interop import track as track
    from edgeeeg.pipeline import Pipeline as Pipeline
    from edgeeeg.results import Event as Event
    from edgeeeg.results import Source as Source
    from edgeeeg.results import Update as Update
    from edgeeeg.samples import Block as Block
    from edgeeeg.samples import Recording as Recording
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
