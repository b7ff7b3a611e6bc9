"""Where a page is served, and how its address is shown."""

import socket
import ssl
import sys

import click

from edgeeeg.core.errors import InputError
from edgeeeg.settings.helmet import Web


def announce(host: str, port: int, secret: str, *, tls: bool = False, qr: bool = True) -> None:
    """Print the address as the first line and, on a terminal, as a QR code for a phone."""
    bracketed = f"[{host}]" if ":" in host else host
    address = f"{'https' if tls else 'http'}://{bracketed}:{port}/#{secret}"
    click.echo(address)
    if qr and sys.stdout.isatty():
        import segno

        segno.make(address, micro=False).terminal(compact=True)
        sys.stdout.flush()


def warn_of_loopback(web: Web, remedy: str) -> None:
    """Say that no phone can open the address, if that is so."""
    if web.host in ("localhost", "::1") or web.host.startswith("127."):
        click.echo(f"Only this machine can open that address. For a phone, {remedy}.", err=True)


def public_name(web: Web) -> str:
    """What a phone should call this machine."""
    if web.names:
        return web.names[0]
    everywhere = web.host in ("0.0.0.0", "::")
    return f"{socket.gethostname()}.local" if everywhere else web.host


def tls_of(web: Web) -> ssl.SSLContext | None:
    """What a server needs for HTTPS, if it has a certificate."""
    if web.certificate is None:
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(web.certificate, web.key, password="")
    except OSError as error:
        raise InputError(
            f"cannot use {web.certificate} with {web.key} ({error.strerror}): "
            "the certificate and key must be a readable pair of PEM files, with no password"
        ) from error
    return context
