"""The one configuration file: the analysis's settings, and the helmet around them."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

import msgspec
from msgspec import field

from edgeeeg.core.errors import InputError
from edgeeeg.core.text import read_text
from edgeeeg.settings.analysis import Settings
from edgeeeg.settings.helmet import (
    BUILT_IN_HEADS,
    BaselineChoice,
    Bci,
    BoardSection,
    HeadChoice,
    Helmet,
    Log,
    Lsl,
    Peripherals,
    Web,
)
from edgeeeg.settings.tables import read_table

DEFAULT_PATH = Path("/etc/edgeeeg.toml")

# What a line that is not TOML most likely suffers from; the first that fits is shown.
_SLIPS = (
    (r"[“”‘’„]", 'use plain quotes (")'),  # noqa: RUF001
    (r"=\s*-?\d+,\d", "write numbers with a decimal point and no other separator"),
    (r"=\s*(True|False|TRUE|FALSE|yes|no|on|off)\s*(#|$)", "write true or false"),
    (r'"[^"]*\\', "write a path with / or in single quotes"),
    (r"=\s*\[?\s*[A-Za-z/~.]", "put words in quotes"),
    (r"^[^=\[]*$", "expected key = value or a [section]; start a comment with #"),
)


class Config(Settings, frozen=True, kw_only=True):
    """A whole configuration. Only the daemon needs a board."""

    helmet: Helmet = field(default_factory=Helmet)
    board: BoardSection | None = None
    panel: Peripherals = field(default_factory=Peripherals)
    log: Log = field(default_factory=Log)
    head: HeadChoice = field(default_factory=HeadChoice)
    baseline: BaselineChoice = field(default_factory=BaselineChoice)
    bci: Bci = field(default_factory=Bci)
    lsl: Lsl = field(default_factory=Lsl)
    web: Web = field(default_factory=Web)

    @property
    def settings(self) -> Settings:
        """Just what shapes the analysis."""
        return Settings(**{name: getattr(self, name) for name in Settings.__struct_fields__})


def board_of(config: Config) -> BoardSection:
    """The [board] section, which a helmet must have."""
    if config.board is None:
        raise InputError("the configuration needs a [board] section with kind and electrodes")
    return config.board


def load_config(path: Path) -> Config:
    """Read a TOML configuration. Relative paths in it start from its own folder."""
    text = read_text(path)
    try:
        config = read_table(_parse(text), Config)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return _anchored(config, path.absolute().parent)


def salvage_panel(path: Path) -> Peripherals:
    """The [panel] section of a configuration that may be wrong elsewhere, to show that fault."""
    flags = re.IGNORECASE | re.MULTILINE | re.DOTALL
    section = re.search(r"^\s*\[\s*panel\s*\].*?\n(.*?)(?=^\s*\[|\Z)", read_text(path), flags)
    panel = read_table(_parse(section[1] if section else ""), Peripherals)
    return _anchored(Config(panel=panel), path.absolute().parent).panel


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
    except (ValueError, RecursionError) as error:  # TOMLDecodeError is a ValueError
        raise InputError(_explain(str(error), text.split("\n"))) from error


def _explain(complaint: str, lines: list[str]) -> str:
    place = re.search(r" \(at line (\d+), column \d+\)", complaint)
    if not place:
        return f"this is not TOML: {complaint}"
    line = lines[int(place[1]) - 1].strip()
    fixes = [fix for slip, fix in _SLIPS if re.search(slip, line[:200])]
    cause = complaint[: place.start()].lower()
    if cause.startswith("cannot"):  # overwrite a value, or declare a table twice
        fixes = ["it is there twice; keep one"]
    return f"line {place[1]}, {line[:80]!r}: {fixes[0] if fixes else cause}"


def _anchored(config: Config, folder: Path) -> Config:
    def anchor(section: Any, *keys: str) -> Any:
        paths = {
            key: str(folder / os.path.expanduser(path))  # noqa: PTH111, as Path's own may raise
            for key in keys
            if (path := getattr(section, key))
        }
        return msgspec.structs.replace(section, **paths)

    head = anchor(config.head, "electrodes", "model")
    if (model := config.head.model.lower()) in BUILT_IN_HEADS:
        head = msgspec.structs.replace(head, model=model)
    return msgspec.structs.replace(
        config,
        board=config.board and anchor(config.board, "playback"),
        panel=anchor(config.panel, "png"),
        log=anchor(config.log, "folder"),
        head=head,
        baseline=anchor(config.baseline, "file"),
        bci=anchor(config.bci, "model"),
        web=anchor(config.web, "certificate", "key"),
    )
