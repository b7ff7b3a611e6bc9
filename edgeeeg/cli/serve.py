"""`edgeeeg serve`."""

import os
from collections.abc import Callable
from pathlib import Path

import click

from edgeeeg.cli._address import announce, public_name, tls_of, warn_of_loopback
from edgeeeg.cli._helmet import helmet_config
from edgeeeg.settings.config import Config, load_config


@click.command("serve")
@helmet_config
@click.option("--port", type=click.IntRange(0, 65535), help="In place of [web] port; 0 is any.")
@click.option("--address", is_flag=True, help="Only show the page's address and its QR code.")
@click.option("--renew", is_flag=True, help="Only make a new secret, which shuts out every phone.")
def command(path: Path, port: int | None, address: bool, renew: bool) -> None:
    """Serve the running helmet's live page."""
    from edgeeeg.pages.serving.secret import KeptSecret

    config = load_config(path)
    web = config.web
    port = web.port if port is None else port
    secret = KeptSecret()

    def ready(port: int) -> None:
        announce(public_name(web), port, secret.read(), tls=web.certificate is not None)
        warn_of_loopback(web, f'set [web] host = "0.0.0.0" in {path}, and restart the page')

    if renew:
        secret.renew()
    if address or renew:
        ready(port)
    else:
        _serve(config, port, secret.read, ready)


def _serve(
    config: Config, port: int, secret: Callable[[], str], ready: Callable[[int], None]
) -> None:
    tls = tls_of(config.web)
    # On import, aiohttp's client loads every authority's certificate: 2 MiB that no server uses.
    os.environ["SSL_CERT_FILE"] = os.devnull
    from edgeeeg.pages.live.routes import LivePage
    from edgeeeg.pages.serving.guard import Guard
    from edgeeeg.pages.serving.listening import serve_until_stopped

    guard = Guard(secret, [config.web.host, *config.web.names])
    app = LivePage(Path(config.log.folder), guard).application()
    serve_until_stopped(app, guard, (config.web.host, port), ready, tls)
