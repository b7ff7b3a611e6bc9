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
from edgeeeg.formats.log.whole_files import WholeFiles
from edgeeeg.helmet import wiring
from edgeeeg.helmet.state.model import HelmetState
from edgeeeg.helmet.supervisor.identity import helmet_id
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

log = logging.getLogger(__name__)


class WaitForStream:
    """Tells the display, systemd and the socket's clients why nothing is being recorded.

    Those who begin to watch meanwhile stay in `subscribers`, for the supervisor.
    """

    def __init__(self, config: Config, card: Card, subscribers: Subscribers) -> None:
        self._config = config
        self._card = card
        self._subscribers = subscribers
        self._systemd = Systemd(os.environ)
        self._id: str | None = None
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
            self._systemd.tell("READY=1", f"STATUS={why}")  # or the boot would wait too
            wiring.show_fault(self._config.panel, Fault(source="board", text=why))
        self._systemd.feed(time.monotonic())
        until_s = time.monotonic() + _LOOK_AGAIN_S
        while (left_s := until_s - time.monotonic()) > 0:
            if server := self._server:
                server.step(time.monotonic())
                wait((), min(left_s, server.pause_s), server.sockets)
            else:
                time.sleep(left_s)

    def close(self) -> None:
        """Leave the socket and the log's folder to the supervisor."""
        self._held.close()

    def _listen(self) -> None:
        folder = Path(self._config.log.folder)
        with suppress(OSError):  # the recorder will report the card's faults
            self._held.enter_context(claim_log(self._card, folder))
            self._enrolled = enrolled_wearers(folder)
            made = WholeFiles()
            self._id = helmet_id(folder, made)
            made.flush(self._card, folder)
        with suppress(OSError):  # and the supervisor the socket's
            server = ControlServer(folder, self._answer, self._subscribers)
            self._server = self._held.enter_context(closing(server))

    def _answer(self, request: Request) -> dict[str, Any]:
        if request.kind != "status":
            raise InputError(f"no recording has begun, since {self._why}")
        state = HelmetState((), SYSTEM_CLOCK, alerts_enabled=self._config.alerts.enabled)
        state.on_event(Fault(source="board", text=self._why or "").at(0))
        return waiting_status(state.view(), self._enrolled) | {
            "helmet": {"id": self._id, "name": self._config.helmet.name},
            "recording": None,
            "clock_source": None,
            "bci_model": False,
            "baselines": dict.fromkeys(self._enrolled),
            "monotonic_s": time.monotonic(),
        }
