"""The request that runs a calibration. Free of NumPy: a process of its own does the work."""

import asyncio
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import msgspec
from aiohttp import web

from edgeeeg.pages.serving.guard import refusal


class _Order(msgspec.Struct, forbid_unknown_fields=True):
    trials: Annotated[int, msgspec.Meta(ge=6, le=20)]  # of each cue


def calibration_routes(log_folder: Path | None) -> list[web.RouteDef]:
    """The answer is a line of JSON for each step. If no one reads it, no one sees the cues."""
    running = asyncio.Lock()

    async def calibrate(request: web.Request) -> web.StreamResponse:
        order = msgspec.json.decode(await request.read(), type=_Order)
        if running.locked():
            return refusal(409, "another page is calibrating: stop it there")
        command = "-P", "-m", "edgeeeg.pages.calibration", str(order.trials), str(log_folder or "")
        async with running:
            child = await asyncio.create_subprocess_exec(
                sys.executable, *command, stdout=asyncio.subprocess.PIPE
            )
            try:
                return await _pass_on(child, request)
            finally:
                with suppress(ProcessLookupError):
                    child.kill()
                await child.wait()

    return [web.post("/api/calibration", calibrate)]


async def _pass_on(child: asyncio.subprocess.Process, request: web.Request) -> web.StreamResponse:
    assert child.stdout is not None
    response = web.StreamResponse(headers={"Content-Type": "application/x-ndjson"})
    with suppress(ConnectionError):
        await response.prepare(request)
        async for line in child.stdout:
            await response.write(line)
    return response
