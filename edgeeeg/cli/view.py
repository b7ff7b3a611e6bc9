"""`edgeeeg view`."""

from pathlib import Path

import click

from edgeeeg.cli._address import announce
from edgeeeg.cli._reading import reading_options
from edgeeeg.core.errors import InputError
from edgeeeg.formats.hints import Hints


@click.command("view")
@click.argument("path", type=Path)
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="By default, any free one.")
@click.option(
    "--host",
    default="127.0.0.1",
    metavar="ADDRESS",
    help="Listen on this address of the machine, so that a phone or a tablet can reach the page.",
)
@reading_options
def command(path: Path, port: int, host: str, hints: Hints) -> None:
    """See a recording, results or a helmet's folder in a browser, and review the alerts."""
    from edgeeeg.pages.report.page import REPORT, write_report
    from edgeeeg.pages.serving.guard import Guard
    from edgeeeg.pages.serving.listening import serve_until_stopped
    from edgeeeg.pages.serving.secret import new_secret
    from edgeeeg.pages.viewer.routes import Viewer
    from edgeeeg.pages.viewer.viewed import Viewed

    viewer = Viewer(Viewed(path, hints))
    secret = new_secret()
    guard = Guard(lambda: secret, [host])

    def ready(port: int) -> None:
        announce(host, port, secret)
        click.echo("Open that address in a browser. Ctrl-C ends the viewer.", err=True)

    serve_until_stopped(viewer.application(guard), guard, (host, port), ready)
    if viewer.reviewing.changed and (path / REPORT).is_file():
        try:
            click.echo(f"{write_report(path)} now shows the reviews.", err=True)
        except InputError as error:
            click.echo(f"The reviews are saved, but the report lacks them: {error}", err=True)
