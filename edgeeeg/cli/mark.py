"""`edgeeeg mark`."""

from pathlib import Path

import click

from edgeeeg.cli._helmet import ask_daemon, typed_text, which_daemon
from edgeeeg.core.errors import InputError
from edgeeeg.helmet.system.control import Request

_SECONDS = click.FloatRange(0, 86_400)


@click.command("mark")
@click.argument("words", metavar="[TEXT]...", nargs=-1)
@click.option("--ago", type=_SECONDS, metavar="S", help="It happened so many seconds ago.")
@click.option("--duration", type=_SECONDS, metavar="S", help="It lasts so many seconds.")
@click.option("--acknowledge", is_flag=True, help="Acknowledge the alert on the screen instead.")
@click.option("--accept", is_flag=True, help="Accept what is found now as this wearer's usual EEG.")
@click.option("--new-baseline", is_flag=True, help="Learn a new baseline instead.")
@which_daemon
def command(
    words: tuple[str, ...],
    ago: float | None,
    duration: float | None,
    acknowledge: bool,
    accept: bool,
    new_baseline: bool,
    config: Path | None,
) -> None:
    """Put a marker into the running helmet's log, or do what else its button does."""
    is_marker = bool(words) or ago is not None or duration is not None
    if [is_marker, acknowledge, accept, new_baseline].count(True) > 1:
        raise InputError("give one of a marker, --acknowledge, --accept and --new-baseline")
    if acknowledge:
        request = Request("ack")
    elif accept:
        request = _acceptance(config)
    elif new_baseline:
        request = Request("new-baseline")
    else:
        text = typed_text(" ".join(words)) or "marker"
        request = Request("marker", text, ago_s=ago, duration_s=duration)
    reply = ask_daemon(request, config)
    if reply.get("early"):
        click.echo("marker before the first sample: it is logged at 0 s, with how early it came")
    else:
        finding = f": {reply['finding']}" if accept else ""
        click.echo(f"{request.kind} at {reply['t']:.2f} s{finding}")


def _acceptance(config: Path | None) -> Request:
    """Of the doubted baseline, or else of the newest alert that goes on."""
    status = ask_daemon(Request("status"), config)
    alerts = [] if status["baseline"]["doubt"] else status["open_alerts"]
    return Request(
        "accept", alert=alerts[-1]["id"] if alerts else None, recording=status["recording"]
    )
