"""Helmets with no board and no daemon: the real state, behind the real guard, on loopback."""

import asyncio
import threading
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from dataclasses import replace
from ssl import SSLContext
from typing import Any

from aiohttp import web

from edgeeeg.core import events
from edgeeeg.core.results import Update
from edgeeeg.helmet.state.model import HelmetState
from edgeeeg.helmet.supervisor.status import waiting_status
from edgeeeg.pages.serving.guard import Guard, as_json
from edgeeeg.pages.serving.listening import listening
from edgeeeg.pages.serving.secret import new_secret
from hw.clock import SYSTEM_CLOCK
from tools.pages.helmet import EIGHT

_TRACKING = Update(0.0, "tracking", (), (), (True,) * 8, (True,) * 8, 1.0, against="own")


class StandIn:
    """It judges a quiet EEG, until it is told of something."""

    def __init__(self, number: int) -> None:
        self.number = number
        self.secret = new_secret()
        self.address = ""
        self.update = _TRACKING
        self.hangs = False  # as on a lost network: no error, and no answer
        self.reply: web.Response | None = None  # in place of its status
        self.state = HelmetState(EIGHT, SYSTEM_CLOCK, wearer=f"p{number:02}", accelerometer=True)
        self.state.begin(f"recording-{number}")
        self.on_event(events.Battery(percent=80, volts=3.9))

    def on_event(self, *happenings: events.Happening) -> None:
        """Let these happen."""
        for happening in happenings:
            self.state.on_event(happening.at(0))

    def status(self) -> dict[str, Any]:
        """With the keys that a daemon gives."""
        self.state.on_update(replace(self.update, t=SYSTEM_CLOCK.monotonic()))
        return waiting_status(self.state.view(), []) | {
            "running": True,
            "helmet": {"id": f"id-{self.number}", "name": f"Helmet {self.number}"},
            "recording": f"recording-{self.number}",
            "emulated": True,
            "baselines": {},
        }

    @asynccontextmanager
    async def serving(self, tls: SSLContext | None) -> AsyncIterator[None]:
        """On any free port."""
        guard = Guard(lambda: self.secret)
        app = guard.application("", [web.get("/api/status", self._answer)])
        async with listening(app, guard, ("127.0.0.1", 0), tls) as port:
            self.address = f"http{'s' if tls else ''}://127.0.0.1:{port}/#{self.secret}"
            yield

    async def _answer(self, request: web.Request) -> web.Response:
        while self.hangs:
            await asyncio.sleep(0.1)
        if self.reply is None:
            return as_json(self.status())
        return web.Response(
            body=self.reply.body, status=self.reply.status, headers=self.reply.headers
        )


@contextmanager
def stand_ins(count: int, tls: SSLContext | None = None) -> Iterator[list[StandIn]]:
    """That many, served by one thread."""
    helmets = [StandIn(number) for number in range(1, count + 1)]
    ready, done = threading.Event(), threading.Event()

    async def serve() -> None:
        async with AsyncExitStack() as servers:
            for helmet in helmets:
                await servers.enter_async_context(helmet.serving(tls))
            ready.set()
            await asyncio.to_thread(done.wait)

    thread = threading.Thread(target=lambda: asyncio.run(serve()))
    thread.start()
    try:
        if not ready.wait(60):
            raise TimeoutError("the stand-ins did not start")
        yield helmets
    finally:
        done.set()
        thread.join()
