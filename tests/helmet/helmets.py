"""Configurations for simulated helmets, and what to ask of their folders."""

import json
from itertools import count, islice

import edfio
import numpy as np

from edgeeeg.formats.head_inputs import build_head
from edgeeeg.helmet.rerun import rerun
from edgeeeg.settings.config import Config
from edgeeeg.settings.tables import read_table
from edgeeeg.simulation.scene import Dipole, simulate
from tests.formats.log.logs import VOLTS_PER_COUNT, known_counts

SIXTEEN = "Fp1 Fp2 C3 C4 P7 P8 O1 O2 F7 F8 F3 F4 T7 T8 P3 P4".split()  # noqa: SIM905
EIGHT = SIXTEEN[:8]


def config(folder, kind="cyton", electrodes=EIGHT, board=(), **sections):
    tables = {
        "board": {"kind": kind, "electrodes": electrodes, "emulate": True, **dict(board)},
        "log": {"folder": str(folder)},
        "head": {"model": "sphere"},
        "cleaning": {"baseline_s": 4, "reference": "own"},
    }
    for name, table in sections.items():
        tables[name] = tables.get(name, {}) | table
    return read_table(tables, Config)


def known_frames(channels):
    for start in count(0, 250):
        yield from (known_counts(start, start + 250, channels).T * VOLTS_PER_COUNT).tolist()


def seizing(seconds, nAm=500):
    """Volts on SIXTEEN, with a left temporal rhythm from the first sample on."""
    seizure = Dipole((-50, -10, 40), (-1, 0, 0.3), nAm, (5.8, 6.2))
    head = build_head(SIXTEEN, model="sphere")
    blocks = simulate(head, 250, [seizure] if nAm else [], np.random.default_rng(0))
    return np.hstack(list(islice(blocks, 5 * seconds)))[:, : 250 * seconds]


def rows(folder, name="events", kind=None):
    found = map(json.loads, (folder / f"{name}.jsonl").read_text().splitlines())
    return [row for row in found if kind in (None, row.get("kind"))]


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def assert_replays_exactly(folder):
    out = folder.parent.parent / f"replay-{folder.name}"
    rerun(folder, out)
    assert any(row["sources"] for row in rows(folder, "sources"))
    assert (out / "sources.jsonl").read_bytes() == (folder / "sources.jsonl").read_bytes()
    assert sorted(map(str, rows(out))) == sorted(map(str, rows(folder)))
    for key in ("samples_kept", "samples_lost", "sources", "events", "channels"):
        assert summary(out)[key] == summary(folder)[key]
    for key in ("off_s", "saved_j"):  # but not the CPU time
        assert summary(out)["energy"][key] == summary(folder)["energy"][key]


def write_known_bdf(path, seconds, names=EIGHT):
    ranges = {"physical_range": (-187500, 187500), "physical_dimension": "uV"}
    microvolts = known_counts(0, 250 * seconds, len(names)) * VOLTS_PER_COUNT * 1e6
    signals = zip(microvolts, names, strict=True)
    edfio.Bdf([edfio.BdfSignal(row, 250, label=name, **ranges) for row, name in signals]).write(
        path
    )
