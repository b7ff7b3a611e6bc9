"""`edgeeeg report`."""

import warnings
from pathlib import Path

import click

from edgeeeg.core.errors import InputError, InputWarning


@click.command("report")
@click.argument("folder", type=Path)
@click.option("--out", type=Path, metavar="DIR", help="Write there, and not in FOLDER.")
@click.option("--csv", is_flag=True, help="Also write tracks.csv and events.csv.")
def command(folder: Path, out: Path | None, csv: bool) -> None:
    """Write report.html for a replay's or a helmet's folder."""
    from edgeeeg.formats.csv_writer import write_events, write_tracks
    from edgeeeg.pages.report.page import write_report
    from edgeeeg.replay.folder import read_results

    results = read_results(folder)
    out = out or folder
    tracks = out / "tracks.csv"
    events = out / "events.csv"
    if out.is_file():
        raise InputError(f"{out} is a file: give a folder with --out")
    if csv and (tracks.exists() or events.exists()):
        raise InputError(
            f"{out} already holds {tracks.name} or {events.name}: choose another --out"
        )
    out.mkdir(parents=True, exist_ok=True)
    click.echo(write_report(folder, out))
    try:
        results.whole_recording()
    except InputError as error:
        message = f"the report has only the EEG that it had before, if any: {error}"
        warnings.warn(message, InputWarning, stacklevel=1)
    if csv:
        write_tracks(tracks, results.rows())
        write_events(events, results.events())
        click.echo(f"{tracks}\n{events}")
