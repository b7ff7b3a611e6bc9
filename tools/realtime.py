"""The daemon in real time on an emulated Cyton: samples lost, memory, CPU time and start-up.

python -m tools.realtime [--minutes 10] [--daisy]
"""

import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import click
import msgspec

from edgeeeg.helmet.control import Request, ask

ELECTRODES = "Fp1 Fp2 C3 C4 P7 P8 O1 O2 F7 F8 F3 F4 T7 T8 P3 P4".split()  # noqa: SIM905
CONFIG = """
[board]
kind = "{kind}"
emulate = true
electrodes = {electrodes}
[log]
folder = "log"
[panel]
display = "ssd1306"
accelerometer = true
gauge = true
"""


def children(pid: int) -> dict[str, int]:
    """A supervisor's child processes, by role."""
    found = {}
    for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
        with suppress(OSError, IndexError):
            found[Path(f"/proc/{child}/cmdline").read_text().split("\0")[-3]] = int(child)
    return found


def memory_mib(pid: int) -> dict[str, float]:
    """A process's PSS, and the anonymous part of it, which no other process can share."""
    lines = Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines()[1:]
    return {line.split(":")[0]: int(line.split()[1]) / 1024 for line in lines}


def cpu_s(pid: int) -> float:
    """The CPU time of all of a process's threads."""
    return (
        sum(int(t.read_text().split()[0]) for t in Path(f"/proc/{pid}/task").glob("*/schedstat"))
        / 1e9
    )


def start_up(log: Path, began_s: float) -> None:
    """Print how long each stage took to come."""

    def status(key: str) -> object:
        with suppress(ConnectionError):
            return ask(Request("status"), log)[key]
        return None

    stages: dict[str, Callable[[], object]] = {
        "first sample taken": lambda: status("samples_kept"),
        "first second on the card": lambda: list(log.glob("*/*.bdf")),
        "analysis loaded": lambda: status("state") not in (None, "starting"),
    }
    for name, reached in stages.items():
        while not reached():
            if time.monotonic() - began_s > 120:
                raise click.ClickException(f"never reached: {name}")
            time.sleep(0.02)
        click.echo(f"{name}: after {time.monotonic() - began_s:.2f} s")


def watch(pid: int, seconds: float) -> None:
    """Print each process's highest memory and its share of a core."""
    family = {"supervisor": pid} | children(pid)
    began_s, spent_s = time.monotonic(), {role: cpu_s(member) for role, member in family.items()}
    peaks: dict[str, float] = defaultdict(float)
    while time.monotonic() - began_s < seconds:
        time.sleep(1)
        sizes = {role: memory_mib(member) for role, member in family.items()}
        now = {role: size["Pss"] for role, size in sizes.items()}
        now["together"] = sum(now.values())
        now["anonymous"] = sum(size["Pss_Anon"] for size in sizes.values())
        for name, mib in now.items():
            peaks[name] = max(peaks[name], mib)
    for role, member in family.items():
        share = (cpu_s(member) - spent_s[role]) / (time.monotonic() - began_s)
        click.echo(f"{role}: {peaks[role]:.1f} MiB, {share:.1%} of a core")
    click.echo(f"together: {peaks['together']:.1f} MiB (PSS), {peaks['anonymous']:.1f} anonymous")


@click.command()
@click.option("--minutes", default=10.0)
@click.option("--daisy", is_flag=True, help="16 channels rather than 8.")
def main(minutes: float, daisy: bool) -> None:
    """Run the daemon, and watch it."""
    kind, channels = ("cyton-daisy", 16) if daisy else ("cyton", 8)
    with tempfile.TemporaryDirectory() as scratch:
        path, log = Path(scratch, "helmet.toml"), Path(scratch, "log")
        path.write_text(CONFIG.format(kind=kind, electrodes=ELECTRODES[:channels]))
        began_s = time.monotonic()
        with subprocess.Popen([sys.executable, "-m", "edgeeeg", "run", "--config", path]) as daemon:
            try:
                start_up(log, began_s)
                watch(daemon.pid, 60 * minutes)
            finally:
                daemon.terminate()
        summary = msgspec.json.decode((log / "000001" / "summary.json").read_bytes())
    for key in ("samples_kept", "samples_lost", "samples_unlogged", "samples_analysed", "events"):
        click.echo(f"{key}: {summary[key]}")


if __name__ == "__main__":
    main()
