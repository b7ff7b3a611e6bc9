"""The running daemon beside BrainFlow, which only logs. Run it on an idle machine.

python -m tools.battery RECORDING [--board cyton] [--board pieeg-16] [--board brainflow]

The recording gives the EEG: a minute or more at rest, with the electrodes of `ELECTRODES`.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle, islice
from pathlib import Path
from typing import NamedTuple

import click

from edgeeeg.helmet.acquisition.playback import play
from hw.emulators.rig import Rig
from hw.setup import BoardSetup
from tools.battery.port import cyton_port
from tools.realtime import children, cpu_s, memory_mib

ELECTRODES = "F3 F4 T7 Cz T8 P3 P4 O1 Fp1 Fp2 F7 F8 C3 C4 Pz O2".split()  # noqa: SIM905
RATE_HZ = 250
SETTLED_S = 30  # by then the helmet has learnt its baseline
CONFIG = """
[board]
kind = "{kind}"
electrodes = {electrodes}
{port}
[log]
folder = "log"
[cleaning]
baseline_s = 15
"""
BRAINFLOW = """
import signal, sys
from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams
settings = BrainFlowInputParams()
settings.serial_port = sys.argv[1]
BoardShim.disable_board_logger()
board = BoardShim(BoardIds.CYTON_BOARD, settings)
board.prepare_session()
board.start_stream(2500, f"file://{sys.argv[2]}:w")
signal.pause()
"""


class Spent(NamedTuple):
    """By one process, since it started."""

    cpu_s: float
    wakeups: int

    @classmethod
    def by(cls, pid: int) -> "Spent":
        """Each sleep that a thread has gone into by itself has ended in a wake-up."""
        threads = (path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/status"))
        sleeps = (int(text.split("\nvoluntary_ctxt_switches:")[1].split()[0]) for text in threads)
        return cls(cpu_s(pid), sum(sleeps))


def measure(words: Sequence[object], idle: Callable[[], None], seconds: float) -> float:
    """Print what each of a program's processes costs, and give their share of a core."""
    with subprocess.Popen([sys.executable, *map(str, words)]) as program:
        try:
            _spend(SETTLED_S, idle)
            family = {"main": program.pid} | children(program.pid)
            before = {role: Spent.by(pid) for role, pid in family.items()}
            _spend(seconds, idle)
            after = {role: Spent.by(pid) for role, pid in family.items()}
            mib = memory_mib(family)
        finally:
            program.kill()
    shares = {role: (after[role].cpu_s - before[role].cpu_s) / seconds for role in family}
    wakeups = {role: (after[role].wakeups - before[role].wakeups) / seconds for role in family}
    shares["together"] = sum(shares.values())
    wakeups["together"] = sum(wakeups.values())
    for role, share in shares.items():
        costs = f"{share:.2%} of a core, {wakeups[role]:.0f} wake-ups/s, {mib[role]:.1f} MiB"
        click.echo(f"  {role}: {costs}")
    return shares["together"]


def _spend(seconds: float, idle: Callable[[], None]) -> None:
    until_s = time.monotonic() + seconds
    while time.monotonic() < until_s:
        idle()


def spi_frames(frames: Iterator[Sequence[float]], samples: int) -> bytes:
    """As two ADS1299s send them: a status word, then eight counts."""
    volts_per_count = BoardSetup("pieeg-16", 16).volts_per_count
    return b"".join(
        b"\xc0\0\0" + b"".join(round(v / volts_per_count).to_bytes(3, signed=True) for v in chip)
        for frame in islice(frames, samples)
        for chip in (frame[:8], frame[8:])
    )


def run(board: str, recording: Path, seconds: float, scratch: Path) -> float:
    """Measure one of the three."""
    electrodes = ELECTRODES if board == "pieeg-16" else ELECTRODES[:8]
    forwards = list(islice(play(recording, electrodes, RATE_HZ), 120 * RATE_HZ))
    frames = cycle(forwards + forwards[::-1])
    config = scratch / "helmet.toml"
    if board == "pieeg-16":
        config.write_text(CONFIG.format(kind=board, electrodes=electrodes, port=""))
        samples = round((SETTLED_S + seconds) * RATE_HZ)
        (table := scratch / "frames").write_bytes(spi_frames(frames, samples))
        return measure(["-m", "tools.battery.pieeg", config, table], lambda: time.sleep(1), seconds)
    with cyton_port(Rig(BoardSetup("cyton", 8), frames).dongle) as (port, serve):
        if board == "brainflow":
            return measure(["-c", BRAINFLOW, port, scratch / "log.csv"], serve, seconds)
        config.write_text(CONFIG.format(kind=board, electrodes=electrodes, port=f"port = '{port}'"))
        return measure(["-m", "edgeeeg", "run", "--config", config], serve, seconds)


_BOARDS = ("brainflow", "cyton", "pieeg-16")


@click.command()
@click.argument("recording", type=click.Path(exists=True, path_type=Path))
@click.option("--board", "boards", type=click.Choice(_BOARDS), multiple=True, default=_BOARDS)
@click.option("--seconds", default=40.0)
def main(recording: Path, boards: tuple[str, ...], seconds: float) -> None:
    """Measure each in turn."""
    shares = {}
    for board in boards:
        click.echo(board)
        with tempfile.TemporaryDirectory() as scratch:
            shares[board] = run(board, recording, seconds, Path(scratch))
            if board != "brainflow":
                rows = next(Path(scratch).glob("log/*/sources.jsonl")).read_text()
                judged = rows.count('"state":"tracking"')
                click.echo(f"  updates that judged the signal: {judged}")
    if peer := shares.pop("brainflow", None):
        for board, share in shares.items():
            click.echo(f"{board}: {share / peer:.2f} times BrainFlow's CPU time on the Cyton")


if __name__ == "__main__":
    main()
