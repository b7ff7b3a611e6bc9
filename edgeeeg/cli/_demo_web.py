"""The real daemon on an emulated board, behind the live page."""

import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import click

from edgeeeg.cli._address import announce
from edgeeeg.core.errors import InputError
from edgeeeg.pages.live.routes import LivePage
from edgeeeg.pages.serving.guard import Guard
from edgeeeg.pages.serving.listening import serve_until_stopped
from edgeeeg.pages.serving.secret import new_secret

_HOST = "127.0.0.1"
_CONFIGURATION = """\
[board]
kind = "pieeg-16"
emulate = true
electrodes = ["Fp1", "Fp2", "F7", "F3", "F4", "F8", "T7", "C3", "C4", "T8", "P7", "P3", "P4", "P8",
              "O1", "O2"]

[panel]
accelerometer = true
gauge = true

[cleaning]
baseline_s = 20

[log]
folder = "log"
"""


def serve_demo(out: Path | None, port: int) -> None:
    """Until Ctrl-C. The configuration and the helmet's log are kept in `out`, if it is given."""
    with ExitStack() as stack:
        folder = out or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        config = folder / "helmet.toml"
        if config.exists() or (folder / "log").exists() or folder.is_file():
            raise InputError(f"{folder} is in use: choose another --out")
        secret = new_secret()
        guard = Guard(lambda: secret)

        def ready(port: int) -> None:
            folder.mkdir(parents=True, exist_ok=True)
            config.write_text(_CONFIGURATION)
            run = [sys.executable, "-P", "-m", "edgeeeg", "run", "--config", str(config)]
            daemon = stack.enter_context(subprocess.Popen(run, stdout=subprocess.DEVNULL))
            stack.callback(daemon.terminate)
            announce(_HOST, port, secret, qr=False)
            click.echo("Open that address to see a simulated helmet. Ctrl-C ends it.", err=True)

        app = LivePage(folder / "log", guard).application()
        serve_until_stopped(app, guard, (_HOST, port), ready)
    if out:
        click.echo(f"See the recording with: edgeeeg view {out / 'log/000001'}", err=True)
