"""Checks a helmet from its card to its electrodes. Each failure comes with its fix."""

import os
import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from edgeeeg.core.errors import InputError
from edgeeeg.formats.log.card import Card, claim
from edgeeeg.formats.log.writer import LogWriter
from edgeeeg.head.model import Head
from edgeeeg.helmet import wiring
from edgeeeg.helmet.doctor.benchmark import measure
from edgeeeg.helmet.messages import Analyse, Kit
from edgeeeg.helmet.worker import kit as kits
from edgeeeg.helmet.worker.overload import BUSY
from edgeeeg.helmet.worker.run import Run
from edgeeeg.inverse.layout import expected_error_mm
from edgeeeg.settings.config import Config, board_of
from edgeeeg.settings.wearers import baseline_file
from hw import selftest
from hw.board import Board
from hw.boards import open_board
from hw.buses import Buses
from hw.errors import HardwareError
from hw.peripherals.hub import probe

WORST_OHMS = 750e3  # dry electrodes work up to about here
SLOWEST_FLUSH_S = 0.5  # of the second that a record lasts
LEAST_HOURS = 2.0
I2C_DEVICES = Path("/sys/bus/i2c/devices")
PI_MODEL = Path("/proc/device-tree/model")

_FLUSHES = 8
_TRACKED_S = 4
_LISTEN_S = 3
_WAKES = 500


class Check(NamedTuple):
    """The outcome of one check."""

    check: str
    passed: bool | None  # None if it could not be made
    text: str


def examine(config: Config, buses: Buses, card: Card) -> Iterator[Check]:
    """Every check that can be made. Nothing is left behind on the card."""
    if _daemon_runs(Path(config.log.folder)):
        yield Check("daemon", False, "it has the board: run sudo systemctl stop edgeeeg first")
        return
    try:
        config = wiring.completed_now(config)
    except HardwareError as error:
        yield Check("board", False, str(error))
        return
    yield from _card(config, card)
    for part, trouble in probe(wiring.panel_setup(config.panel), buses).items():
        yield Check(part, trouble is None, trouble or "answers")
    if config.panel.display == "ssd1306" or config.panel.accelerometer:
        yield from _i2c_speed(I2C_DEVICES / f"i2c-{config.panel.i2c_bus}")
    yield from _board(config, buses)
    if wiring.needs_real_time(config) and wiring.board_setup(config).model.link == "spi":
        yield latency(wiring.board_setup(config).samples_per_s)
    if config.panel.gauge:
        yield from _halted_power()
    yield from _analysis(config)


def pi_model() -> str | None:
    """Such as "Raspberry Pi 5 Model B Rev 1.0", or None on another machine."""
    return PI_MODEL.read_text().rstrip("\0") if PI_MODEL.exists() else None


def can_write_in(folder: Path) -> bool:
    """Whether this user may make a file there."""
    return os.access(folder, os.W_OK | os.X_OK)


def _daemon_runs(folder: Path) -> bool:
    try:
        with claim(folder):
            return False
    except OSError as error:
        return isinstance(error, BlockingIOError)


def _card(config: Config, card: Card) -> Iterator[Check]:
    root = Path(config.log.folder)
    nearest = next(path for path in (root, *root.parents) if os.path.exists(path))  # noqa: PTH110
    writer = LogWriter(wiring.manifest_of(config))
    try:
        with tempfile.TemporaryDirectory(prefix=".doctor-", dir=nearest) as scratch:
            flush_s = [_flush_s(writer, second, card, Path(scratch)) for second in range(_FLUSHES)]
    except OSError as error:
        fix = "run this as the daemon's user (sudo -u edgeeeg), or correct [log] folder"
        yield Check("card", False, f"cannot write in {nearest} ({error.strerror}): {fix}")
        return
    typical_s = statistics.median(flush_s)
    hours = writer.hours_in(card.free_bytes(nearest))
    text = f"a second of samples takes {1e3 * typical_s:.0f} ms, at worst {1e3 * max(flush_s):.0f}"
    yield _judged("card speed", typical_s < SLOWEST_FLUSH_S, text, "use a faster card")
    fix = "export the old recordings and delete them"
    yield _judged("card room", hours > LEAST_HOURS, f"{hours:.1f} hours", fix)


def _flush_s(writer: LogWriter, second: int, card: Card, folder: Path) -> float:
    rate_hz = writer.manifest.rate_hz
    channels = len(writer.manifest.channels)
    writer.add(second * rate_hz, bytes(3 * rate_hz * channels))
    writer.sources.add(b"{}\n")
    began_s = time.monotonic()
    writer.flush(card, folder)
    return time.monotonic() - began_s


def _i2c_speed(device: Path) -> Iterator[Check]:
    if (setting := device / "of_node" / "clock-frequency").exists():
        hz = int.from_bytes(setting.read_bytes(), "big")
        fix = "add dtparam=i2c_arm_baudrate=400000 to config.txt"
        yield _judged("I2C speed", hz >= 400_000, f"{hz / 1e3:.0f} kHz", fix)


