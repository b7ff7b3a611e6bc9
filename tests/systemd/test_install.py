"""The installer, in a root of its own, with stand-ins for the commands that change a system."""

import configparser
import os
import subprocess
from pathlib import Path

import pytest

from edgeeeg.helmet import daemon, wiring
from edgeeeg.helmet.system.control import SYSTEM_FOLDER
from edgeeeg.settings.config import DEFAULT_PATH, load_config
from hw.kinds import KINDS

CHECKOUT = Path(__file__).parents[2]
UNIT = CHECKOUT / "systemd" / "edgeeeg.service"
BOOT = "dtparam=audio=on\n[pi5]\ndtoverlay=nospi10\n"

STAND_INS = {
    **dict.fromkeys(("chown", "groupadd", "usermod", "udevadm"), ""),
    "apt-get": 'echo "apt-get $*" >>"$EDGEEEG_ROOT/../calls"',
    "systemctl": 'echo "systemctl $*" >>"$EDGEEEG_ROOT/../calls"',
    "id": 'if [ "$1" = -u ]; then echo 0; else test -e "$EDGEEEG_ROOT/user"; fi',
    "useradd": 'mkdir "$EDGEEEG_ROOT/user"',
    "userdel": 'rmdir "$EDGEEEG_ROOT/user"',
    "python3": 'mkdir -p "$3/bin" && cp "$(dirname "$0")/pip" "$3/bin"',
    "pip": """cd "$(dirname "$0")"; action=$1; shift
        for name; do case $action$name in
            install/*) touch edgeeeg; ls -d "${name%[[]*}"/* >"$EDGEEEG_ROOT/../built" ;;
            install*) touch "$name" ;; *) rm -f -- "$name" ;;
        esac; done""",
}


@pytest.fixture
def root(tmp_path):
    (root := tmp_path / "root").mkdir()
    for name, content in {
        "boot/firmware/config.txt": BOOT,
        "proc/device-tree/compatible": "",
    }.items():
        (root / name).parent.mkdir(parents=True)
        (root / name).write_text(content)
    return root


@pytest.fixture
def install(root, tmp_path):
    (commands := tmp_path / "bin").mkdir()
    for name, script in STAND_INS.items():
        (commands / name).write_text(f"#!/bin/sh\n{script}\n")
        (commands / name).chmod(0o755)
    environment = {"PATH": f"{commands}:{os.defpath}", "EDGEEEG_ROOT": str(root)}
    script = CHECKOUT / "systemd" / "install.sh"
    return lambda *words: subprocess.run([script, *words], env=environment).returncode


def files(root):
    return {str(p.relative_to(root)): p.read_bytes() for p in root.rglob("*") if p.is_file()}


def test_installing_twice_changes_nothing_and_undoing_keeps_only_the_users_files(root, install):
    before = files(root)
    assert install("cyton") == 0
    (root / "etc/edgeeeg.toml").write_text("# mine")
    (root / "var/lib/edgeeeg/recording").write_text("precious")
    once = files(root)
    assert once["etc/systemd/system/edgeeeg.service"] == UNIT.read_bytes()
    assert b"[all]\ndtparam=spi=on" in once["boot/firmware/config.txt"]
    assert install("pieeg-8") == install() == 0 and files(root) == once
    assert install("--undo") == install("--undo") == 0
    mine = {"etc/edgeeeg.toml": b"# mine", "var/lib/edgeeeg/recording": b"precious"}
    assert files(root) == before | mine and not (root / "user").exists()


def calls(root):
    return (root.parent / "calls").read_text().splitlines()


def test_the_lists_of_packages_are_updated_first(root, install):
    assert install("cyton") == 0 and calls(root)[0] == "apt-get update"


def test_the_program_is_built_apart_from_what_an_earlier_build_left(root, install):
    assert install("cyton") == 0
    built = list(map(Path, (root.parent / "built").read_text().splitlines()))
    names = {path.name for path in built}
    assert {"pyproject.toml", "edgeeeg", "hw"} <= names and "build" not in names
    assert not built[0].parent.exists()


def test_undoing_stops_and_disables_both_units(root, install):
    assert install("cyton", "--web") == install("--undo") == 0
    for unit in ("edgeeeg.service", "edgeeeg-web.service"):
        assert {f"systemctl stop {unit}", f"systemctl disable {unit}"} <= set(calls(root))


def test_a_card_that_moves_between_pis_never_has_both_gpio_libraries(root, install):
    for chip, library in [
        ("bcm2711", "RPi.GPIO"),
        ("bcm2712", "rpi-lgpio"),
        ("bcm2837", "RPi.GPIO"),
    ]:
        (root / "proc/device-tree/compatible").write_text(f"raspberrypi\0brcm,{chip}\0")
        assert install("pieeg-16") == 0
        assert set(files(root / "opt/edgeeeg/bin")) == {"pip", "edgeeeg", library}


@pytest.mark.parametrize("words", [(), ("ganglion",), ("--force",)])
def test_a_first_install_without_a_known_board_touches_nothing(root, install, words):
    before = files(root)
    assert install(*words) == 2 and files(root) == before


def test_the_live_page_is_enabled_only_when_asked_for(root, install):
    assert install("cyton") == 0
    assert "systemctl enable edgeeeg-web.service" not in calls(root)
    assert install("--web") == 0
    assert "systemctl enable edgeeeg-web.service" in calls(root)


def test_the_daemon_may_use_the_network_only_while_its_board_needs_it(root, install):
    drop_in = root / "etc/systemd/system/edgeeeg.service.d/amplifier.conf"
    assert "RestrictAddressFamilies=AF_UNIX\n" in UNIT.read_text()
    assert install("lsl") == 0 and "AF_INET" in drop_in.read_text()
    (root / "etc/edgeeeg.toml").write_text("[board]\n# kind = 'lsl'\nkind = 'cyton'\n")
    assert install() == 0 and not drop_in.exists()


@pytest.mark.parametrize("name", ["edgeeeg.service", "edgeeeg-web.service"])
def test_systemd_accepts_the_unit(tmp_path, name):
    # Only the program's place is changed, since systemd looks whether it exists.
    unit = tmp_path / name
    text = UNIT.with_name(name).read_text()
    unit.write_text(text.replace("/opt/edgeeeg/bin/edgeeeg", "/bin/true"))
    done = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert done.returncode == 0 and name not in done.stdout + done.stderr


def test_the_unit_and_the_daemon_agree():
    unit = configparser.ConfigParser(strict=False)
    unit.read(UNIT)
    assert unit["Service"]["ExecStart"].endswith(f"run --config {DEFAULT_PATH}")
    assert str(SYSTEM_FOLDER / daemon.SWITCH_OFF) in unit["Service"]["ExecStopPost"]
    assert SYSTEM_FOLDER.name == unit["Service"]["RuntimeDirectory"]


@pytest.mark.parametrize("kind", KINDS)
def test_each_board_has_an_example_that_would_run(kind):
    config = load_config(CHECKOUT / "examples" / f"{kind}.toml")
    wiring.check(config)
    assert config.board.kind == kind and not config.board.emulated
