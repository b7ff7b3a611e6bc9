"""`edgeeeg repair`."""

import warnings
from pathlib import Path

import click

from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.core.text import escaped
from edgeeeg.formats.log.card import Card
from edgeeeg.formats.log.layout import find_recordings
from edgeeeg.formats.log.repair import repair, verify


@click.command("repair")
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
def command(folder: Path) -> None:
    """Mend a helmet's log after a power cut, and check it.

    FOLDER is one recording, or the log's folder with all of them.
    """
    refused = []
    for recording in find_recordings(folder):
        try:
            repairs = list(filter(None, repair(recording, Card())))
        except BlockingIOError:
            click.echo(escaped(f"{recording}: still being recorded, so left alone"))
            continue
        except InputError as error:
            refused.append(str(error))
            continue
        for line in repairs or ["nothing to repair"]:
            click.echo(escaped(f"{recording}: {line}"))
        for damage in verify(recording):
            warnings.warn(f"{recording}: {damage}", InputWarning, stacklevel=1)
    if refused:
        raise InputError("; ".join(refused))
