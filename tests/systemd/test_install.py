"""The installer, in a root of its own, with stand-ins for the commands that change a system.

tools/check_boot.sh runs it with the real ones.
"""

import configparser
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from edgeeeg.helmet import daemon, wiring
from edgeeeg.helmet.system.control import SYSTEM_FOLDER
from edgeeeg.settings.config import DEFAULT_PATH, load_config
from hw.kinds import KINDS
from tests.systemd.pretend import (
    CHECKOUT,
    CMDLINE,
    PACKAGES,
    PretendPi,
    add_package,
    as_0_2_left_it,
    bundle,
    installer,
    steps,
)

UNIT = CHECKOUT / "systemd" / "edgeeeg.service"
PRECIOUS = {"var/lib/edgeeeg/000001/00001.bdf": b"EEG", "var/lib/edgeeeg/baseline.npz": b"rest"}
CYTON = (CHECKOUT / "examples/cyton.toml").read_text()


@pytest.fixture
def pi(tmp_path):
    return PretendPi(tmp_path / "root")


@pytest.fixture
def helmet(pi, tmp_path):
    """Release 1 is recording."""
    steps.install(pi, bundle(tmp_path, 1), "cyton")
    pi.write(PRECIOUS)
    pi.running = True
    pi.calls.clear()
    return pi


def test_installing_twice_changes_nothing_and_undoing_keeps_only_the_users_files(pi):
    before = pi.files()
    assert pi.command("cyton") == 0
    pi.write(mine := {"etc/edgeeeg.toml": b"# mine"} | PRECIOUS)
    once = pi.files()
    assert once["etc/systemd/system/edgeeeg.service"] == UNIT.read_bytes()
    assert b"[all]\ndtparam=spi=on" in once["boot/firmware/config.txt"]
    assert pi.command("pieeg-8") == pi.command() == 0 and pi.files() == once
    assert pi.command("--undo") == pi.command("--undo") == 0
    assert pi.files() == before | mine and not pi.has_user
    for unit in ("edgeeeg.service", "edgeeeg-web.service"):
        assert {f"systemctl stop {unit}", f"systemctl disable {unit}"} <= set(pi.calls)


def test_a_checkout_is_built_apart_from_what_an_earlier_build_left(pi):
    assert pi.command("cyton") == 0
    assert pi.calls[0] == "apt-get update"
    (copy,) = [call.split() for call in pi.calls if call.startswith("cp ")]
    names = {Path(word).name for word in copy}
    assert {"pyproject.toml", "edgeeeg", "hw"} <= names and "build" not in names
    assert f"{copy[-1]}[helmet]" in pi.pip_call and not Path(copy[-1]).exists()


def test_a_bundle_needs_no_package_list_and_refuses_another_system(pi, tmp_path):
    origin = bundle(tmp_path, 1)
    pi.processor = "armv7l"
    with pytest.raises(installer.RefusalError, match="64-bit Raspberry Pi OS"):
        steps.install(pi, origin, "cyton")
    pi.processor = "aarch64"
    steps.install(pi, origin, "cyton")
    assert "--no-index" in pi.pip_call and not any("apt-get" in call for call in pi.calls)


def test_a_card_that_moves_between_pis_never_has_both_gpio_libraries(pi):
    for chip, library in [("2711", "RPi.GPIO"), ("2712", "rpi-lgpio"), ("2837", "RPi.GPIO")]:
        pi.write({"proc/device-tree/compatible": f"raspberrypi\0brcm,bcm{chip}\0".encode()})
        assert pi.command("pieeg-16") == 0
        assert pi.packages().keys() & {"RPi.GPIO", "rpi-lgpio"} == {library}


@pytest.mark.parametrize("words", [(), ("ganglion",), ("--back",), ("cyton", "--with", "no.whl")])
def test_what_cannot_be_done_touches_nothing(pi, words):
    before = pi.files()
    assert pi.command(*words) == 2 and pi.files() == before


def test_the_script_finds_its_installer_through_a_link(tmp_path):
    (command := tmp_path / "edgeeeg-setup").symlink_to(UNIT.with_name("install.sh"))
    assert "--back" in subprocess.check_output([command, "--help"], text=True)
    assert subprocess.run([command, "--force"], capture_output=True).returncode == 2


def test_the_live_page_is_enabled_only_when_asked_for(pi):
    assert pi.command("cyton") == 0 and "edgeeeg-web.service" not in pi.enabled
    assert pi.command("--web") == 0 and "edgeeeg-web.service" in pi.enabled


