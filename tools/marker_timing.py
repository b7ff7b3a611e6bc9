"""How far a marker lies from the sample that was being taken, and how late samples are heard.

python -m tools.marker_timing [--markers 200]

The real daemon reads an emulated Cyton through a serial port. The emulator is in this process,
so the true time of every sample is known.
"""

import random
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import click
import numpy as np

from edgeeeg.helmet.marking import mark
from edgeeeg.helmet.system.control import Request, ask, subscribe
from hw.emulators.rig import Rig
from hw.setup import BoardSetup
from tools.battery.port import cyton_port
from tools.realtime import ELECTRODES

CONFIG = '[board]\nkind = "cyton"\nport = "{}"\nelectrodes = {}\n[log]\nfolder = "log"\n'
_SETTLING_S = 5.0


def watch(rig: Rig, config: Path, markers: int) -> dict[str, list[float]]:
    """Errors and delays, in seconds."""
    log = config.parent / "log"
    while _seconds_recorded(log) < _SETTLING_S:
        time.sleep(0.2)
    origin_s = rig.scalp.origin_s or 0.0
    found: dict[str, list[float]] = {"with its own time": [], "without": [], "samples' delay": []}

    def listen() -> None:
        for _, row in subscribe(["samples"], log):  # a batch's first sample has waited longest
            found["samples' delay"].append(time.monotonic() - origin_s - row["start"] / 250)

    threading.Thread(target=listen, daemon=True).start()
    pauses = random.Random(0)
    for _ in range(markers):
        seen_s = time.monotonic()
        found["without"].append(ask(Request("marker", "now"), log)["t"] - (seen_s - origin_s))
        time.sleep(pauses.uniform(0, 0.2))
        t = mark("earlier", monotonic_s=seen_s, config=config)
        found["with its own time"].append(t - (seen_s - origin_s))
    return found


def _seconds_recorded(log: Path) -> float:
    with suppress(ConnectionError):
        return float(ask(Request("status"), log)["t"])
    return 0.0


def _keep_calling(serve: Callable[[], None], enough: threading.Event) -> None:
    while not enough.is_set():
        serve()


def measure(burst_s: float, markers: int, scratch: Path) -> dict[str, list[float]]:
    """Run the daemon with a dongle that hands its bytes on at this interval."""
    rig = Rig(BoardSetup("cyton", 8))
    enough = threading.Event()
    with cyton_port(rig.dongle, burst_s) as (port, serve):
        (config := scratch / "helmet.toml").write_text(CONFIG.format(port, ELECTRODES[:8]))
        (board := threading.Thread(target=_keep_calling, args=(serve, enough))).start()
        with subprocess.Popen([sys.executable, "-m", "edgeeeg", "run", "--config", config]) as run:
            try:
                return watch(rig, config, markers)
            finally:
                run.terminate()
                run.wait()
                enough.set()
                board.join()


@click.command()
@click.option("--markers", default=200)
def main(markers: int) -> None:
    """With the dongle as the installer sets it, and as it comes."""
    for burst_ms in (1, 16):
        with tempfile.TemporaryDirectory() as scratch:
            found = measure(burst_ms / 1e3, markers, Path(scratch))
        click.echo(f"bursts every {burst_ms} ms")
        for name, seconds in found.items():
            ms = 1e3 * np.array(seconds)
            click.echo(
                f"  {name}: mean {ms.mean():.1f} ms, deviation {ms.std():.1f}, "
                f"from {ms.min():.1f} to {ms.max():.1f}"
            )


if __name__ == "__main__":
    main()
