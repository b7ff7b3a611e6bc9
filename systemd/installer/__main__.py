"""Makes this Raspberry Pi a helmet. Run it again, from a newer bundle or checkout, to upgrade."""

import argparse
import fcntl
import os
import sys
from pathlib import Path

from installer import boot_partition, steps
from installer.machine import SETUP, Machine, RefusalError


def main(machine: Machine, words: list[str]) -> int:
    """The exit status: 0 done, 2 refused, 1 failed."""
    options = _parser().parse_args(words)
    try:
        if os.geteuid() != machine.root.stat().st_uid:
            raise RefusalError("run this with sudo")
        with (machine.root / "run/edgeeeg-setup.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            _act(machine, options)
    except (RefusalError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, RefusalError) else 1
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("install.sh", description=__doc__, allow_abbrev=False)
    parser.add_argument("board", nargs="?", help="the first time: a kind of board, such as cyton")
    parser.add_argument("--web", action="store_true", help="also start the live page at boot")
    parser.add_argument(
        "--with",
        dest="added",
        metavar="WHEEL",
        type=Path,
        action="append",
        default=[],
        help="also install this wheel, such as a BrainFlow that you built",
    )
    instead = parser.add_mutually_exclusive_group()
    for flag, meaning in {
        "--back": "go back to the release that was in use before",
        "--undo": "remove all but the recordings and the configuration",
        "--from-boot": "take edgeeeg.toml from the boot partition, as each boot does",
    }.items():
        instead.add_argument(flag, action="store_true", help=meaning)
    return parser


def _act(machine: Machine, options: argparse.Namespace) -> None:
    if options.back:
        steps.go_back(machine)
    elif options.undo:
        steps.undo(machine)
    elif options.from_boot:
        boot_partition.take(machine)
    elif not (SETUP.parent / "pyproject.toml").exists():
        raise RefusalError("to install or upgrade, run a bundle or a checkout's systemd/install.sh")
    elif missing := [wheel for wheel in options.added if not wheel.is_file()]:
        raise RefusalError(f"there is no wheel {missing[0]}")
    else:
        steps.install(machine, SETUP.parent, options.board, options.web, options.added)


if __name__ == "__main__":
    os.umask(0o022)
    sys.exit(main(Machine(), sys.argv[1:]))
