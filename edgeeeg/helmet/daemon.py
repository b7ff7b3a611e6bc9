"""The supervisor's process: its threads, its signals and its sockets."""

import logging
import os
import signal
import socket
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
from edgeeeg.helmet.panel.panel import Panel
from edgeeeg.helmet.supervisor.recorder import Recorder
from edgeeeg.helmet.supervisor.requests import answer
from edgeeeg.helmet.supervisor.supervisor import Supervisor
from edgeeeg.helmet.system.bell import Bell
from edgeeeg.helmet.system.link import wait
from edgeeeg.helmet.system.notify import Systemd
from edgeeeg.helmet.system.processes import apart, release_memory
from edgeeeg.helmet.system.server import ControlServer
from edgeeeg.helmet.system.subscribers import Subscribers
from edgeeeg.helmet.waiting import WaitForStream
from edgeeeg.settings.config import Config, salvage_panel
from hw.clock import SYSTEM_CLOCK

SWITCH_OFF = "switch-off"  # a file in the runtime folder, for which the unit's stop action looks

SETUP_FAULT = "EDGEEEG_SETUP_FAULT"  # the unit sets it when it has refused a new configuration

_LONGEST_PAUSE_S = 1.0
_RELEASE_S = 10.0

log = logging.getLogger(__name__)


def run(config: Config, card: Card) -> None:
    """Be the helmet until a signal, the button, the battery or a playback's end says to stop."""
    systemd = Systemd(os.environ)
    subscribers = Subscribers()
    with closing(WaitForStream(config, card, subscribers)) as waiting:
        config = wiring.completed(config, apart, waiting.pause)
    with ExitStack() as parts:
        children = parts.enter_context(closing(Children()))
        bell = parts.enter_context(closing(Bell()))
        signals = parts.enter_context(_caught_signals(bell))  # until the log is closed
        recorder = parts.enter_context(closing(Recorder(config, card, SYSTEM_CLOCK)))
        supervisor = Supervisor(config, recorder, children, SYSTEM_CLOCK, subscribers=subscribers)
        if refusal := os.environ.get(SETUP_FAULT):
            supervisor.report(Fault(source="setup", text=refusal).at(time.monotonic()))
        recorder.work()  # at once, so that a second daemon on this folder goes no further
        buses = wiring.quiet_buses(config, SYSTEM_CLOCK)
        panel = wiring.open_panel(config.panel, buses, supervisor.state)
        parts.callback(panel.close)
        parts.callback(supervisor.close)
        server = _listen(config, supervisor, parts)
        card_thread = parts.enter_context(_repeating(lambda: _record(recorder), recorder.wake))
        if pause_s := panel.pause_s:
            parts.enter_context(_repeating(lambda: _serve_panel(panel, pause_s, supervisor, bell)))
        log.info("recording to %s", recorder.folder or config.log.folder)
        systemd.tell("READY=1", f"STATUS=Recording to {recorder.folder}")
        _supervise(supervisor, server, systemd, card_thread, signals, bell)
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
    bell: Bell,
) -> None:
    """Sleep until samples, results, a client, the panel or a signal give cause for a step."""
    release_s = 0.0
    readable: list[object] = []
    while not supervisor.done:
        if not card.is_alive():
            raise OSError("the recording thread has failed")
        if signals:
            supervisor.stop(signals[0])
        supervisor.step()
        now_s = time.monotonic()
        if server:
            server.step(now_s, called=any(isinstance(each, socket.socket) for each in readable))
        if supervisor.alive:
            systemd.feed(now_s)
        if now_s > release_s:
            release_memory()
            release_s = now_s + _RELEASE_S
        pause_s = server.pause_s if server else _LONGEST_PAUSE_S
        pause_s = min(pause_s, supervisor.pause_s)
        readable = wait(supervisor.links, pause_s, [bell, *(server.sockets if server else ())])
        if bell in readable:
            bell.clear()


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
    recorder.rest()
    recorder.work()


def _serve_panel(panel: Panel, pause_s: float, supervisor: Supervisor, bell: Bell) -> None:
    try:
        if supervisor.serve(panel, pause_s):
            bell.ring()
    except Exception as error:  # whatever a display's library does, the next impact still counts
        supervisor.report(Fault(source="panel", text=f"panel: {error!r}").at(time.monotonic()))
        time.sleep(1)
        supervisor.report(FaultEnd(source="panel").at(time.monotonic()))


@contextmanager
def _repeating(
    work: Callable[[], None], wake: Callable[[], None] = lambda: None
) -> Iterator[threading.Thread]:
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
        wake()
        thread.join()


@contextmanager
def _caught_signals(bell: Bell) -> Iterator[list[str]]:
    caught: list[str] = []

    def on_signal(number: int, _: object) -> None:
        caught.append(signal.Signals(number).name)

    numbers = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
    wanted = [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, on_signal) for number in wanted}
    wakeup_before = signal.set_wakeup_fd(bell.pulled)
    try:
        yield caught
    finally:
        signal.set_wakeup_fd(wakeup_before)
        for number, handler in before.items():
            signal.signal(number, handler)
