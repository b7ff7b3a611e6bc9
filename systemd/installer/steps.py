"""Installing and going back, in an order that leaves a working helmet wherever it is cut."""

from collections.abc import Sequence
from pathlib import Path

from installer import boot_partition, releases, system
from installer.building import Builder
from installer.machine import Machine, RefusalError, link, write_whole


def install(
    machine: Machine,
    origin: Path,
    board: str | None = None,
    web: bool = False,
    added: Sequence[Path] = (),
) -> None:
    """Build a release beside the one in use, check it, and switch to it."""
    config = _configuration(machine, origin / "examples", board)
    builder = Builder(machine, origin, added)
    machine.releases.mkdir(parents=True, exist_ok=True)
    releases.adopt_unnumbered(machine)
    releases.prune(machine)
    release = machine.releases.resolve() / builder.name(config)
    try:
        if not release.exists():
            print(f"Installing {release.name}, which takes a few minutes.", flush=True)
            builder.build(release, config)
        kind = _checked(machine, release, config)
        system.prepare(machine)
        write_whole(machine.config, config.read_bytes())
        if config.parent == machine.boot:
            write_whole(machine.config_from_boot, config.read_bytes())
        _put_in_use(machine, release, kind, web)
    finally:
        releases.prune(machine)
    if config == machine.config:
        print(f"{release.name} is in use, with {config}.")
    else:
        print(f"Installed. Name your electrodes in {machine.config}, and reboot.")
    if web:
        print("sudo -u edgeeeg edgeeeg serve --address  shows the page's address and QR code.")


def go_back(machine: Machine) -> None:
    """Switch to the release that was in use before. Doing so again returns."""
    if not (release := releases.previous(machine)):
        raise RefusalError("there is no earlier release on this card")
    _put_in_use(machine, release, _checked(machine, release, machine.config))
    print(f"The release {release.name} is in use. --back again returns to the other.")


def undo(machine: Machine) -> None:
    """Remove all but the recordings and the configuration."""
    machine.releases.mkdir(parents=True, exist_ok=True)
    releases.adopt_unnumbered(machine)
    system.remove(machine)
    print(f"Removed, but for {machine.config} and the recordings in {machine.recordings}.")


def _configuration(machine: Machine, examples: Path, board: str | None) -> Path:
    if machine.config.exists():
        return machine.config
    if offered := boot_partition.offered(machine):
        return offered
    boards = sorted(path.stem for path in examples.glob("*.toml"))
    if board not in boards:
        raise RefusalError(f"name the board: {' '.join(boards)}")
    return examples / f"{board}.toml"


def _checked(machine: Machine, release: Path, config: Path) -> str:
    try:
        return releases.probe(machine, release, config)
    except RefusalError as error:
        raise RefusalError(
            f"the release {release.name} cannot run {config}, so it was not put in use: {error}"
        ) from error


def _put_in_use(machine: Machine, release: Path, kind: str, web: bool = False) -> None:
    before = releases.current(machine)
    was_running = machine.booted and _is_running(machine)
    if release != before:
        releases.switch(machine, release)
    if _restart(machine, kind, web, was_running) or before in (None, release):
        return
    link(machine.program, before)
    _restart(machine, kind, web, was_running)
    raise OSError(
        f"the release {release.name} did not start, so {before.name} is in use again: "
        "`journalctl -u edgeeeg` says why"
    )


def _is_running(machine: Machine) -> bool:
    state = machine.ask("systemctl", "is-active", system.DAEMON).stdout.strip()
    return state in ("active", "activating")


def _restart(machine: Machine, kind: str, web: bool, was_running: bool) -> bool:
    """False if a daemon that was running does not come back."""
    system.install_units(machine, kind, web)
    if not machine.booted:
        return True
    machine.run("systemctl", "daemon-reload")
    started = not was_running or machine.ask("systemctl", "restart", system.DAEMON).returncode == 0
    machine.run("systemctl", "try-restart", system.PAGE)
    return started