def test_the_daemon_may_use_the_network_only_while_its_board_needs_it(pi):
    drop_in = pi.units / "edgeeeg.service.d/amplifier.conf"
    assert "RestrictAddressFamilies=AF_UNIX\n" in UNIT.read_text()
    assert pi.command("lsl") == 0 and "AF_INET" in drop_in.read_text()
    pi.config.write_text(CYTON)
    assert pi.command() == 0 and not drop_in.exists()


@pytest.mark.parametrize("ending", ["", "\n", "\r\n", " cgroup_enable=memory\n"])
def test_the_memory_cgroup_is_turned_on_in_the_one_line_and_only_ours_is_undone(pi, ending):
    (cmdline := pi.boot / "cmdline.txt").write_bytes(theirs := (CMDLINE + ending).encode())
    assert pi.command("cyton") == pi.command() == 0
    assert cmdline.read_text().splitlines() == [f"{CMDLINE} cgroup_enable=memory"]
    assert pi.command("--undo") == 0 and cmdline.read_bytes() == theirs


def test_nothing_is_reloaded_in_a_cards_image(pi):
    (pi.root / "run/systemd/system").rmdir()
    assert pi.command("cyton") == 0 and "edgeeeg.service" in pi.enabled
    assert not any(call.endswith("reload") or "restart " in call for call in pi.calls)


def test_one_command_goes_back_and_forth_and_two_releases_are_kept(helmet, tmp_path):
    for version in (2, 3, 3):
        steps.install(helmet, bundle(tmp_path, version))
    assert helmet.version == "3" and len(list(helmet.releases.glob("*/bin"))) == 2
    assert helmet.command("--back") == 0 and helmet.started == "2"
    assert helmet.command("--back") == 0 and helmet.started == "3"
    assert helmet.files().items() >= PRECIOUS.items()
    assert not any(call.startswith("chown") for call in helmet.calls)


@pytest.mark.parametrize("trouble", ["unbuildable", "refusing", "crashing"])
def test_a_release_that_does_not_work_leaves_the_helmet_as_it_was(helmet, tmp_path, trouble):
    steps.install(helmet, bundle(tmp_path, 2))
    before = helmet.files()
    setattr(helmet, trouble, "3")
    with pytest.raises((installer.RefusalError, OSError)):
        steps.install(helmet, bundle(tmp_path, 3))
    assert helmet.files() == before and helmet.started == "2"
    assert helmet.command("--back") == 0 and helmet.started == "1"


def test_going_back_to_a_release_that_refuses_the_configuration_is_refused(helmet, tmp_path):
    steps.install(helmet, bundle(tmp_path, 2))
    helmet.refusing = "1"
    assert helmet.command("--back") == 2 and helmet.version == "2"


@pytest.mark.parametrize("earlier", ["0.2", "1"])
def test_wherever_an_upgrade_or_the_way_back_is_cut_a_whole_release_runs(pi, tmp_path, earlier):
    as_0_2_left_it(pi) if earlier == "0.2" else steps.install(pi, bundle(tmp_path, 1), "cyton")
    pi.write(PRECIOUS)
    origin = bundle(tmp_path, 2)
    with pi.cut_at_every_change(tmp_path / "cuts") as cards:
        steps.install(pi, origin)
        steps.go_back(pi)
    assert pi.version == earlier and {card.version for card in cards} == {earlier, "2"}
    for card in cards:
        assert card.files().items() >= PRECIOUS.items() and card.config.read_text() == CYTON
        assert (
            b"ExecStart=/opt/edgeeeg/bin/edgeeeg run"
            in card.files()[f"etc/systemd/system/{UNIT.name}"]
        )
        assert card.version == "0.2" or (card.program / "setup/install.sh").exists()
        steps.install(card, origin)
        assert card.version == "2" and (card.program / "setup/install.sh").exists()
        assert card.command("--back") == 0 and card.version == earlier


def test_going_back_to_0_2_brings_its_units_back(pi, tmp_path):
    as_0_2_left_it(pi)
    theirs = (pi.units / UNIT.name).read_bytes()
    steps.install(pi, bundle(tmp_path, 1))
    assert (pi.units / UNIT.name).read_bytes() == UNIT.read_bytes() != theirs
    assert pi.command("--back") == 0 and (pi.units / UNIT.name).read_bytes() == theirs


