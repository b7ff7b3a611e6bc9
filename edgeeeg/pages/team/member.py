"""One helmet of a team, as its live page's server reports it."""

import asyncio
import time
from typing import Any

import aiohttp
import msgspec

from edgeeeg.core.errors import InputError
from edgeeeg.helmet.state.glance import Glance
from edgeeeg.pages.live.routes import LARGEST_BASELINE_BYTES
from edgeeeg.pages.team.addresses import Address

POLL_S = 0.5
SILENT_S = 3.0  # without a status

_ACTION_S = 20.0  # a baseline may have to cross a weak Wi-Fi
_LONGEST_ANSWER_BYTES = 1 << 20
_NO_ANSWER = "it does not answer: check its power and its Wi-Fi"


class Identity(msgspec.Struct, frozen=True):
    """What a helmet calls itself."""

    id: str | None = None
    name: str | None = None


class OlderNotice(msgspec.Struct, frozen=True):
    """As much of a notice as every release gives."""

    kind: str
    what: str


class Report(msgspec.Struct, frozen=True):
    """What the team's page reads of a status. An older release leaves out the keys after `tone`."""

    headline: str
    tone: str
    wearer: str | None = None
    emulated: bool = False
    clock_trusted: bool | None = None
    notices: tuple[OlderNotice, ...] = ()
    electrodes: tuple[object, ...] = ()
    off: tuple[str, ...] = ()  # the electrodes that are switched off now
    against: str | None = None
    glance: Glance | None = None
    helmet: Identity = Identity()
    recording: str | None = None
    baselines: dict[str, float | None] = {}  # when each wearer's was saved, if that is known


class Member:
    """Each has a task and connections of its own, so that none can delay another."""

    def __init__(self, address: Address) -> None:
        self.address = address
        self.status: dict[str, Any] | None = None  # as last heard
        self.report: Report | None = None
        self.trouble: str | None = None  # why the last request got no status
        self._heard_s = time.monotonic()
        self._session: aiohttp.ClientSession | None = None

    @property
    def name(self) -> str:
        """Its own or, until it has given one, its address."""
        return (self.report and self.report.helmet.name) or self.address.page.authority

    @property
    def unheard_s(self) -> float:
        """Since its last status, or since the team's page began."""
        return time.monotonic() - self._heard_s

    @property
    def silent(self) -> bool:
        """Whether nothing is known of how it is now. One lost answer is not yet that."""
        refused = self.trouble not in (None, _NO_ANSWER)
        return self.report is None or refused or self.unheard_s > SILENT_S

    async def follow(self) -> None:
        """Ask for its status, again and again."""
        pinned = self.address.fingerprint
        connector = aiohttp.TCPConnector(ssl=aiohttp.Fingerprint(pinned) if pinned else True)
        headers = {"Authorization": f"Bearer {self.address.secret}"}
        async with aiohttp.ClientSession(connector=connector, headers=headers) as self._session:
            while True:
                try:
                    self._receive(await self._request("GET", "status", patience_s=SILENT_S))
                except (OSError, InputError) as error:
                    self.trouble = str(error)
                await asyncio.sleep(POLL_S)

    async def act(self, **action: object) -> dict[str, Any]:
        """Do what its live page can."""
        return _decoded(await self._request("POST", "actions", msgspec.json.encode(action)))

    async def get_baseline(self, wearer: str) -> bytes:
        """The file's content."""
        return await self._request("GET", f"baselines/{wearer}", longest=LARGEST_BASELINE_BYTES)

    async def put_baseline(self, wearer: str, content: bytes) -> dict[str, Any]:
        """Whether it was kept, and if not why. One that does not fit the cap is an InputError."""
        return _decoded(await self._request("PUT", f"baselines/{wearer}", content))

    def _receive(self, answer: bytes) -> None:
        status = _decoded(answer)
        if status.get("running") is False:
            raise ConnectionError("its page answers, but its daemon is not running")
        try:
            self.report = msgspec.convert(status, Report)
        except msgspec.ValidationError:
            raise ConnectionError("what answers there is not a helmet's live page") from None
        self.status = status
        self.trouble = None
        self._heard_s = time.monotonic()

    async def _request(
        self,
        method: str,
        route: str,
        body: bytes | None = None,
        patience_s: float = _ACTION_S,
        longest: int = _LONGEST_ANSWER_BYTES,
    ) -> bytes:
        assert self._session is not None
        url = self.address.page / "api" / route
        content = bytearray()
        try:
            async with (
                asyncio.timeout(patience_s),
                self._session.request(method, url, data=body, allow_redirects=False) as reply,
            ):
                async for chunk in reply.content.iter_any():
                    content += chunk
                    if len(content) > longest:
                        raise ConnectionError("its answer is too long to be a helmet's")
        except (aiohttp.ClientSSLError, aiohttp.ServerFingerprintMismatch):
            raise ConnectionError(
                "its certificate is not trusted: put its SHA-256 fingerprint after its address"
            ) from None
        except (aiohttp.ClientError, TimeoutError, UnicodeError):
            raise ConnectionError(_NO_ANSWER) from None
        if reply.status == 401:
            raise ConnectionError("its secret has changed: put its new address in the team's file")
        if reply.status != 200:
            raise InputError(str(_decoded(content).get("error", reply.reason)))
        return bytes(content)


def _decoded(answer: bytes | bytearray) -> dict[str, Any]:
    try:
        return msgspec.json.decode(answer, type=dict[str, Any])
    except (ValueError, RecursionError):
        raise ConnectionError("what answers there is not a helmet's live page") from None
