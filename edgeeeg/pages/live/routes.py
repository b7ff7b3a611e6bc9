"""What the live page can ask. The server keeps no state of the helmet's: the daemon has it all."""

import asyncio
import base64
import time
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any, cast

import msgspec
from aiohttp import web

from edgeeeg.core.errors import InputError
from edgeeeg.helmet.system import control
from edgeeeg.pages.calibration.routes import calibration_routes
from edgeeeg.pages.live.relay import MOST_LISTENERS, Relay
from edgeeeg.pages.montages import montages
from edgeeeg.pages.serving.document import document
from edgeeeg.pages.serving.guard import Guard, as_json, refusal
from edgeeeg.pages.serving.streaming import line_stream

LARGEST_BASELINE_BYTES = control.LONGEST_REQUEST_BYTES * 3 // 4 - 1024  # it goes on as base64

_ACTIONS = ("ack", "marker", "accept", "wearer", "new-baseline", "clock", "rehearse")


class LivePage:
    """The answers about the daemon that logs to this folder."""

    def __init__(self, log_folder: Path | None, guard: Guard) -> None:
        self._log_folder = log_folder
        self._guard = guard
        self._relay = Relay(log_folder)
        self._turn = asyncio.Semaphore(4)  # the daemon has room for eight clients

    def application(self) -> web.Application:
        """The page and its routes."""
        routes = [
            web.get("/api/status", self._status),
            web.get("/api/montages", self._montages),
            web.get("/api/stream", self._stream, allow_head=False),
            web.post("/api/actions", self._act),
            web.get("/api/baselines/{wearer}", self._give_baseline),
            web.put("/api/baselines/{wearer}", self._take_baseline),
            *calibration_routes(self._log_folder),
        ]
        app = self._guard.application(document("live.html"), routes)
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
        return as_json(await self._ask(_timed(action)))

    async def _give_baseline(self, request: web.Request) -> web.Response:
        reply = await self._ask(control.Request("get-baseline", request.match_info["wearer"]))
        return web.Response(body=base64.b64decode(reply["content"]))

    async def _take_baseline(self, request: web.Request) -> web.Response:
        content = await request.clone(client_max_size=LARGEST_BASELINE_BYTES).read()
        wearer = request.match_info["wearer"]
        return as_json(await self._ask(control.Request("put-baseline", wearer, content=content)))

    async def _stream(self, request: web.Request) -> web.StreamResponse:
        """The daemon's lines as they come, until the secret is renewed."""
        if len(self._relay.listeners) >= MOST_LISTENERS:
            return refusal(503, f"{MOST_LISTENERS} others are watching: close one of their pages")
        transport = cast(asyncio.WriteTransport, request.transport)
        with self._relay.listening(transport) as lines:
            response = await line_stream(request)
            while self._guard.knows_secret(request):
                await response.write(await lines.get())
        return response


def _timed(action: control.Request) -> control.Request:
    """A marker counts from its arrival here, however long it then waits for its turn."""
    if action.kind != "marker" or action.t is not None or action.monotonic_s is not None:
        return action
    monotonic_s = time.monotonic() - (action.ago_s or 0.0)
    return msgspec.structs.replace(action, ago_s=None, monotonic_s=monotonic_s)
