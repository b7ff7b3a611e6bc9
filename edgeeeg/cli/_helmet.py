"""What the commands for the helmet share."""

from pathlib import Path
from typing import Any

import click

from edgeeeg.core.errors import InputError
from edgeeeg.core.text import printable
from edgeeeg.helmet.system.control import LONGEST_TEXT, Request, ask
from edgeeeg.helmet.watch import log_folder_of
from edgeeeg.settings.config import DEFAULT_PATH

helmet_config = click.option(
    "--config",
    "path",
    type=click.Path(path_type=Path),
    default=DEFAULT_PATH,
    show_default=True,
    help="The helmet's configuration.",
)
which_daemon = click.option(
    "--config",
    type=click.Path(path_type=Path),
    help="The daemon's configuration, if more than one is running.",
)


def ask_daemon(request: Request, config: Path | None) -> dict[str, Any]:
    """The daemon's answer. It is a failure if the card could not keep what was done."""
    reply = ask(request, log_folder_of(config))
    if why := reply.get("unsaved"):
        raise OSError(f"that is done, but will not outlast a restart ({why}): check the card")
    return reply


def typed_text(text: str) -> str:
    """Words from the command line, as a request can carry them."""
    if len(text) > LONGEST_TEXT:
        raise InputError(f"the text has {len(text)} characters: keep it to {LONGEST_TEXT}")
    return printable(text).strip()
