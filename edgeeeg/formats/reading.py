"""Open any recording, by its content and not by its name."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from edgeeeg.core.errors import InputError
from edgeeeg.core.samples import Recording
from edgeeeg.core.text import decode, lines, read_text
from edgeeeg.formats.channels import renamed
from edgeeeg.formats.checks.recording import checked
from edgeeeg.formats.contents import Contents
from edgeeeg.formats.damage import naming, warn
from edgeeeg.formats.edf.header import is_edf
from edgeeeg.formats.edf.reader import read_edf
from edgeeeg.formats.headsets import HEADSETS
from edgeeeg.formats.hints import Hints
from edgeeeg.formats.log.layout import MANIFEST
from edgeeeg.formats.log.reader import open_log
from edgeeeg.formats.mne_files.choice import mne_reader
from edgeeeg.formats.positions import read_positions
from edgeeeg.formats.refusals import MAIN_FILE, refuse_other_folder, refuse_stand_in, start_of
from edgeeeg.formats.sidecars import coordinate_system, sidecar, with_sidecars
from edgeeeg.formats.tabular.cyton_sd import is_sd_file, read_sd_file
from edgeeeg.formats.tabular.exports import exporting_headset, read_headset_table
from edgeeeg.formats.tabular.openbci import (
    is_brainflow_file,
    is_gui_file,
    read_brainflow_file,
    read_gui_file,
)
from edgeeeg.formats.tabular.plain import read_plain_table
from edgeeeg.formats.tabular.sheets import ZIP_MAGIC, sheet_table
from edgeeeg.formats.tabular.splitting import text_table
from edgeeeg.formats.tabular.table import Table
from edgeeeg.formats.xdf import XDF_MAGIC, read_xdf


def open_recording(path: Path | str, hints: Hints | None = None) -> Recording:
    """Open a recording of any format, or a helmet's folder, as a stream of blocks."""
    path = Path(path)
    hints = hints or Hints()
    if path.is_dir():
        return _open_folder(path, hints)
    start = start_of(path)
    suffix = MAIN_FILE.get(path.suffix.lower())
    if suffix and not is_edf(start) and path.with_suffix(suffix).is_file():
        return open_recording(path.with_suffix(suffix), hints)
    with naming(path):
        contents = _read_file(path, start, hints)
        if path.stem.endswith("_eeg"):
            contents = _with_electrodes(with_sidecars(contents, path), path)
        if hints.names:
            contents = _with_names(contents, hints.names)
        return checked(contents, hints)


def _open_folder(path: Path, hints: Hints) -> Recording:
    if not (path / MANIFEST).exists():
        refuse_other_folder(path)
    recording = open_log(path)
    if hints.unit or hints.rate_hz not in (None, recording.rate_hz):
        warn(
            f"{path} is a helmet's own, at {recording.rate_hz:g} Hz: --rate and --unit are ignored"
        )
    if not hints.names:
        return recording
    with naming(path):
        return replace(recording, channels=renamed(recording.channels, hints.names))


def _read_file(path: Path, start: bytes, hints: Hints) -> Contents:
    if not start:
        raise InputError("it is empty: copy the file again")
    if start.startswith(XDF_MAGIC):
        return read_xdf(path, hints)
    if hints.stream:
        warn(f"{path} is not an XDF file, so --stream is ignored")
    if is_edf(start):
        return read_edf(path)
    if read := mne_reader(start):
        return read(path)
    refuse_stand_in(path, start)
    if start.startswith(ZIP_MAGIC):
        return _read_table(sheet_table(path), path, hints)
    if sum(character < "\t" for character in decode(start).rstrip("\0")) > 2:
        raise InputError("it is neither text nor in a known format: export it as EDF or BDF")
    if is_sd_file(lines(path)):
        return read_sd_file(partial(lines, path), hints)
    return _read_table(text_table(partial(lines, path)), path, hints)


def _read_table(table: Table, path: Path, hints: Hints) -> Contents:
    if is_gui_file(table):
        return read_gui_file(table, hints)
    companions = [path.with_suffix(each.companion) for each in HEADSETS if each.companion]
    beside = [read_text(each) for each in companions if each != path and each.is_file()]
    description = "\n".join([path.name, table.title, *beside])
    if headset := exporting_headset(table, description):
        return read_headset_table(table, headset, description, hints)
    if is_brainflow_file(table):
        return read_brainflow_file(table, hints)
    return read_plain_table(table, hints)


def _with_electrodes(contents: Contents, path: Path) -> Contents:
    """A BIDS data set's table of electrodes outranks the positions in the file itself."""
    if (table := sidecar(path, "electrodes.tsv")) is None:
        return contents
    described = coordinate_system(table).get("EEGCoordinateSystemDescription")
    if str(described).lower().startswith("template"):
        note = f"{table.name} was left out, as its positions were not measured"
        return replace(contents, notes=(*contents.notes, note))
    try:
        positions = read_positions(table)
    except InputError as error:
        warn(f"positions are not taken from {error}")
        return contents
    return replace(contents, positions=positions, notes=(*contents.notes, f"{table.name} was used"))


def _with_names(contents: Contents, names: tuple[str, ...]) -> Contents:
    """Whoever renames the channels places them by those names, or with an electrode file."""
    notes = contents.notes
    if contents.positions:
        notes += ("its own positions were left out, since they go with the names that it had",)
    return replace(
        contents, channels=renamed(contents.channels, names), positions=None, notes=notes
    )
