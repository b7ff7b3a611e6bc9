"""A Pi for the installer: real files, and commands that only do what the installer relies on."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from importlib import import_module
from importlib.metadata import distributions
from pathlib import Path

CHECKOUT = Path(__file__).parents[2]
sys.path.append(str(CHECKOUT / "systemd"))
installer, steps = import_module("installer.__main__"), import_module("installer.steps")

PYTHON = f"python3.{sys.version_info.minor}"
PACKAGES = f"lib/{PYTHON}/site-packages"
CMDLINE = "console=tty1 root=PARTUUID=1-02 rootwait"


class PretendPi(installer.Machine):
    """A release's program is a file that holds its version."""

    def __init__(self, root):
        super().__init__(root)
        self.calls = []
        self.enabled = set()
        self.processor = "aarch64"
        self.has_user = self.running = False
        self.started = self.pip_call = None
        self.unbuildable = self.refusing = self.crashing = None  # faults: the version that is
        self.real_check_with = None  # folders ahead of the installed packages
        if not root.exists():
            (root / "run/systemd/system").mkdir(parents=True)
            self.write(
                {"boot/firmware/config.txt": b"dtparam=audio=on\n[pi5]\ndtoverlay=nospi10\n"}
            )
            self.write({"boot/firmware/cmdline.txt": f"{CMDLINE}\n".encode()})

    @property
    def version(self):
        return (self.program / "bin/edgeeeg").read_text()

    def command(self, *words):
        return installer.main(self, list(words))

    def write(self, files):
        for name, content in files.items():
            (self.root / name).parent.mkdir(parents=True, exist_ok=True)
            (self.root / name).write_bytes(content)

    def files(self):
        paths = [path for path in self.root.rglob("*") if path.suffix != ".lock"]
        return {
            str(path.relative_to(self.root)): path.readlink()
            if path.is_symlink()
            else path.read_bytes()
            for path in paths
            if path.is_symlink() or path.is_file()
        }

    def packages(self):
        found = distributions(path=[str(self.program / PACKAGES)])
        return {each.name: each.version for each in found}

    @contextmanager
    def cut_at_every_change(self, folder):
        """Gives a copy of the card as it was after each line of the installer that changed it."""
        cards = []
        seen = None

        def look(frame, event, _):
            nonlocal seen
            if "/systemd/installer/" not in frame.f_code.co_filename:
                return None
            if (now := listing(self.root)) != seen:
                seen = now
                copy = shutil.copytree(self.root, folder / str(len(cards)), symlinks=True)
                cards.append(PretendPi(copy))
            return look

        before = sys.gettrace()
        sys.settrace(look)
        try:
            yield cards
        finally:
            sys.settrace(before)

    def ask(self, *words):
        words = [str(word) for word in words]
        self.calls.append(" ".join(words))
        if words[1] == "-I" and self.real_check_with is not None:
            path = os.pathsep.join(map(str, [*self.real_check_with, CHECKOUT]))
            real = [sys.executable, "-P", *words[2:]]
            return subprocess.run(real, env={"PYTHONPATH": path}, capture_output=True, text=True)
        said = self._obey(words)
        return subprocess.CompletedProcess(words, int(said is None), said or "", "it failed")

    def _obey(self, words):
        """What the command prints, or None if it fails."""
        match words:
            case ["uname", "-m"]:
                return self.processor
            case ["id", _]:
                return "" if self.has_user else None
            case ["useradd" | "userdel" as verb, *_]:
                self.has_user = verb == "useradd"
            case ["python3", "-m", "venv", *_, release]:
                Path(release, "bin").mkdir(parents=True)
            case [python, *rest] if python.endswith("/python") and "install" in rest:
                return self._pip(Path(python).parents[1], " ".join(rest))
            case [python, "-I", _, config]:
                refuses = Path(python).with_name("edgeeeg").read_text() == self.refusing
                return (
                    None if refuses else ("lsl" if "lsl" in Path(config).read_text() else "cyton")
                )
            case ["systemctl", "enable", *units]:
                self.enabled |= set(units)
            case ["systemctl", "is-active", _]:
                return "active" if self.running else "inactive"
            case ["systemctl", "restart", _]:
                self.started = None if self.version == self.crashing else self.version
                return self.started
        return ""

    def _pip(self, release, call):
        self.pip_call = call
        version = release.name.partition("-")[0]
        add_package(release, "numpy", "9")
        if version == self.unbuildable:
            return None
        for name, asked in {
            "RPi.GPIO": "RPi.GPIO",
            "rpi-lgpio": "rpi-lgpio",
            "pylsl": ",lsl",
            "brainflow": ",brainflow",
        }.items():
            if asked in call:
                add_package(release, name, "9")
        (release / "bin/edgeeeg").write_text(version)
        return ""


def listing(root):
    """Quick, since it is taken at every line."""
    return [
        (entry.path, entry.inode(), entry.is_dir(follow_symlinks=False) and listing(entry))
        for entry in os.scandir(root)
    ]


def add_package(release, name, version):
    (info := release / PACKAGES / f"{name}-{version}.dist-info").mkdir(parents=True)
    (release / PACKAGES / name).mkdir()
    (release / PACKAGES / name / "__init__.py").touch()
    (info / "METADATA").write_text(f"Name: {name}\nVersion: {version}\n")
    (info / "RECORD").write_text(f"{name}/__init__.py,,\n{info.name}/METADATA,,\n")


def bundle(folder, version):
    """As it is unpacked, with empty wheels."""
    origin = folder / f"bundle-{version}"
    if not origin.exists():
        shutil.copytree(CHECKOUT / "examples", origin / "examples")
        (origin / "pyproject.toml").write_text(f'[project]\nversion = "{version}"')
        (origin / "wheels" / PYTHON).mkdir(parents=True)
        (origin / "wheels" / PYTHON / "pip-25.whl").touch()
        (origin / "wheels" / f"edgeeeg-{version}.whl").touch()
    return origin


def as_0_2_left_it(pi):
    pi.has_user = True
    pi.write(
        {
            "opt/edgeeeg/bin/edgeeeg": b"0.2",
            "etc/edgeeeg.toml": (CHECKOUT / "examples/cyton.toml").read_bytes(),
            "etc/systemd/system/edgeeeg.service": b"ExecStart=/opt/edgeeeg/bin/edgeeeg run",
        }
    )
