"""`edgeeeg team`."""

from pathlib import Path

import click

from edgeeeg.cli._address import announce, public_name, tls_of, warn_of_loopback
from edgeeeg.settings.helmet import Web


@click.command("team")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--port", type=click.IntRange(0, 65535), default=8751, help="8751; 0 is any.")
@click.option("--host", default="127.0.0.1", help="Where to listen: 0.0.0.0 lets phones in.")
@click.option("--name", "names", multiple=True, help="What phones call this machine.")
@click.option("--certificate", metavar="FILE", help="For HTTPS, with --key.")
@click.option("--key", metavar="FILE", help="The certificate's private key.")
@click.option("--renew", is_flag=True, help="Make a new secret first, which shuts out every phone.")
def command(
    file: Path,
    port: int,
    host: str,
    names: tuple[str, ...],
    certificate: str | None,
    key: str | None,
    renew: bool,
) -> None:
    """Serve one page for several helmets. FILE has a live page's address on each line."""
    from edgeeeg.pages.serving.guard import Guard
    from edgeeeg.pages.serving.listening import serve_until_stopped
    from edgeeeg.pages.serving.secret import KeptSecret
    from edgeeeg.pages.team.addresses import read_addresses
    from edgeeeg.pages.team.routes import TeamPage

    addresses = read_addresses(file)
    web = Web(host=host, names=names, certificate=certificate, key=key)
    tls = tls_of(web)
    secret = KeptSecret(team=True)
    if renew:
        secret.renew()

    def ready(port: int) -> None:
        announce(public_name(web), port, secret.read(), tls=tls is not None)
        warn_of_loopback(web, "add --host 0.0.0.0")

    guard = Guard(secret.read, [host, *names])
    serve_until_stopped(TeamPage(addresses, guard).application(), guard, (host, port), ready, tls)
