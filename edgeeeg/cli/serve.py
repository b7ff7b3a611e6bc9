"""`edgeeeg serve`."""

import os
import socket
import ssl
from collections.abc import Callable
from pathlib import Path

import click

from edgeeeg.cli._address import announce
from edgeeeg.cli._helmet import helmet_config
from edgeeeg.core.errors import InputError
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
        announce(_public_name(config), port, secret.read(), tls=web.certificate is not None)

    if renew:
        secret.renew()
    if address or renew:
        ready(port)
    else:
        _serve(config, port, secret.read, ready)


def _serve(
    config: Config, port: int, secret: Callable[[], str], ready: Callable[[int], None]
) -> None:
    tls = _tls(config)
    # On import, aiohttp's client loads every authority's certificate: 2 MiB that no server uses.
    os.environ["SSL_CERT_FILE"] = os.devnull
    from edgeeeg.pages.live.routes import LivePage
    from edgeeeg.pages.serving.guard import Guard
    from edgeeeg.pages.serving.listening import serve_until_stopped

    guard = Guard(secret, [config.web.host, *config.web.names])
    app = LivePage(Path(config.log.folder), guard).application()
    serve_until_stopped(app, guard, (config.web.host, port), ready, tls)


def _public_name(config: Config) -> str:
    """What a phone should call this machine."""
    if config.web.names:
        return config.web.names[0]
    everywhere = config.web.host in ("0.0.0.0", "::")
    return f"{socket.gethostname()}.local" if everywhere else config.web.host


def _tls(config: Config) -> ssl.SSLContext | None:
    web = config.web
    if web.certificate is None:
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(web.certificate, web.key, password="")
    except OSError as error:
        raise InputError(
            f"cannot use {web.certificate} with {web.key} ({error.strerror}): "
            "[web] certificate and key must be a readable pair of PEM files, with no password"
        ) from error
    return context
