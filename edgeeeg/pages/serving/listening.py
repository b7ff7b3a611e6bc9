"""Listens for browsers, within limits, until it is told to stop."""

import asyncio
import errno
import logging
import signal
import socket
import ssl
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

from aiohttp import web
from aiohttp.http import HttpProcessingError
from aiohttp.typedefs import Handler

from edgeeeg.core.errors import InputError
from edgeeeg.pages.serving.guard import Guard

MOST_CONNECTIONS = 100
LONGEST_LINE_BYTES = 4096  # of a request's address, and of each header
MOST_HEADERS = 40

_HANDSHAKE_S = 10.0
_ADMITTING_S = 0.01


class AddressNotUp(OSError):
    """Not wrong input, since a hotspot comes up after the boot. The page's unit tries again."""


def serve_until_stopped(
    app: web.Application,
    guard: Guard,
    address: tuple[str, int],
    ready: Callable[[int], None],
    tls: ssl.SSLContext | None = None,
) -> None:
    """Serve until Ctrl-C or SIGTERM. `ready` is told the port."""

    async def run() -> None:
        stopped = asyncio.Event()
        with suppress(NotImplementedError):  # Windows has only Ctrl-C
            asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, stopped.set)
        async with listening(app, guard, address, tls) as port:
            ready(port)
            await stopped.wait()

    with suppress(KeyboardInterrupt):
        asyncio.run(run())


@asynccontextmanager
async def listening(
    app: web.Application, guard: Guard, address: tuple[str, int], tls: ssl.SSLContext | None = None
) -> AsyncIterator[int]:
    """Serve on a host and port, and give the port, which is any free one if it was 0."""
    # aiohttp quotes a malformed request in its log, and the secret may be in it.
    logging.getLogger("aiohttp.server").addFilter(_is_our_fault)
    with _bound(*address) as listener:
        door = _Door(guard)
        app.middlewares.append(door.note)
        runner = web.AppRunner(
            app,
            access_log=None,
            handler_cancellation=True,
            shutdown_timeout=0.2,
            auto_decompress=False,
            max_line_size=LONGEST_LINE_BYTES,
            max_field_size=LONGEST_LINE_BYTES,
            max_headers=MOST_HEADERS,
        )
        await runner.setup()
        server = await asyncio.get_running_loop().create_server(
            lambda: door.admit(runner),
            sock=listener,
            ssl=tls,
            ssl_handshake_timeout=_HANDSHAKE_S if tls else None,
        )
        try:
            yield listener.getsockname()[1]
        finally:
            await _stop_accepting(listener)
            server.close()
            await runner.cleanup()


async def _stop_accepting(listener: socket.socket) -> None:
    """Let in whoever was just accepted. A server that closed now would leave them connected."""
    with suppress(NotImplementedError):  # Windows accepts in another way
        asyncio.get_running_loop().remove_reader(listener)
    await asyncio.sleep(_ADMITTING_S)


class _Door:
    """Bounds the connections. Those that have not shown the secret are the first to go."""

    def __init__(self, guard: Guard) -> None:
        self._guard = guard
        self._known: set[object] = set()

    @web.middleware
    async def note(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if self._guard.knows_secret(request):
            self._known.add(request.protocol)
        return await handler(request)

    def admit(self, runner: web.AppRunner) -> web.RequestHandler:
        assert runner.server is not None
        connections = [each for each in runner.server.connections if each.transport]
        self._known &= set(connections)
        connections.sort(key=lambda each: each in self._known)
        while len(connections) >= MOST_CONNECTIONS:
            connections.pop(0).force_close()
        return runner.server()


def _bound(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"port {port} is in use: choose another with --port") from error
        if error.errno in (errno.EADDRNOTAVAIL, socket.EAI_NONAME, socket.EAI_AGAIN):
            raise AddressNotUp(
                f"{host} is not an address of this machine now: check it, and its network"
            ) from error
        raise InputError(
            f"cannot listen on {host}, port {port} ({error.strerror}): "
            "choose an address of this machine, and a port above 1023"
        ) from error


def _is_our_fault(record: logging.LogRecord) -> bool:
    return not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError))
