"""The supervisor's process: its threads, its signals and its sockets."""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from edgeeeg.core.errors import InputError
from edgeeeg.core.events import Fault, FaultEnd
from edgeeeg.formats.log.card import Card
from edgeeeg.helmet import wiring
from edgeeeg.helmet.children import Children
from edgeeeg.helmet.panel.panel import POLL_S, Panel
from edgeeeg.helmet.supervisor.recorder import Recorder
from edgeeeg.helmet.supervisor.requests import answer
from edgeeeg.helmet.supervisor.supervisor import Supervisor
from edgeeeg.helmet.system.link import wait
from edgeeeg.helmet.system.notify import Systemd
from edgeeeg.helmet.system.processes import apart, release_memory
from edgeeeg.helmet.system.server import ControlServer
from edgeeeg.helmet.system.subscribers import Subscribers
from edgeeeg.helmet.waiting import WaitForStream
from edgeeeg.settings.config import Config, salvage_panel
from hw.clock import SYSTEM_CLOCK

SWITCH_OFF = "switch-off"  # a file in the runtime folder, for which the unit's stop action looks

_TURN_S = 0.1
_RELEASE_S = 2.0

log = logging.getLogger(__name__)


def run(config: Config, card: Card) -> None:
    """Be the helmet until a signal, the button, the battery or a playback's end says to stop."""
    systemd = Systemd(os.environ)
    subscribers = Subscribers()
    with closing(WaitForStream(config, card, subscribers)) as waiting:
        config = wiring.completed(config, apart, waiting.pause)
    with ExitStack() as parts:
        children = parts.enter_context(closing(Children()))
        signals = parts.enter_context(_caught_signals())  # until the log is closed
        recorder = parts.enter_context(closing(Recorder(config, card, SYSTEM_CLOCK)))
        supervisor = Supervisor(config, recorder, children, SYSTEM_CLOCK, subscribers=subscribers)
        recorder.work()  # at once, so that a second daemon on this folder goes no further
        buses = wiring.quiet_buses(config, SYSTEM_CLOCK)
        panel = wiring.open_panel(config.panel, buses, supervisor.state)
        parts.callback(panel.close)
        parts.callback(supervisor.close)
        server = _listen(config, supervisor, parts)
        card_thread = parts.enter_context(_repeating(lambda: _record(recorder)))
        parts.enter_context(_repeating(lambda: _serve_panel(panel, supervisor)))
        log.info("recording to %s", recorder.folder or config.log.folder)
        systemd.tell("READY=1", f"STATUS=Recording to {recorder.folder}")
        _supervise(supervisor, server, systemd, card_thread, signals)
        systemd.tell("STOPPING=1")
    if supervisor.board.refusal:
        raise InputError(supervisor.board.refusal)
    if supervisor.switch_off and (folder := os.environ.get("RUNTIME_DIRECTORY")):
        Path(folder, SWITCH_OFF).touch()


def show_bad_configuration(path: Path, error: InputError) -> None:
    """Leave the error on the display, if the file names one: a helmet's stderr has no reader."""
    text = str(error).removeprefix(f"{path}: ")
    Systemd(os.environ).tell(f"STATUS={text}")
    with suppress(ValueError):  # the [panel] section is itself the trouble
        wiring.show_fault(salvage_panel(path), Fault(source="config", text=text))


def _supervise(
    supervisor: Supervisor,
    server: ControlServer | None,
    systemd: Systemd,
    card: threading.Thread,
    signals: list[str],
) -> None:
    release_s = 0.0
    while not supervisor.done:
        if not card.is_alive():
            raise OSError("the recording thread has failed")
        if signals:
            supervisor.stop(signals[0])
        supervisor.step()
        if server:
            server.step(time.monotonic())
        if supervisor.alive:
            systemd.feed(time.monotonic())
        if time.monotonic() > release_s:
            release_memory()
            release_s = time.monotonic() + _RELEASE_S
        wait(supervisor.links, _TURN_S, server.sockets if server else ())


def _listen(config: Config, supervisor: Supervisor, parts: ExitStack) -> ControlServer | None:
    try:
        server = ControlServer(
            Path(config.log.folder),
            lambda request: answer(supervisor, time.monotonic(), request),
            supervisor.subscribers,
        )
    except OSError as error:
        log.warning("`edgeeeg status` and `edgeeeg mark` will not work: %s", error)
        return None
    return parts.enter_context(closing(server))


def _record(recorder: Recorder) -> None:
    time.sleep(_TURN_S)
    recorder.work()


def _serve_panel(panel: Panel, supervisor: Supervisor) -> None:
    try:
        supervisor.serve(panel, POLL_S)
    except Exception as error:  # whatever a display's library does, the next impact still counts
        supervisor.hear(Fault(source="panel", text=f"panel: {error!r}").at(time.monotonic()))
        time.sleep(1)
        supervisor.hear(FaultEnd(source="panel").at(time.monotonic()))


@contextmanager
def _repeating(work: Callable[[], None]) -> Iterator[threading.Thread]:
    enough = threading.Event()

    def repeat() -> None:
        while not enough.is_set():
            work()

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield thread
    finally:
        enough.set()
        thread.join()


@contextmanager
def _caught_signals() -> Iterator[list[str]]:
    caught: list[str] = []

    def heed(number: int, _: object) -> None:
        caught.append(signal.Signals(number).name)

    numbers = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
    wanted = [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, heed) for number in wanted}
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
