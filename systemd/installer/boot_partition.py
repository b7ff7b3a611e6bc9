"""Takes a configuration from the card's boot partition, which any laptop can write."""

from pathlib import Path

from installer import releases, system
from installer.machine import Machine, RefusalError, write_whole

_NAMES = ("edgeeeg.toml", "edgeeeg.toml.txt")  # Notepad and TextEdit add the second ending unasked
_VERDICT = "edgeeeg-verdict.txt"
_FAULT = "run/edgeeeg-setup.env"  # read by the daemon's unit
_LARGEST_BYTES = 4_000_000


def offered(machine: Machine) -> Path | None:
    """The configuration on the boot partition."""
    found = [path for path in machine.boot.glob("*") if path.name.lower() in _NAMES]
    if len(found) > 1:
        raise RefusalError(f"both {' and '.join(_NAMES)} are there: delete one")
    return found[0] if found else None


def take(machine: Machine) -> None:
    """A file that is refused changes nothing: the helmet records as before, and shows a fault."""
    (machine.root / _FAULT).unlink(missing_ok=True)
    try:
        if not _take_if_changed(machine):
            return
        verdict = "edgeeeg.toml was accepted."
    except RefusalError as error:
        reason = " ".join(str(error).split())
        verdict = f"edgeeeg.toml was REFUSED, and the last good configuration is in use: {reason}"
        escaped = verdict.replace("\\", "\\\\").replace('"', '\\"')
        write_whole(machine.root / _FAULT, f'EDGEEEG_SETUP_FAULT="{escaped}"\n'.encode())
    print(verdict)
    write_whole(machine.boot / _VERDICT, f"{verdict}\r\n".encode())


def _take_if_changed(machine: Machine) -> bool:
    """Only a change counts, so that what was edited on the Pi outlasts a reboot."""
    if not (path := offered(machine)):
        return False
    if path.stat().st_size > _LARGEST_BYTES:
        raise RefusalError("it is far too large for a configuration")
    content = path.read_bytes()
    taken = machine.config_from_boot
    if taken.exists() and taken.read_bytes() == content:
        return _last_was_refused(machine)
    trial = machine.config.with_suffix(".toml.trial")  # where its relative paths will start from
    write_whole(trial, content)
    try:
        kind = releases.probe(machine, machine.program, trial)
    finally:
        trial.unlink()
    if system.fit_network(machine, kind) and machine.booted:
        machine.run("systemctl", "daemon-reload")
    if machine.config.exists() and machine.config.read_bytes() != content:
        write_whole(machine.config.with_suffix(".toml.previous"), machine.config.read_bytes())
    write_whole(machine.config, content)
    write_whole(taken, content)
    return True


def _last_was_refused(machine: Machine) -> bool:
    verdict = machine.boot / _VERDICT
    return verdict.exists() and b"REFUSED" in verdict.read_bytes()
