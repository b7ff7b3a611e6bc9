"""`edgeeeg init`."""

import json
import sys
import tempfile
from itertools import count
from pathlib import Path
from typing import Any

import click

from edgeeeg.core.errors import InputError
from edgeeeg.formats.atomic import write_whole
from edgeeeg.formats.labels import standard_name, tidy
from edgeeeg.settings.config import board_of, load_config
from edgeeeg.settings.helmet import Log
from edgeeeg.settings.layouts import LAYOUTS
from hw.kinds import KINDS

Table = dict[str, Any]

_KINDS = click.Choice(list(KINDS), case_sensitive=False)
_DISPLAYS = click.Choice(["none", "ssd1306", "st7789"], case_sensitive=False)
_BOARD_KEYS = ("kind", "name", "port", "emulate", "electrodes")
_PANEL_KEYS = ("display", "button_pin", "buzzer_pin", "accelerometer", "gauge")
_HEADING = "# Every key is described in docs/configuration.md.\n"


@click.command("init")
@click.option(
    "--out",
    type=click.Path(path_type=Path, dir_okay=False),
    default="edgeeeg.toml",
    show_default=True,
)
@click.option("--kind", type=_KINDS, help="The board. Without this, it and the parts are sought.")
@click.option("--port", help="The serial port of a Cyton, or of a BrainFlow board.")
@click.option("--name", help="BrainFlow's board, or the LSL stream.")
@click.option("--emulate", is_flag=True, help="Run on emulated chips, with made-up EEG.")
@click.option("--electrodes", help="Their names, in the inputs' order. Otherwise a good layout.")
@click.option("--display", type=_DISPLAYS)
@click.option("--button-pin", type=int, help="Its BCM number.")
@click.option("--buzzer-pin", type=int, help="Its BCM number.")
@click.option("--accelerometer/--no-accelerometer", default=None, help="An ADXL375.")
@click.option("--gauge/--no-gauge", default=None, help="A MAX17048.")
@click.option("--folder", help="For the recordings.")
@click.option("--yes", "-y", is_flag=True, help="Ask nothing, as when the input is no terminal.")
@click.option("--force", is_flag=True, help="Replace the file if it exists, and keep a copy.")
def command(out: Path, yes: bool, force: bool, **flags: Any) -> None:
    """Write a checked configuration, from a few questions or from flags."""
    if out.exists() and not force:
        raise InputError(f"{out} exists: name another file with --out, or give --force")
    if not out.absolute().parent.is_dir():
        raise InputError(f"there is no folder {out.parent}: make it, or change --out")
    given = {key: value for key, value in flags.items() if value is not None}
    answers = _Answers(given, ask=_is_interactive() and not yes)
    if "kind" not in given and not given["emulate"]:
        answers.found = _discover(given.get("port"))
    tables = {"board": _board(answers), "panel": _panel(answers)}
    # The installer makes the usual folder. Elsewhere, the recordings go beside the file.
    usual = Log().folder if Path(Log().folder).is_dir() else "recordings"
    tables["log"] = {"folder": answers.get("folder", "Folder for the recordings", usual)}
    text = _toml(tables)
    _check(text)
    click.echo(text)
    if out.exists() and out.read_bytes() != text.encode():
        click.echo(f"The old file, with any settings that are not above, is now {_back_up(out)}.")
    write_whole(out, text.encode())
    click.echo(f"Wrote {out}. Next: edgeeeg doctor --config {out}")


def _back_up(path: Path) -> Path:
    """Under a name that no earlier copy has."""
    names = (path.with_name(f"{path.name}.{number}.bak") for number in count(1))
    copy = next(name for name in names if not name.exists())
    write_whole(copy, path.read_bytes(), private=True)
    return copy