def _halted_power() -> Iterator[Check]:
    """As it is sold, a halted Pi 4 or 5 draws over a watt, and drains the cell it was to spare."""
    if not (model := re.match(r"Raspberry Pi (?:Compute Module )?([45])", pi_model() or "")):
        return
    wanted = ["POWER_OFF_ON_HALT=1", *(["WAKE_ON_GPIO=0"] if model[1] == "4" else [])]
    fix = f"set {' and '.join(wanted)} with sudo rpi-eeprom-config --edit"
    try:
        eeprom = subprocess.run(
            ["rpi-eeprom-config"], capture_output=True, text=True, timeout=10, check=True
        )
    except (OSError, subprocess.SubprocessError):
        yield Check("halted power", None, f"the EEPROM cannot be read by this user: {fix}")
        return
    if set(wanted) <= set(eeprom.stdout.split()):
        yield Check("halted power", True, "the Pi switches itself off")
    else:
        yield Check("halted power", False, f"a halted Pi will go on draining the battery: {fix}")


def _board(config: Config, buses: Buses) -> Iterator[Check]:
    settings = board_of(config)
    try:
        with closing(open_board(wiring.board_setup(config), buses)) as board:
            yield Check(
                "board", True, board.identity + (" (emulated)" if settings.emulated else "")
            )
            if settings.relayed:
                yield from _relayed_samples(board)
            else:
                yield Check("test signal", *selftest.check_test_signal(board))
                yield Check("noise", *selftest.check_noise(board))
                yield from _electrodes(board, settings.electrodes)
    except OSError as error:
        yield Check("board", False, str(error))


def _electrodes(board: Board, names: tuple[str, ...]) -> Iterator[Check]:
    try:
        impedances = selftest.impedances(board)
    except HardwareError as error:
        yield Check("electrodes", False, str(error))
        return
    for name, ohms in zip(names, impedances, strict=True):
        text = "open" if ohms is None else f"{ohms / 1e3:.0f} kΩ"
        fix = "part the hair and reseat it, or check its lead"
        yield _judged(name, ohms is not None and ohms < WORST_OHMS, text, fix)


def _relayed_samples(board: Board) -> Iterator[Check]:
    batches = selftest.record(board, "electrodes", _LISTEN_S)
    kept = sum(batch.samples for batch in batches)
    lost = sum(batch.lost for batch in batches)
    text = f"{kept} came at {board.rate_hz} a second, and {lost} were lost"
    yield _judged("samples", lost < kept / 100, text, "bring it nearer, or use a cable")
    warning = next((batch.warning for batch in batches if batch.warning), None)
    yield Check("range", warning is None, warning or "every value fits the log")
    yield Check("electrodes", None, "this board gives no impedances: use its maker's program")


def latency(rate_hz: int) -> Check:
    """An ADS1299 holds one sample, so its reader must wake within a sample's time."""
    late_s = []
    for _ in range(_WAKES):
        began_s = time.monotonic()
        time.sleep(1 / rate_hz)
        late_s.append(time.monotonic() - began_s - 1 / rate_hz)
    usual_s = statistics.quantiles(late_s, n=100)[-1]
    text = f"99% of wake-ups are within {1e3 * usual_s:.2f} ms"
    return _judged(
        "latency", usual_s < 0.5 / rate_hz, text, "stop other programs, or lower rate_hz"
    )


def _analysis(config: Config) -> Iterator[Check]:
    manifest = wiring.manifest_of(config)
    saved = baseline_file(config)
    try:
        kit, loaded = kits.complete(Analyse(config, Kit(), (str(saved),) if saved else ()))
        placed = Run(manifest, config.settings, kit).description
        yield Check("head", True, f"{len(placed.names)} of {len(manifest.channels)} inputs placed")
    except kits.NoHeadError as error:
        yield Check("head", False, f"it will log, but not track: {error}")
        return
    except InputError as error:
        yield Check("head", False, str(error))
        return
    head = kits.unpack_head(kit.head)
    yield _layout(head)
    if saved:
        yield Check("baseline", not loaded.unusable, loaded.unusable or f"{saved.name} fits")
    costs = measure(head, manifest.rate_hz, config.settings, _TRACKED_S, _TRACKED_S)
    load = max(cost.core_share for cost in costs)
    text = f"the analysis takes {load:.1%} of a core, on the {placed.kernel} kernel"
    yield _judged("headroom", load < BUSY, text, "under [tracking], lengthen hop_s")


def _layout(head: Head) -> Check:
    try:
        error_mm = expected_error_mm(head)
    except InputError as error:
        return Check("layout", None, str(error))
    advice = f"`edgeeeg head --suggest {len(head.names)}` proposes a layout"
    return Check("layout", True, f"expect a source to be placed {error_mm:.0f} mm off; {advice}")


def _judged(check: str, passed: bool, text: str, fix: str) -> Check:
    return Check(check, passed, text if passed else f"{text}: {fix}")
