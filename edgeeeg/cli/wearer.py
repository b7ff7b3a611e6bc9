"""`edgeeeg wearer`."""

import re
from pathlib import Path

import click

from edgeeeg.cli._helmet import ask_daemon, typed_text, which_daemon
from edgeeeg.core.errors import InputError
from edgeeeg.helmet.supervisor.enrolment import saved_unix_s
from edgeeeg.helmet.system.control import LONGEST_REQUEST_BYTES, Request
from edgeeeg.settings.wearers import WEARERS


@click.command("wearer")
@click.argument("pseudonym", required=False)
@click.option("--nobody", is_flag=True, help="Go over to a stranger, who has no name.")
@click.option(
    "--from",
    "source",
    type=click.Path(exists=True, path_type=Path),
    help="Bring their baseline from a stick that was exported to, or from a file.",
)
@which_daemon
def command(pseudonym: str | None, nobody: bool, source: Path | None, config: Path | None) -> None:
    """List the running helmet's wearers, or start a recording for one of them.

    A new PSEUDONYM is judged against the population, and enrolled with the baseline that the
    helmet learns meanwhile.
    """
    if pseudonym is not None and nobody:
        raise InputError("give a pseudonym or --nobody, and not both")
    wearer = typed_text(pseudonym or "")
    if not wearer and (source or pseudonym is not None):
        raise InputError("give the wearer's pseudonym")
    if not (wearer or nobody):
        status = ask_daemon(Request("status"), config)
        click.echo(f"wearing   {status['wearer'] or 'nobody is named'}")
        click.echo(f"enrolled  {' '.join(status['wearers']) or 'nobody'}")
        return
    try:
        if source:  # first, so that the recording begins with it
            _bring(_newest_baseline(source, wearer), wearer, config)
    finally:  # whatever became of the baseline, this is who wears the helmet
        _choose(wearer, config)


def _choose(wearer: str, config: Path | None) -> None:
    reply = ask_daemon(Request("wearer", wearer), config)
    baseline = "with the saved baseline" if reply["has_baseline"] else "and learning a new baseline"
    click.echo(f"Recording {reply['wearer'] or 'with no name'}, {baseline}")


def _bring(path: Path, wearer: str, config: Path | None) -> None:
    if path.stat().st_size > LONGEST_REQUEST_BYTES * 0.74:  # base64 is a third longer
        raise InputError(f"{path} is larger than any baseline that a helmet can take")
    try:
        reply = ask_daemon(Request("put-baseline", wearer, content=path.read_bytes()), config)
    except InputError as error:
        raise InputError(f"{path} is refused: {error}") from error
    click.echo(f"Brought {path}" if reply["kept"] else f"Left {path}: {reply['why']}")


def _newest_baseline(source: Path, wearer: str) -> Path:
    """`export` numbers those of one wearer as p07.npz, p07.2.npz and so on, in order of arrival."""
    if source.is_file():
        return source
    name = re.compile(rf"{re.escape(wearer)}(?:\.(\d+))?\.npz", re.IGNORECASE)
    patterns = ("*.npz", f"{WEARERS}/*.npz", f"*/{WEARERS}/*.npz")
    arrivals = {
        path: int(found[1] or 1)
        for pattern in patterns
        for path in source.glob(pattern)
        if (found := name.fullmatch(path.name))
    }
    if not arrivals:
        raise InputError(f"{source} has no baseline of {wearer}: export their helmet's log to it")
    dates = {path: saved_unix_s(path) for path in arrivals}
    if None in dates.values():  # so the dates cannot tell
        return max(arrivals, key=lambda path: arrivals[path])
    return max(arrivals, key=lambda path: (dates[path], arrivals[path]))
