"""The daemon before it can record: an LSL stream must appear, and say what channels it has."""

import logging
import os
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

from edgeeeg.core.errors import InputError
from edgeeeg.core.events import Fault
from edgeeeg.formats.log.card import Card
from edgeeeg.formats.log.layout import enrolled_wearers
from edgeeeg.helmet import wiring
from edgeeeg.helmet.state.model import HelmetState
from edgeeeg.helmet.supervisor.recorder import claim_log
from edgeeeg.helmet.supervisor.status import waiting_status
from edgeeeg.helmet.system.control import Request
from edgeeeg.helmet.system.link import wait
from edgeeeg.helmet.system.notify import Systemd
from edgeeeg.helmet.system.server import ControlServer
from edgeeeg.helmet.system.subscribers import Subscribers
from edgeeeg.settings.config import Config
from hw.clock import SYSTEM_CLOCK

_LOOK_AGAIN_S = 1.0
_TURN_S = 0.1
_FOR_EVER_US = 10**15

log = logging.getLogger(__name__)


class WaitForStream:
    """Tells the display, systemd and the socket's clients why nothing is being recorded.

    Those who begin to watch meanwhile stay in `subscribers`, for the supervisor.
    """

    def __init__(self, config: Config, card: Card, subscribers: Subscribers) -> None:
        self._config = config
        self._card = card
        self._subscribers = subscribers
        self._why: str | None = None
        self._enrolled: list[str] = []
        self._server: ControlServer | None = None
        self._held = ExitStack()

    def pause(self, why: str) -> None:
        """Answer the clients until it is time to look for the stream again."""
        if self._why is None:
            self._listen()
        if why != self._why:
            self._why = why
            log.warning("%s", why)
            Systemd(os.environ).tell(f"STATUS={why}", f"EXTEND_TIMEOUT_USEC={_FOR_EVER_US}")
            wiring.show_fault(self._config.panel, Fault(source="board", text=why))
        until_s = time.monotonic() + _LOOK_AGAIN_S
        while time.monotonic() < until_s:
            if self._server:
                self._server.step(time.monotonic())
            wait((), _TURN_S, self._server.sockets if self._server else ())

    def close(self) -> None:
        """Leave the socket and the log's folder to the supervisor."""
        self._held.close()

    def _listen(self) -> None:
        folder = Path(self._config.log.folder)
        with suppress(OSError):  # the recorder will report the card's faults
            self._held.enter_context(claim_log(self._card, folder))
            self._enrolled = enrolled_wearers(folder)
        with suppress(OSError):  # and the supervisor the socket's
            server = ControlServer(folder, self._answer, self._subscribers)
            self._server = self._held.enter_context(closing(server))

    def _answer(self, request: Request) -> dict[str, Any]:
        if request.kind != "status":
            raise InputError(f"no recording has begun, since {self._why}")
        state = HelmetState((), SYSTEM_CLOCK, alerts_enabled=self._config.alerts.enabled)
        state.hear(Fault(source="board", text=self._why or "").at(0))
        return waiting_status(state.view(), self._enrolled)
