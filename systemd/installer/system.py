"""What a helmet needs outside its release: a user, the buses, the units and two commands."""

import re
import shutil
import sys
from pathlib import Path

from installer.machine import SETUP, Machine, link, write_whole

DAEMON = "edgeeeg.service"
PAGE = "edgeeeg-web.service"
_FROM_BOOT = "edgeeeg-setup.service"

_GROUPS = ("spi", "gpio", "i2c", "dialout")
_RULE = "etc/udev/rules.d/70-edgeeeg.rules"
_MODULES = "etc/modules-load.d/edgeeeg.conf"
_NETWORK = f"{DAEMON}.d/amplifier.conf"
_COMMANDS = {
    "usr/local/bin/edgeeeg": "bin/edgeeeg",
    "usr/local/sbin/edgeeeg-setup": "setup/install.sh",
}
_BUSES = b"""# edgeeeg begin
[all]
dtparam=spi=on
dtparam=i2c_arm=on
dtparam=i2c_arm_baudrate=400000
# edgeeeg end
"""
_OUR_BLOCK = re.compile(rb"^# edgeeeg begin\r?$.*?^# edgeeeg end\r?$\n?", re.MULTILINE | re.DOTALL)
# A Pi's kernel has the memory cgroup off, and without it the page's MemoryMax bounds nothing.
_MEMORY_CGROUP = b"cgroup_enable=memory"
_CGROUP_IS_OURS = "added-memory-cgroup"


def prepare(machine: Machine) -> None:
    """All that does no harm to the release in use."""
    _add_user(machine)
    write_whole(machine.root / _MODULES, b"i2c-dev\n")
    write_whole(machine.root / _RULE, (SETUP / Path(_RULE).name).read_bytes())
    if machine.booted:
        machine.run("udevadm", "control", "--reload")
    if (machine.boot / "config.txt").exists() and (machine.boot / "cmdline.txt").exists():
        _enable_buses(machine)
        _enable_memory_cgroup(machine)
    else:
        print(
            f"warning: {machine.boot} is not a Pi's boot partition, so turn on SPI, I2C and the "
            "memory cgroup yourself",
            file=sys.stderr,
        )


def install_units(machine: Machine, kind: str, web: bool = False) -> None:
    """Those of the release in use. A cut may leave another release's, which start it as well."""
    for name in (DAEMON, PAGE, _FROM_BOOT):
        write_whole(machine.units / name, (machine.program / "setup" / name).read_bytes())
    for command, target in _COMMANDS.items():
        link(machine.root / command, machine.program / target)
    fit_network(machine, kind)
    machine.run("systemctl", "enable", DAEMON, _FROM_BOOT, *([PAGE] if web else []))


def fit_network(machine: Machine, kind: str) -> bool:
    """Allow the daemon a network only while its board needs one. True if that is a change."""
    drop_in = machine.units / _NETWORK
    was_allowed = drop_in.exists()
    if kind in ("brainflow", "lsl"):
        write_whole(drop_in, (machine.program / "setup" / drop_in.name).read_bytes())
    else:
        drop_in.unlink(missing_ok=True)
    return drop_in.exists() != was_allowed


def remove(machine: Machine) -> None:
    """Everything but the recordings and the configuration."""
    for name in (DAEMON, PAGE, _FROM_BOOT):
        if (machine.units / name).exists():
            machine.run("systemctl", "stop", name)  # `disable --now` fails in a card's image
            machine.run("systemctl", "disable", name)
            (machine.units / name).unlink()
    if (config := machine.boot / "config.txt").exists():
        write_whole(config, _OUR_BLOCK.sub(b"", config.read_bytes()))
    if (machine.releases / _CGROUP_IS_OURS).exists():
        cmdline = machine.boot / "cmdline.txt"
        write_whole(cmdline, cmdline.read_bytes().replace(b" " + _MEMORY_CGROUP, b""))
    for name in (_RULE, _MODULES, *_COMMANDS):
        (machine.root / name).unlink(missing_ok=True)
    (machine.units / _NETWORK).unlink(missing_ok=True)
    machine.program.unlink(missing_ok=True)
    for folder in (machine.releases, machine.recordings.with_name("edgeeeg-web")):
        if folder.exists():
            shutil.rmtree(folder)
    if machine.recordings.exists():  # whoever gets the user's number next must not get these too
        machine.run("chown", "-R", "root:root", machine.recordings)
    if _has_user(machine):
        machine.run("userdel", "edgeeeg")
    if machine.booted:
        machine.run("udevadm", "control", "--reload")
        machine.run("systemctl", "daemon-reload")


def _has_user(machine: Machine) -> bool:
    return machine.ask("id", "edgeeeg").returncode == 0


def _add_user(machine: Machine) -> None:
    """Recordings are left alone, unless they are those of a user that --undo removed."""
    for group in _GROUPS:
        machine.run("groupadd", "--force", "--system", group)
    if not _has_user(machine):
        home = ("--home-dir", "/var/lib/edgeeeg", "--shell", "/usr/sbin/nologin")
        machine.run("useradd", "--system", "--user-group", *home, "edgeeeg")
        machine.recordings.mkdir(mode=0o750, parents=True, exist_ok=True)
        machine.run("chown", "-R", "edgeeeg:edgeeeg", machine.recordings)
    machine.run("usermod", "--append", "--groups", ",".join(_GROUPS), "edgeeeg")


def _enable_buses(machine: Machine) -> None:
    config = machine.boot / "config.txt"
    theirs = _OUR_BLOCK.sub(b"", config.read_bytes())
    if theirs and not theirs.endswith(b"\n"):
        theirs += b"\n"
    write_whole(config, theirs + _BUSES)


def _enable_memory_cgroup(machine: Machine) -> None:
    cmdline = machine.boot / "cmdline.txt"
    content = cmdline.read_bytes()
    first = content.splitlines()[0] if content else b""  # the firmware reads no other line
    if _MEMORY_CGROUP not in first.split():
        write_whole(machine.releases / _CGROUP_IS_OURS, b"")
        write_whole(cmdline, first + b" " + _MEMORY_CGROUP + content[len(first) :])
