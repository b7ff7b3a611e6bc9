"""Releases stand side by side, each a virtual environment. One link says which is in use."""

import ctypes
import os
import shutil
from pathlib import Path

from installer.machine import SETUP, Machine, RefusalError, link, sync_folder

_AT_FDCWD = -100
_RENAME_EXCHANGE = 2
_BRAINFLOW_REMEDY = (
    "BrainFlow's published wheel has no library for a Pi. Build it from its source, make a wheel "
    "with `pip wheel --no-deps python_package/`, and run this again with --with THAT.whl"
)


def current(machine: Machine) -> Path | None:
    """The release in use."""
    return machine.program.resolve() if machine.program.exists() else None


def previous(machine: Machine) -> Path | None:
    """The release that was in use before it."""
    path = machine.program / "previous"
    return path.resolve() if path.exists() else None


def probe(machine: Machine, release: Path, config: Path) -> str:
    """The configured board's kind, if this release could run that helmet."""
    done = machine.ask(release / "bin/python", "-I", release / "setup/installer/probe.py", config)
    if done.returncode:
        reason = (done.stderr.strip() or f"the check ended with {done.returncode}").splitlines()[-1]
        if "BrainFlow does not load" in reason or "[brainflow]" in reason:
            reason = f"{reason}. {_BRAINFLOW_REMEDY}"
        raise RefusalError(reason)
    return done.stdout.split()[-1]


def switch(machine: Machine, release: Path) -> None:
    """Put a release in use, and remember the one that it replaces."""
    if before := current(machine):
        link(release / "previous", before)
    os.sync()  # all of the release must be on the card before the link is
    link(machine.program, release)


def prune(machine: Machine) -> None:
    """Keep the release in use and the way back. Any other is older, or was never finished."""
    kept = (current(machine), previous(machine))
    for folder in machine.releases.iterdir():
        if folder.is_symlink():
            folder.unlink()
        elif folder.is_dir() and folder.resolve() not in kept:
            shutil.rmtree(folder)


def add_setup(release: Path) -> None:
    """A release keeps its units and an installer, so going back needs no bundle or checkout."""
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(SETUP, release / "setup", ignore=ignore, dirs_exist_ok=True)


def adopt_unnumbered(machine: Machine) -> None:
    """Up to 0.2, /opt/edgeeeg was the program itself. It becomes a release, even as it runs."""
    if machine.program.is_symlink() or not machine.program.exists():
        return
    add_setup(machine.program)
    for name in ("edgeeeg.service", "edgeeeg-web.service", "edgeeeg.service.d/amplifier.conf"):
        if (machine.units / name).exists():
            shutil.copy(machine.units / name, machine.program / "setup")
    release = machine.releases / "earlier"
    release.unlink(missing_ok=True)
    release.symlink_to(release.relative_to(machine.program.parent))
    os.sync()
    # A rename cannot put a link in a folder's place, but the two can trade places in one step.
    paths = (_AT_FDCWD, bytes(release), _AT_FDCWD, bytes(machine.program))
    if ctypes.CDLL(None, use_errno=True).renameat2(*paths, _RENAME_EXCHANGE):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()), str(machine.program))
    sync_folder(machine.program.parent)
