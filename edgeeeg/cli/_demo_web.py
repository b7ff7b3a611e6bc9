"""Real daemons on emulated boards, behind the live page or the team's."""

import subprocess
import sys
import tempfile
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, ExitStack, contextmanager
from pathlib import Path

import click
from aiohttp import web
from yarl import URL

from edgeeeg.cli._address import announce
from edgeeeg.core.errors import InputError
from edgeeeg.pages.live.routes import LivePage
from edgeeeg.pages.serving.guard import Guard
from edgeeeg.pages.serving.listening import listening, serve_until_stopped
from edgeeeg.pages.serving.secret import new_secret
from edgeeeg.pages.team.addresses import Address
from edgeeeg.pages.team.routes import TeamPage

_HOST = "127.0.0.1"
_CONFIGURATION = """\
[helmet]
name = "{name}"

[board]
kind = "pieeg-{count}"
emulate = true
electrodes = {electrodes}

[panel]
accelerometer = true
gauge = true

[cleaning]
baseline_s = 20

[log]
folder = "log"
"""
_EIGHT = ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]
_SIXTEEN = "Fp1 Fp2 F7 F3 F4 F8 T7 C3 C4 T8 P7 P3 P4 P8 O1 O2".split()  # noqa: SIM905


def serve_demo(out: Path | None, port: int) -> None:
    """Until Ctrl-C. The configuration and the helmet's log are kept in `out`, if it is given."""
    with ExitStack() as stack:
        folder = out or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        _check_unused(folder)
        secret = new_secret()
        guard = Guard(lambda: secret)

        def ready(port: int) -> None:
            stack.enter_context(_daemon(folder, "Demo", _SIXTEEN))
            announce(_HOST, port, secret, qr=False)
            click.echo("Open that address to see a simulated helmet. Ctrl-C ends it.", err=True)

        app = LivePage(folder / "log", guard).application()
        serve_until_stopped(app, guard, (_HOST, port), ready)
    if out:
        click.echo(f"See the recording with: edgeeeg view {out / 'log/000001'}", err=True)


def serve_team_demo(out: Path | None, port: int, helmets: int) -> None:
    """The same for a team. Each helmet has a folder, a live page and a secret of its own."""
    with ExitStack() as stack:
        root = out or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folders = [root / f"helmet-{number}" for number in range(1, helmets + 1)]
        for folder in folders:
            _check_unused(folder)
        secret = new_secret()
        guard = Guard(lambda: secret)
        team = TeamPage([], guard)

        async def live_pages(app: web.Application) -> AsyncIterator[None]:
            async with AsyncExitStack() as pages:
                for folder in folders:
                    team.add(await _live_page(folder, pages))
                yield

        def ready(port: int) -> None:
            for number, folder in enumerate(folders, 1):
                stack.enter_context(_daemon(folder, f"Helmet {number}", _EIGHT))
            announce(_HOST, port, secret, qr=False)
            click.echo("Open that address, tap a helmet and rehearse. Ctrl-C ends it.", err=True)

        app = team.application()
        app.cleanup_ctx.insert(0, live_pages)
        serve_until_stopped(app, guard, (_HOST, port), ready)


async def _live_page(folder: Path, pages: AsyncExitStack) -> Address:
    secret = new_secret()
    guard = Guard(lambda: secret)
    app = LivePage(folder / "log", guard).application()
    port = await pages.enter_async_context(listening(app, guard, (_HOST, 0)))
    return Address(URL(f"http://{_HOST}:{port}/"), secret)


def _check_unused(folder: Path) -> None:
    taken = (folder / "helmet.toml").exists() or (folder / "log").exists()
    if taken or folder.is_file() or folder.parent.is_file():
        raise InputError(f"{folder} is in use: choose another --out")


@contextmanager
def _daemon(folder: Path, name: str, electrodes: list[str]) -> Iterator[None]:
    folder.mkdir(parents=True, exist_ok=True)
    config = folder / "helmet.toml"
    config.write_text(
        _CONFIGURATION.format(name=name, count=len(electrodes), electrodes=electrodes)
    )
    run = [sys.executable, "-P", "-m", "edgeeeg", "run", "--config", str(config)]
    with subprocess.Popen(run, stdout=subprocess.DEVNULL) as daemon:
        try:
            yield
        finally:
            daemon.terminate()
