"""`edgeeeg bids`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from edgeeeg.cli._options import PATH, wearer_options
from edgeeeg.core.errors import InputError
from edgeeeg.core.text import escaped
from edgeeeg.formats.atomic import locked
from edgeeeg.formats.damage import warn
from edgeeeg.formats.log.card import claim
from edgeeeg.formats.log.layout import recordings_under
from edgeeeg.formats.provenance import Provenance

if TYPE_CHECKING:
    from edgeeeg.lab.bids import DataSet
    from edgeeeg.replay.attribution import Attribution

_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


@click.command("bids")
@click.argument("folders", type=_FOLDER, nargs=-1, required=True, metavar="FOLDER...")
@click.option("--out", type=PATH, required=True, metavar="ROOT", help="The data set, new or not.")
@click.option("--notes", is_flag=True, help="Include the notes that reviewers typed.")
@wearer_options
def command(folders: tuple[Path, ...], out: Path, notes: bool, attribution: "Attribution") -> None:
    """Write helmets' recordings, or all under some folders, as a BIDS data set.

    Each wearer is a subject, and each recording a session. What is there already is left alone.
    """
    from edgeeeg.formats.bids.reader import DESCRIPTION
    from edgeeeg.formats.bids.writer import open_data_set
    from edgeeeg.lab.bids import DataSet

    found = [path for folder in folders for path in recordings_under(folder)]
    if not found:
        raise InputError("no helmet's recording was found: name its log's folder, or an export")
    recordings = attribution.of(found)
    open_data_set(out)
    with locked(out / DESCRIPTION):
        data_set = DataSet(out, with_notes=notes)
        done = [_add(data_set, folder, provenance) for folder, provenance in recordings.items()]
    if not any(done):
        raise InputError("no recording could be written: mend what the warnings name")


def _add(data_set: "DataSet", folder: Path, provenance: Provenance) -> bool:
    from edgeeeg.lab.bids import is_stub

    try:
        with claim(folder):
            if session := data_set.session_of(folder):
                said = f"already in {session}"
            elif is_stub(folder, provenance):
                raise InputError("it holds only the moments before a wearer was named")
            else:
                said = f"written to {data_set.add(folder, provenance)}"
    except (InputError, BlockingIOError) as error:
        cause = error if isinstance(error, InputError) else "it is still being recorded"
        warn(f"{folder} was left out: {cause}")
        return False
    click.echo(escaped(f"{folder}: {said}"))
    return True
