"""What the team's page can ask."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import msgspec
from aiohttp import web

from edgeeeg.core.errors import InputError
from edgeeeg.pages.serving.document import document
from edgeeeg.pages.serving.guard import Guard, as_json
from edgeeeg.pages.serving.streaming import line_stream
from edgeeeg.pages.team.addresses import MOST_HELMETS, Address
from edgeeeg.pages.team.handover import Handover
from edgeeeg.pages.team.member import Member
from edgeeeg.pages.team.tiles import tiles_of

_REFRESH_S = 0.25


class _Action(msgspec.Struct, tag_field="kind", forbid_unknown_fields=True):
    helmet: int  # its place in the team's file


class _Wearer(_Action, tag="wearer"):
    text: str
    recording: str | None = None  # the one that was on the screen


class _Clock(_Action, tag="clock"):
    unix_s: float


class TeamPage:
    """The answers about the helmets at these addresses."""

    def __init__(self, addresses: Sequence[Address], guard: Guard) -> None:
        self._guard = guard
        self._members = [Member(address) for address in addresses]
        self._handover = Handover(self._members)

    def add(self, address: Address) -> None:
        """One more helmet, before the application has started."""
        self._members.append(Member(address))

    def application(self) -> web.Application:
        """The page and its routes."""
        routes = [
            web.get("/api/status", self._status),
            web.get("/api/stream", self._stream, allow_head=False),
            web.post("/api/actions", self._act),
        ]
        app = self._guard.application(document("team.html"), routes)
        app.cleanup_ctx.append(self._following)
        return app

    async def _following(self, app: web.Application) -> AsyncIterator[None]:
        # Looking up the name of a helmet that is off holds a thread for seconds.
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(2 * MOST_HELMETS))
        tasks = [
            asyncio.create_task(work)
            for member in self._members
            for work in (member.follow(), self._handover.keep_copy(member))
        ]
        yield
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)

    async def _status(self, request: web.Request) -> web.Response:
        helmets = [
            {
                "id": each.report and each.report.helmet.id,
                "silent": each.silent,
                "status": each.status,
            }
            for each in self._members
        ]
        return as_json({"helmets": helmets})

    async def _stream(self, request: web.Request) -> web.StreamResponse:
        """The tiles, until the secret is renewed. A browser slows a hidden page's timers."""
        response = await line_stream(request)
        while self._guard.knows_secret(request):
            tiles = tiles_of(self._members, self._handover)
            await response.write(msgspec.json.encode({"topic": "status", "data": tiles}) + b"\n")
            await asyncio.sleep(_REFRESH_S)
        return response

    async def _act(self, request: web.Request) -> web.Response:
        action = msgspec.json.decode(await request.read(), type=_Wearer | _Clock)
        if not 0 <= action.helmet < len(self._members):
            raise InputError(f"the team has helmets 0 to {len(self._members) - 1}")
        member = self._members[action.helmet]
        if isinstance(action, _Clock):
            return as_json(await member.act(kind="clock", unix_s=action.unix_s))
        done = await self._handover.change_wearer(member, action.text, action.recording)
        return as_json({"done": done})
