"""The request that runs a calibration. Free of NumPy: a process of its own does the work."""

import asyncio
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import msgspec
from aiohttp import web

from edgeeeg.pages.serving.guard import refusal

_PATIENCE_S = 6  # one that was stopped ends when its next line finds no reader


class _Order(msgspec.Struct, forbid_unknown_fields=True):
    trials: Annotated[int, msgspec.Meta(ge=6, le=20)]  # of each cue


def calibration_routes(log_folder: Path | None) -> list[web.RouteDef]:
    """The answer is a line of JSON for each step. If no one reads it, no one sees the cues."""
    running = asyncio.Lock()

    async def calibrate(request: web.Request) -> web.StreamResponse:
        order = msgspec.json.decode(await request.read(), type=_Order)
        try:
            await asyncio.wait_for(running.acquire(), _PATIENCE_S)
        except TimeoutError:
            return refusal(409, "another page is calibrating: stop it there")
        try:
            return await _run(request, order.trials, log_folder)
        finally:
            running.release()

    return [web.post("/api/calibration", calibrate)]


async def _run(request: web.Request, trials: int, log_folder: Path | None) -> web.StreamResponse:
    words = "-P", "-m", "edgeeeg.pages.calibration", str(trials), str(log_folder or "")
    child = await asyncio.create_subprocess_exec(sys.executable, *words, stdout=subprocess.PIPE)
    assert child.stdout is not None
    response = web.StreamResponse(headers={"Content-Type": "application/x-ndjson"})
    try:
        with suppress(ConnectionError):
            await response.prepare(request)
            async for line in child.stdout:
                await response.write(line)
    finally:
        with suppress(ProcessLookupError):
            child.kill()
        await child.wait()
    return response
