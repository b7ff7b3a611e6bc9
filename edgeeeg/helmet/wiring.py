"""From the configuration to the hardware that it describes."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import fields
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import msgspec
from msgspec.structs import replace

from edgeeeg.core.errors import InputError, require
from edgeeeg.core.events import Fault
from edgeeeg.core.text import first_bytes
from edgeeeg.formats.log.layout import Manifest
from edgeeeg.helmet.acquisition.signals import Apart, frames
from edgeeeg.helmet.acquisition.source import completed_from
from edgeeeg.helmet.panel.panel import Panel
from edgeeeg.helmet.state.model import HelmetState
from edgeeeg.settings.config import Config, board_of
from edgeeeg.settings.helmet import BRAINFLOW_KEYS, BUILT_IN_HEADS, BoardSection, Peripherals
from edgeeeg.settings.section import Section
from edgeeeg.settings.wearers import baseline_file
from hw.boards import describe_source
from hw.buses import Buses
from hw.clock import SYSTEM_CLOCK, Clock
from hw.errors import HardwareError, SetupError
from hw.linux import LinuxBuses
from hw.relayed.board import SourceDescription
from hw.setup import BoardSetup, PanelSetup, check_together
from hw.switches import all_off

_FAULT_TURNS = 10  # enough for the display to start and show a frame
_SILENT_S = 15.0
_CONNECTING_S = 35.0  # Bluetooth scans before it connects


def board_setup(config: Config) -> BoardSetup:
    """What the drivers need to know."""
    board = board_of(config)
    channels = len(board.electrodes) or 1  # until a source has described itself
    keys = {key: getattr(board, key) for key in BRAINFLOW_KEYS} | {"serial_port": board.port}
    connection = {key: value for key, value in keys.items() if value is not None}
    try:
        return BoardSetup(channels=channels, connection=connection, **_shared(board, BoardSetup))
    except SetupError as error:
        raise InputError(f"[board] {error}") from error


def panel_setup(panel: Peripherals) -> PanelSetup:
    """What the peripherals need to know."""
    return PanelSetup(**_shared(panel, PanelSetup))


def manifest_of(config: Config) -> Manifest:
    """What the log says about this helmet."""
    board = board_of(config)
    setup = board_setup(config)
    return Manifest(
        rate_hz=setup.samples_per_s,
        volts_per_count=setup.volts_per_count,
        channels=board.electrodes,
        emulated=board.emulated,
        settings=msgspec.to_builtins(config.settings),
        helmet_name=config.helmet.name,
        accelerometer=config.panel.accelerometer,
    )


def check(config: Config) -> None:
    """Refuse a helmet that could not work, as far as that shows without opening anything."""
    setup = board_setup(config)
    try:
        check_together(setup, panel_setup(config.panel))
    except SetupError as error:
        raise InputError(str(error)) from error
    board = board_of(config)
    if (config.schedule.channels or config.schedule.budget_mw) and not setup.powers_each_channel:
        if board.relayed:
            raise InputError(f"{board.kind} cannot switch its electrodes' power: remove [schedule]")
        raise InputError("a daisy chain needs load switches for [schedule]: add them, or remove it")
    if board.port and setup.model.link == "spi":
        raise InputError(f"{setup.kind} is on SPI, and only a Cyton has a port: remove that key")
    if board.kind == "lsl" and config.lsl.enabled and config.lsl.name == board.name:
        raise InputError("[lsl] name is that of the stream which is read: choose another")
    if setup.model.library and not find_spec(setup.model.library):
        require(setup.model.library, board.kind)
    head = None if config.head.model in BUILT_IN_HEADS else config.head.model
    files = (board.playback, head, config.head.electrodes, config.bci.model)
    for path in (Path(file) for file in (*files, baseline_file(config)) if file):
        if not path.is_dir():  # a helmet's folder is a recording too
            first_bytes(path, 0)
    if config.lsl.enabled and not find_spec("pylsl"):
        require("pylsl", "lsl")


def completed(config: Config, apart: Apart, waiting: Callable[[str], None]) -> Config:
    """With the electrodes and the rate that a BrainFlow board or an LSL stream gives.

    Until a stream appears, `waiting` is told why not, and makes a pause.
    """
    board = board_of(config)
    if not board.relayed:
        return config
    while isinstance(source := apart(partial(_describe, board)), str):
        waiting(source)
    return replace(config, board=completed_from(board, source))


def completed_now(config: Config) -> Config:
    """As `completed`, in this process. Raises HardwareError if the stream is not there."""

    def give_up(why: str) -> None:
        raise HardwareError(why)

    return completed(config, lambda work: work(), give_up)


def _describe(board: BoardSection) -> SourceDescription | str:
    try:
        return describe_source(board.kind, board.name or "")
    except SetupError as error:
        raise InputError(f"[board] {error}") from error
    except HardwareError as error:
        return str(error)


def needs_real_time(config: Config) -> bool:
    """Whether acquisition reads a real board itself."""
    return not board_of(config).emulated and not board_of(config).relayed


def silent_s(config: Config) -> float:
    """For how long acquisition may say nothing before it counts as hung."""
    return _CONNECTING_S if board_of(config).relayed else _SILENT_S


def first_power(config: Config) -> tuple[bool, ...]:
    """Inputs that keep to a hard budget, for the seconds until the analysis has chosen."""
    inputs = len(board_of(config).electrodes)
    schedule = config.schedule
    costs_mw = (
        schedule.channel_mw if isinstance(schedule.channel_mw, tuple) else (schedule.channel_mw,)
    )
    affordable = schedule.budget_mw // max(costs_mw, default=1) if schedule.budget_mw else inputs
    count = min(schedule.channels or inputs, affordable, inputs) if schedule.hard else inputs
    return tuple(at * count % inputs < count for at in range(inputs))  # evenly spaced


def board_buses(config: Config, clock: Clock, apart: Apart) -> Buses:
    """The real buses, unless the configuration asks for emulators."""
    if not board_of(config).emulated:
        return LinuxBuses()
    from hw.emulators.rig import Rig

    setup = board_setup(config)
    return Rig(setup, frames(config, setup.samples_per_s, apart), clock, patient=True)


def quiet_buses(config: Config, clock: Clock) -> Buses:
    """As `board_buses`, for the panel and the doctor: an emulated board has no EEG to play."""
    if not board_of(config).emulated:
        return LinuxBuses()
    from hw.emulators.rig import Rig

    return Rig(board_setup(config), None, clock, panel_setup(config.panel))


def open_panel(settings: Peripherals, buses: Buses, state: HelmetState) -> Panel:
    """The display, buzzer, button, gauge and accelerometer."""
    png = Path(settings.png) if settings.png else None
    return Panel(panel_setup(settings), buses, state, png, settings.impact_g)


def show_fault(settings: Peripherals, fault: Fault) -> None:
    """Leave it on the display, while there is no supervisor to serve the panel."""
    state = HelmetState((), SYSTEM_CLOCK)
    state.on_event(fault.at(0))
    with closing(open_panel(settings, LinuxBuses(), state)) as panel:
        for _ in range(_FAULT_TURNS):
            panel.poll()


def turn_switches_off(config: Config) -> None:
    """After a crash, since an expander's outputs outlive the daemon."""
    if not board_of(config).emulated:
        all_off(board_setup(config), LinuxBuses())


def _shared(section: Section, setup: type[BoardSetup | PanelSetup]) -> dict[str, Any]:
    values = {field.name: getattr(section, field.name, None) for field in fields(setup)}
    return {name: value for name, value in values.items() if value is not None}
