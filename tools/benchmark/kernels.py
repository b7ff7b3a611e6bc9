"""The kernels side by side, on the very calls that tracking a scene makes."""

import subprocess
import tempfile
import time
from collections import Counter
from itertools import islice
from pathlib import Path
from timeit import timeit
from unittest.mock import patch

import numpy as np

from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.native import INSTRUCTION_SETS, Native
from edgeeeg.kernel.records.particles import Candidates, CandidateTable, Posterior
from edgeeeg.kernel.records.sources import LeadField
from tools.benchmark.calls import Call, RecordingKernel, build, encode, lowered, pieces, size_of
from tools.benchmark.scene import Case, timed_updates

_SETTLED = 50  # updates, by which the sources have been found


def calls_of(case: Case, updates: int) -> list[Call]:
    """Every call of the kernel in so many updates, once the sources are being followed."""
    number = 0
    kernel = RecordingKernel(lambda name: number >= _SETTLED)
    with patch("edgeeeg.pipeline.load_kernel", return_value=kernel):
        for _ in islice(timed_updates(case), _SETTLED + updates):
            number += 1
    return kernel.calls


def seconds_for(kernel: Kernel, calls: list[Call]) -> float:
    """The CPU time that the kernel takes over these calls."""
    seconds = 0.0
    for name, arguments in map(Call.fresh, calls):
        method = getattr(kernel, name)
        began = time.thread_time()
        method(*arguments)
        seconds += time.thread_time() - began
    return seconds


def scan_share_of_peak(calls: list[Call]) -> float:
    """The int16 multiply-adds a second of a whole scan, over the most that the core can do."""
    posterior: Posterior = next(call for call in calls if call.name == "move").arguments[0]
    everywhere = np.arange(posterior.table.count, dtype=np.uint16)
    products = posterior.table.fields.size * posterior.width
    kernel = Native()
    shares = []
    with tempfile.TemporaryDirectory() as scratch:
        program = Path(scratch, "peak")
        source = Path(__file__).with_name("peak.c")
        subprocess.run(["cc", "-O2", "-march=native", source, "-o", program], check=True)
        for _ in range(9):  # in turn, since the core's speed drifts
            peak = float(subprocess.run([program], capture_output=True, check=True).stdout)
            seconds = timeit(
                lambda: kernel.score(posterior, everywhere), timer=time.thread_time, number=100
            )
            shares.append(100 * products / seconds / peak)
    return float(np.median(shares))


def aarch64_instructions(calls: list[Call]) -> int:
    """How many the kernel executes over these calls, by qemu's trace of each."""
    with tempfile.TemporaryDirectory() as scratch:
        program = build(Path(scratch, "calls"), "aarch64-linux-gnu-gcc", "-static")
        given = Path(scratch, "in")
        given.write_bytes(b"".join(map(encode, lowered(calls))))
        words = (program, str(INSTRUCTION_SETS.index("neon")), given)
        return _traced(*words, Path(scratch, "out")) - _traced(*words)


def bytes_touched(calls: list[Call]) -> int:
    """The most that one update's calls can touch. Of the table, only the rows that they visit.

    A piece that several calls share is known by its type and size, and counts once.
    """
    visited = 0
    shared: Counter[tuple[type, int]] = Counter()
    for call in calls:
        memory = pieces(call.arguments)
        tables = [
            piece for piece in memory if isinstance(piece, Candidates | CandidateTable | LeadField)
        ]
        sparse = set(map(id, pieces(tables)))
        shared |= Counter((type(each), size_of(each)) for each in memory if id(each) not in sparse)
        if call.name in ("move", "score"):
            table = call.arguments[0].table
            cloud = call.arguments[1]
            visits = cloud.count * cloud.moves if call.name == "move" else len(cloud)
            visited += visits * (table.fields[0].nbytes + table.neighbours[0].nbytes + 8)
    return visited + sum(size * count for (_, size), count in shared.items())


def _traced(*words: str | Path) -> int:
    help_text = subprocess.run(["qemu-aarch64", "-h"], capture_output=True, text=True).stdout
    singly = "-one-insn-per-tb" if "one-insn-per-tb" in help_text else "-singlestep"
    command = ["qemu-aarch64", "-cpu", "cortex-a53", singly, "-d", "exec,nochain", *words]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as qemu:
        return sum(1 for _ in qemu.stderr or ())