class _Answers:
    """A flag decides. Otherwise the user is asked, with what was found as the default."""

    def __init__(self, given: Table, *, ask: bool) -> None:
        self.given = given
        self.found: Table = {}
        self._ask = ask

    def get(self, key: str, question: str, usual: Any = None, kind: Any = None) -> Any:
        if key in self.given:
            return self.given[key]
        default = self.found.get(key, usual)
        if self._ask and isinstance(default, bool):
            return click.confirm(question, default)
        if self._ask:
            return click.prompt(question, default, type=kind, show_default=default != "")
        if default is None:
            raise InputError(f"say which {key} it is, with --{key}")
        return default


def _is_interactive() -> bool:
    return sys.stdin.isatty()


def _discover(port: str | None) -> Table:
    from hw import discovery
    from hw.linux import LinuxBuses

    buses = LinuxBuses()
    panel = discovery.find_panel(buses)
    found = {key: value for key in _PANEL_KEYS if (value := getattr(panel, key))}
    board = discovery.find_board(buses, [port] if port else discovery.dongle_ports())
    if board:
        found |= {"kind": board.kind, "port": board.port}
    click.echo(f"Found a {board.kind}." if board else "No board answers.", err=True)
    return found


def _board(answers: _Answers) -> Table:
    board: Table = {key: answers.given.get(key) for key in _BOARD_KEYS}
    board["kind"] = answers.get("kind", "Board", "cyton" if board["emulate"] else None, _KINDS)
    kind = KINDS[board["kind"]]
    if kind.link == "library":
        board["name"] = answers.get("name", "Its name in BrainFlow, or its stream's name")
        names = answers.get("electrodes", "Electrodes, unless it names them itself", "")
    else:
        if kind.link == "serial" and not board["emulate"]:
            board["port"] = answers.get("port", "Serial port", _usual_port())
        layout = LAYOUTS.get(kind.most_channels, LAYOUTS[8])
        names = answers.get("electrodes", "Electrodes, in the inputs' order", " ".join(layout))
    labels = names.replace(",", " ").replace(";", " ").split()
    board["electrodes"] = [standard_name(label) or label for label in labels]
    return board


def _usual_port() -> str:
    from hw.discovery import dongle_ports
    from hw.setup import BoardSetup

    return next(iter(dongle_ports()), BoardSetup.port)


def _panel(answers: _Answers) -> Table:
    display = answers.get("display", "Display", "none", _DISPLAYS)
    return {
        "display": None if display == "none" else display,
        "button_pin": answers.get("button_pin", "The button's BCM pin, if there is one", "", _pin),
        "buzzer_pin": answers.get("buzzer_pin", "The buzzer's BCM pin, if there is one", "", _pin),
        "accelerometer": answers.get("accelerometer", "An ADXL375 accelerometer?", False),
        "gauge": answers.get("gauge", "A MAX17048 battery gauge?", False),
    }


def _pin(typed: str) -> int | str:
    return typed and int(typed)


def _toml(tables: dict[str, Table]) -> str:
    """Texts, numbers, truth values and lists are written in TOML as they are in JSON."""
    sections = [_HEADING]
    for name, table in tables.items():
        lines = [
            f"{key} = {json.dumps(value, ensure_ascii=False)}\n"
            for key, value in table.items()
            if value or type(value) is int
        ]
        if lines:
            sections.append(f"[{name}]\n{''.join(lines)}")
    return "\n".join(sections)


def _check(text: str) -> None:
    """Read it as the daemon will. An LSL stream need not be running yet."""
    from edgeeeg.helmet import wiring

    with tempfile.TemporaryDirectory(prefix="edgeeeg-") as scratch:
        (draft := Path(scratch, "edgeeeg.toml")).write_text(text, encoding="utf-8")
        try:
            config = load_config(draft)
        except InputError as error:
            raise InputError(str(error).removeprefix(f"{draft}: ")) from error
    wiring.check(config)
    if board_of(config).kind == "brainflow":
        config = wiring.completed_now(config)
    names = [tidy(label) for label in board_of(config).electrodes]
    if unplaced := [name for name, kind in names if kind == "eeg" and not standard_name(name)]:
        text = f"{', '.join(unplaced)} will be logged but not analysed, having no 10-05 position"
        click.echo(f"warning: {text}", err=True)
