"""What the commands for the helmet share."""

from pathlib import Path
from typing import Any

import click

from edgeeeg.helmet.system.control import Request, ask
from edgeeeg.settings.config import DEFAULT_PATH, load_config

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
    """The daemon's answer."""
    return ask(request, Path(load_config(config).log.folder) if config else None)
