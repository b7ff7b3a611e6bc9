"""An averaged response and its dipoles, for other programs."""

import json
from collections.abc import Sequence
from pathlib import Path

from edgeeeg.core.errors import require
from edgeeeg.formats.atomic import write_whole
from edgeeeg.formats.mne_files.objects import as_projections
from edgeeeg.formats.named_columns import write_table
from edgeeeg.lab.evoked.average import Response
from edgeeeg.lab.evoked.sources import WindowFit

VERSION = 1
FILES = "evoked.json", "average.csv", "average-ave.fif"


def write_response(out: Path, response: Response, fits: Sequence[WindowFit]) -> str:
    """Write the FILES, and give the text of the first."""
    dipoles, table, fif = (out / name for name in FILES)
    _write_fif(fif, response)
    header = ["time (s)", *(f"{name} (uV)" for name in response.head.names)]
    samples = zip(
        response.times_s.tolist(), (1e6 * response.volts.T).round(6).tolist(), strict=True
    )
    write_table(table, header, ([t, *microvolts] for t, microvolts in samples))
    stated = {
        "format_version": VERSION,
        "marker": response.name,
        "epochs_found": response.found,
        "epochs_kept": response.kept,
        "epochs_marked_bad": response.marked_bad,
        "epochs_rejected": response.rejected,
        "epochs_incomplete": response.incomplete,
        "channels": response.head.names,
        "fits": [{"from_s": from_s, "to_s": to_s, **fit.as_row()} for from_s, to_s, fit in fits],
    }
    text = json.dumps(stated)
    write_whole(dipoles, text.encode() + b"\n")
    return text


def _write_fif(path: Path, response: Response) -> None:
    mne = require("mne", "lab")
    names = list(response.head.names)
    places_m = dict(zip(names, response.head.electrodes_m, strict=True))
    with mne.use_log_level("error"):
        info = mne.create_info(names, response.rate_hz, "eeg")
        info.set_montage(mne.channels.make_dig_montage(places_m, coord_frame="head"))
        evoked = mne.EvokedArray(response.volts, info, response.times_s[0], nave=response.kept)
        evoked.comment = response.name
        evoked.add_proj(as_projections(names, response.projectors))  # so that a fit knows of them
        evoked.save(path)
