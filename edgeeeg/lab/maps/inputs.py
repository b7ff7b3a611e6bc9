"""`map_rhythm`: the same as `edgeeeg map`, on files or on MNE's objects."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from edgeeeg.core.errors import InputError, require
from edgeeeg.core.results import Vector
from edgeeeg.core.samples import Recording
from edgeeeg.formats.head_lead_field import forward_head
from edgeeeg.formats.raws import epochs_recording, raw_recording
from edgeeeg.formats.reading import open_recording
from edgeeeg.head.build import channels_of
from edgeeeg.head.model import Head
from edgeeeg.lab.maps.result import RhythmMap
from edgeeeg.lab.maps.rhythm import map_runs
from edgeeeg.replay.inputs import prepare

if TYPE_CHECKING:
    import mne

Run: TypeAlias = "Recording | mne.io.BaseRaw | mne.BaseEpochs | Path | str"


def map_rhythm(
    eeg: "Run | Sequence[Run]",
    band_hz: tuple[float, float],
    *,
    during: str | None = None,
    against: str | None = None,
    head: "str | Path | Head | mne.Forward" = "template",
    electrodes: Path | str | Mapping[str, Vector] | None = None,
) -> RhythmMap:
    """Where a band's power is, or with two markers where it differs between them.

    `eeg` is one run or a list of one person's runs. The markers of Epochs are their conditions.
    """
    recordings = [_recording(run) for run in (eeg if isinstance(eeg, list | tuple) else [eeg])]
    if isinstance(head, str | Path):
        places = Path(electrodes) if isinstance(electrodes, str) else electrodes
        runs = [prepare(each, model=head, electrodes=places) for each in recordings]
    else:
        own = head if isinstance(head, Head) else forward_head(head)
        runs = [(each, channels_of(own, each.names, "the head")) for each in recordings]
    low_hz, high_hz = band_hz
    return map_runs(runs, (float(low_hz), float(high_hz)), during, against)


def _recording(run: Any) -> Recording:
    mne = require("mne", "lab")
    if isinstance(run, Recording):
        return run
    if isinstance(run, str | Path):
        return open_recording(run)
    if isinstance(run, mne.io.BaseRaw):
        return raw_recording(run)
    if isinstance(run, mne.BaseEpochs):
        return epochs_recording(run)
    raise InputError(f"{type(run).__name__} is not EEG: give a Raw, Epochs, a path or a recording")
