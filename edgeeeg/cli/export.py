"""`edgeeeg export`."""

import warnings
from pathlib import Path

import click

from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.core.text import escaped
from edgeeeg.formats.atomic import locked
from edgeeeg.formats.log.card import Card
from edgeeeg.formats.log.export import copies_in, export, export_baseline
from edgeeeg.formats.log.layout import (
    find_recordings,
    is_recording,
    recordings_under,
    saved_baselines,
)
from edgeeeg.formats.log.repair import repair, verify

_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


@click.command("export")
@click.argument("folder", type=_FOLDER)
@click.argument("destination", type=_FOLDER)
def command(folder: Path, destination: Path) -> None:
    """Copy a helmet's recordings and baselines to a USB stick, and verify them.

    FOLDER is one recording, or the log's folder with all of them and the wearers' baselines.
    DESTINATION must exist. A recording that is there already is checked and brought up to date.
    """
    if destination.resolve().is_relative_to(folder.resolve()):
        raise InputError(f"{destination} is inside {folder}: name a folder on the stick")
    baselines = [] if is_recording(folder) else saved_baselines(folder)  # it holds those it used
    recordings = recordings_under(folder) if baselines else find_recordings(folder)
    running = []
    with locked(destination / "export"):
        copies = copies_in(destination)
        for recording in recordings:
            try:
                _mend(recording)
                copy, size = export(recording, destination, copies)
            except BlockingIOError:
                running.append(recording)
                continue
            _report(recording, copy, size)
            for damage in verify(copy):
                _warn(f"{recording}: {damage}")
        for baseline in baselines:
            _report(baseline, *export_baseline(baseline, folder, destination))
    if running:
        raise click.ClickException(
            f"{running[0]} is still being recorded, and was left out: stop the helmet to export it"
        )


def _report(original: Path, copy: Path, size: int) -> None:
    done = f"copied {size / 1e6:.1f} MB to" if size else "already in"
    click.echo(escaped(f"{original}: {done} {copy}, verified"))


def _mend(recording: Path) -> None:
    try:
        list(repair(recording, Card()))
    except BlockingIOError:
        raise
    except InputError as error:
        _warn(f"{recording} is copied as it stands ({error})")
    except OSError as error:
        _warn(f"{recording} is copied as it stands ({error}): run edgeeeg repair on the copy")


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=1)
