"""What the live page can ask. The server keeps no state of the helmet's: the daemon has it all."""

import asyncio
import socket
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any, cast

import msgspec
from aiohttp import web

from edgeeeg.core.errors import InputError
from edgeeeg.helmet.system import control
from edgeeeg.pages.live.page import live_page
from edgeeeg.pages.live.relay import MOST_LISTENERS, Relay
from edgeeeg.pages.montages import montages
from edgeeeg.pages.serving.guard import Guard, as_json, refusal

_ACTIONS = ("ack", "marker", "wearer", "new-baseline", "rehearse")
_SEND_BUFFER_BYTES = 32 * 1024  # the system's own would hold minutes for a phone that has stalled


class LivePage:
    """The answers about the daemon that logs to this folder."""

    def __init__(self, log_folder: Path | None, guard: Guard) -> None:
        self._log_folder = log_folder
        self._guard = guard
        self._relay = Relay(log_folder)
        self._turn = asyncio.Lock()  # the daemon has room for few clients, so be one

    def application(self) -> web.Application:
        """The page and its routes."""
        routes = [
            web.get("/api/status", self._status),
            web.get("/api/montages", self._montages),
            web.get("/api/stream", self._stream, allow_head=False),
            web.post("/api/actions", self._act),
        ]
        app = self._guard.application(live_page(), routes)
        app.cleanup_ctx.append(self._relaying)
        return app

    async def _relaying(self, app: web.Application) -> AsyncIterator[None]:
        task = asyncio.create_task(self._relay.run())
        yield
        task.cancel()

    async def _ask(self, request: control.Request) -> dict[str, Any]:
        async with self._turn:
            return await asyncio.to_thread(control.ask, request, self._log_folder)

    async def _status(self, request: web.Request) -> web.Response:
        try:
            return as_json({"running": True} | await self._ask(control.Request("status")))
        except OSError as error:
            return as_json({"running": False, "why": str(error)})

    async def _montages(self, request: web.Request) -> web.Response:
        status = await self._ask(control.Request("status"))
        names = [electrode["name"] for electrode in status["electrodes"]]
        return as_json(montages(names, ["eeg"] * len(names)))

    async def _act(self, request: web.Request) -> web.Response:
        action = msgspec.json.decode(await request.read(), type=control.Request)
        if action.kind not in _ACTIONS:
            raise InputError(f"the kind of action must be one of {', '.join(_ACTIONS)}")
        return as_json(await self._ask(action))

    async def _stream(self, request: web.Request) -> web.StreamResponse:
        """The daemon's lines as they come, until the secret is renewed."""
        if len(self._relay.listeners) >= MOST_LISTENERS:
            return refusal(503, f"{MOST_LISTENERS} others are watching: close one of their pages")
        transport = cast(asyncio.WriteTransport, request.transport)
        connection = transport.get_extra_info("socket")
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
        response = web.StreamResponse(headers={"Content-Type": "application/x-ndjson"})
        with self._relay.listening(transport) as lines:
            await response.prepare(request)
            while self._guard.knows_secret(request):
                await response.write(await lines.get())
        return response