@pytest.mark.parametrize("offline", [True, False])
def test_packages_that_were_built_or_added_by_hand_are_kept(pi, tmp_path, offline):
    as_0_2_left_it(pi)
    shutil.copy(CHECKOUT / "examples/brainflow.toml", pi.config)
    for name, version in {"brainflow": "0.0.1", "pylsl": "1.16", "numpy": "0.1"}.items():
        add_package(pi.program, name, version)
    (library := pi.program / PACKAGES / "pylsl/liblsl.so").write_text("built here")
    steps.install(pi, bundle(tmp_path, 1) if offline else CHECKOUT)
    assert "brainflow" not in pi.pip_call and library.read_text() == "built here"
    assert pi.packages().items() >= {"brainflow": "0.0.1", "pylsl": "1.16", "numpy": "9"}.items()


def test_a_brainflow_with_no_library_fails_with_the_remedy_which_then_works(pi, tmp_path, capsys):
    """The real check runs, on a package whose library does not load."""
    (package := tmp_path / "path/brainflow").mkdir(parents=True)
    (package / "__init__.py").touch()
    (package / "board_shim.py").write_text(
        "class BoardShim:\n"
        "    def disable_board_logger(): raise OSError('libBoardController.so: cannot open')"
    )
    pi.real_check_with = [package.parent]
    assert pi.command("brainflow") == 2 and not pi.program.exists()
    assert "--with" in capsys.readouterr().err
    pi.real_check_with = []
    (wheel := tmp_path / "brainflow-0.0.1-py3-none-any.whl").touch()
    assert pi.command("brainflow", "--with", str(wheel)) == 0
    assert str(wheel) in pi.pip_call and "[helmet]" in pi.pip_call


def test_the_real_check_names_what_is_wrong_with_a_configuration(helmet, tmp_path):
    helmet.real_check_with = []
    helmet.config.write_text(CYTON + "[tracking]\nparticels = 3\n")
    with pytest.raises(installer.RefusalError, match="particels"):
        steps.install(helmet, bundle(tmp_path, 2))
    assert helmet.version == "1"


@pytest.mark.parametrize("name", ["edgeeeg.toml", "EDGEEEG.TOML", "edgeeeg.toml.txt"])
def test_a_configuration_on_the_boot_partition_is_taken_whenever_it_changes(helmet, name):
    (helmet.boot / name).write_text(laptops := "[board]\nkind = 'lsl'\n")
    assert helmet.command("--from-boot") == 0 and helmet.config.read_text() == laptops
    assert helmet.config.with_suffix(".toml.previous").read_text() == CYTON
    assert (helmet.units / "edgeeeg.service.d/amplifier.conf").exists()
    helmet.config.write_text("# edited on the Pi")
    assert helmet.command("--from-boot") == 0 and helmet.config.read_text() == "# edited on the Pi"
    (helmet.boot / name).write_text(CYTON)
    assert helmet.command("--from-boot") == 0 and helmet.config.read_text() == CYTON
    assert "accepted" in (helmet.boot / "edgeeeg-verdict.txt").read_text()


def test_a_bad_one_is_refused_at_every_boot_until_it_is_put_right(helmet):
    helmet.real_check_with = []
    fault, verdict = helmet.root / "run/edgeeeg-setup.env", helmet.boot / "edgeeeg-verdict.txt"
    for text, is_good in [(CYTON, True), *[("[board]\nkind = “cyton”", False)] * 2, (CYTON, True)]:
        (helmet.boot / "edgeeeg.toml").write_text(text, encoding="utf-16")
        assert helmet.command("--from-boot") == 0
        assert load_config(helmet.config).board.kind == "cyton"
        assert ("accepted" if is_good else 'use plain quotes (")') in verdict.read_text()
        assert not fault.exists() if is_good else fault.read_text().endswith('quotes (\\")"\n')


def test_a_first_install_takes_the_boot_partitions_configuration(pi):
    (pi.boot / "edgeeeg.toml").write_text(CYTON + "# mine")
    assert pi.command() == 0 and pi.config.read_text() == CYTON + "# mine"
    pi.config.write_text("# edited before the first boot")
    assert pi.command("--from-boot") == 0 and "edited" in pi.config.read_text()


@pytest.mark.parametrize("path", sorted(UNIT.parent.glob("*.service")), ids=lambda path: path.name)
def test_systemd_accepts_the_unit(tmp_path, path):
    # Only the programs' places are changed, since systemd looks whether they exist.
    unit = tmp_path / path.name
    unit.write_text(re.sub(r"/opt/edgeeeg/\S+", "/bin/true", path.read_text()))
    done = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert done.returncode == 0 and path.name not in done.stdout + done.stderr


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
