"""The Pi that is being changed: its paths, its commands, and writes that survive a power cut."""

import os
import subprocess
from pathlib import Path

SETUP = Path(__file__).resolve().parents[1]  # the units and this installer


class RefusalError(Exception):
    """What was asked cannot be done. The text says why, and what to do."""


class Machine:
    """A system under `root`."""

    def __init__(self, root: Path = Path("/")) -> None:
        self.root = root
        self.program = root / "opt/edgeeeg"  # a link to the release in use
        self.releases = root / "opt/edgeeeg-releases"
        self.config = root / "etc/edgeeeg.toml"
        self.config_from_boot = root / "etc/edgeeeg.toml.from-boot"  # the last that was taken
        self.recordings = root / "var/lib/edgeeeg"
        self.units = root / "etc/systemd/system"
        self.boot = root / "boot/firmware"

    @property
    def booted(self) -> bool:
        """False in a card's image, where nothing runs."""
        return (self.root / "run/systemd/system").is_dir()

    def ask(self, *words: str | Path) -> subprocess.CompletedProcess[str]:
        """Run a command that may fail, and keep what it says."""
        return subprocess.run(words, capture_output=True, text=True, errors="replace")

    def run(self, *words: str | Path) -> None:
        """Run a command that must succeed."""
        if (done := self.ask(*words)).returncode:
            raise OSError(f"`{' '.join(map(str, words))}` failed:\n{done.stdout}{done.stderr}")


def write_whole(path: Path, content: bytes) -> None:
    """After a power cut the file holds the old content or the new."""
    if path.exists() and path.read_bytes() == content:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    part = path.with_name(f".{path.name}.part")
    with part.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
        part.replace(path)
        os.fsync(file.fileno())  # on FAT, the new name is that of an empty file until then
    sync_folder(path.parent)


def link(path: Path, target: Path) -> None:
    """Point a symbolic link somewhere else, in one step."""
    path.parent.mkdir(parents=True, exist_ok=True)
    part = path.with_name(f".{path.name}.part")
    part.unlink(missing_ok=True)
    part.symlink_to(os.path.relpath(target, path.parent))
    part.replace(path)
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """A new name is on the card only once its folder is."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
