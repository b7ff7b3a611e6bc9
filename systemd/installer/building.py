"""Builds a release from a bundle's wheels, or from a checkout with a compiler and the network."""

import hashlib
import re
import shutil
import sys
import tempfile
import tomllib
from collections.abc import Iterator, Sequence
from importlib.metadata import Distribution, distributions
from pathlib import Path

from installer import releases
from installer.machine import SETUP, Machine, RefusalError

_PYTHON = f"python{sys.version_info.major}.{sys.version_info.minor}"
_PACKAGES = f"lib/{_PYTHON}/site-packages"
_SOURCES = ("pyproject.toml", "README.md", "LICENSE", "edgeeeg", "hw")
_LIBRARIES = {"brainflow": "brainflow", "lsl": "pylsl"}  # by the kind of board that needs them
_GPIO = {"rpi.gpio", "rpi-gpio", "rpi-lgpio", "lgpio"}
_NEVER_IMPORTED = r"/site-packages/(pip|setuptools|pygments|numpy/(.*/)?(tests|f2py|distutils))/"


class Builder:
    """`added` are the user's own wheels. `origin` is a checkout, or an unpacked bundle."""

    def __init__(self, machine: Machine, origin: Path, added: Sequence[Path] = ()) -> None:
        self._machine = machine
        self._origin = origin
        self._added = added
        self._wheels = origin / "wheels"
        self._offline = self._wheels.is_dir()
        model = machine.root / "proc/device-tree/compatible"
        # Both of these import as RPi.GPIO, and only rpi-lgpio can drive a Pi 5.
        is_pi_5 = model.exists() and b"bcm2712" in model.read_bytes()
        self._gpio = "rpi-lgpio" if is_pi_5 else "RPi.GPIO"

    def name(self, config: Path) -> str:
        """The same for the same release, so that installing it again keeps the way back."""
        digest = hashlib.sha256(f"{_PYTHON} {self._gpio} {_kinds(config)}".encode())
        for path in self._inputs():
            digest.update(path.read_bytes())
        project = tomllib.loads((self._origin / "pyproject.toml").read_text())["project"]
        return f"{project['version']}-{digest.hexdigest()[:8]}"

    def build(self, release: Path, config: Path) -> None:
        """Nothing that is in use is changed."""
        running = releases.current(self._machine)
        there = _installed(running) if running else {}
        # A library that is there may have been built by hand, and pip would replace it.
        extras = [kind for kind in _kinds(config) if _LIBRARIES[kind] not in there]
        if self._offline:
            self._from_wheels(release, lsl="pylsl" not in there)
        else:
            self._from_checkout(release, extras)
        if running:
            _carry_over(there, running, release)
        # The unit may not write here, so what is not compiled now would be at every start.
        compile_all = ("-m", "compileall", "-q", "-j0", "-x", _NEVER_IMPORTED)
        self._machine.ask(release / "bin/python", *compile_all, release / _PACKAGES)
        releases.add_setup(release)

    def _inputs(self) -> Iterator[Path]:
        tops = [self._origin / name for name in _SOURCES] + [SETUP, *self._added]
        for top in [*tops, *sorted(self._wheels.glob("edgeeeg-*"))]:
            for path in [top, *sorted(top.rglob("*"))]:
                if path.is_file() and path.suffix not in (".pyc", ".so"):
                    yield path

    def _from_wheels(self, release: Path, lsl: bool) -> None:
        wheels = self._wheels / _PYTHON
        if not wheels.is_dir() or self._machine.ask("uname", "-m").stdout.strip() != "aarch64":
            offered = " or ".join(sorted(path.name for path in self._wheels.glob("python*")))
            raise RefusalError(
                f"this bundle is for 64-bit Raspberry Pi OS with {offered}: "
                "write that to the card, or install from a checkout"
            )
        self._machine.run("python3", "-m", "venv", "--without-pip", release)
        (pip,) = wheels.glob("pip-*.whl")
        (program,) = self._wheels.glob("edgeeeg-*.whl")
        wanted = [f"{program}[helmet{',lsl' if lsl else ''}]", "pip", "setuptools", self._gpio]
        install = ("--isolated", "install", "--no-compile", "--no-index", "--find-links", wheels)
        self._machine.run(release / "bin/python", pip / "pip", *install, *wanted, *self._added)

    def _from_checkout(self, release: Path, extras: list[str]) -> None:
        tools = ["gcc", "python3-dev", "python3-venv"]
        if self._gpio == "rpi-lgpio":
            tools += ["liblgpio-dev", "swig"]
        self._machine.run("apt-get", "update")
        self._machine.run("apt-get", "install", "--yes", *tools)
        self._machine.run("python3", "-m", "venv", release)
        if self._added:
            extras = [kind for kind in extras if not _holds(self._added, _LIBRARIES[kind])]
        # In the checkout, pip would keep a build/, and install an older release's modules from it.
        with tempfile.TemporaryDirectory() as copy:
            self._machine.run("cp", "-R", *[self._origin / name for name in _SOURCES], copy)
            wanted = [f"{copy}[{','.join(['helmet', *extras])}]", self._gpio]
            install = ("-m", "pip", "install", "--no-compile")
            self._machine.run(release / "bin/python", *install, *wanted, *self._added)


def _kinds(config: Path) -> list[str]:
    """The kinds whose library this file may need. The release that can read it is not built yet."""
    text = config.read_bytes().replace(b"\0", b"").decode("latin-1").lower()
    uncommented = re.sub(r"#.*", "", text)
    return [kind for kind in _LIBRARIES if re.search(rf"\b{kind}\b", uncommented)]


def _holds(wheels: Sequence[Path], package: str) -> bool:
    return any(wheel.name.lower().startswith(f"{package}-") for wheel in wheels)


def _installed(release: Path) -> dict[str, Distribution]:
    found = distributions(path=[str(release / _PACKAGES)])
    return {each.name.lower().replace("_", "-"): each for each in found}


def _carry_over(there: dict[str, Distribution], running: Path, release: Path) -> None:
    """Copy the packages that the user added, with any library that was put in their folders."""
    for name in there.keys() - _installed(release).keys() - _GPIO:
        for top in {file.parts[0] for file in there[name].files or ()} - {"..", "__pycache__"}:
            source = running / _PACKAGES / top
            if source.is_dir():
                shutil.copytree(source, release / _PACKAGES / top, dirs_exist_ok=True)
            elif source.exists():
                shutil.copy2(source, release / _PACKAGES)
