"""What a whole `edgeeeg replay`, with its report, costs for a recording of any length."""

import os
import subprocess
import sys
import tempfile
from itertools import islice
from pathlib import Path

import numpy as np

from edgeeeg import build_head
from edgeeeg.core.samples import Block, Channel, Recording
from edgeeeg.formats.bdf_writer import write_bdf
from edgeeeg.settings.layouts import LAYOUTS
from edgeeeg.simulation.scene import Dipole, simulate

_RATE_HZ = 250
_LOOP_S = 240  # after the baseline's minute, a rhythm and then focal slowing come and go
_DIPOLES = [
    Dipole((20, -45, 60), moment_nAm=120, band_hz=(8, 12), on_s=70, off_s=170),
    Dipole((-52, 12, 25), (-1, 0.3, 0.3), 220, (1, 3), on_s=150, off_s=190),
]


def replay_cost_s(minutes: int) -> float:
    """The CPU time, with 16 electrodes."""
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "eeg.bdf")
        write_bdf(file, _recording(60 * minutes // _LOOP_S))
        command = [sys.executable, "-m", "edgeeeg", "replay", str(file), "--out", f"{scratch}/out"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as replay:
            _, status, usage = os.wait4(replay.pid, 0)
        if status:
            raise SystemExit("the replay failed")
    return usage.ru_utime + usage.ru_stime


def _recording(loops: int) -> Recording:
    head = build_head(LAYOUTS[16])
    length = _LOOP_S * _RATE_HZ
    pieces = simulate(head, _RATE_HZ, _DIPOLES, np.random.default_rng(0))
    volts = np.hstack(list(islice(pieces, 5 * _LOOP_S)))
    starts = range(0, loops * length, length)
    return Recording(
        _RATE_HZ,
        tuple(map(Channel, head.names)),
        loops * length,
        lambda: (Block(start, volts) for start in starts),
    )
