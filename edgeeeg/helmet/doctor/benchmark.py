"""What the analysis costs on this machine, measured on made-up EEG."""

import resource
import sys
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from edgeeeg.core.results import Update
from edgeeeg.core.samples import Block
from edgeeeg.head.model import Head
from edgeeeg.helmet import wiring
from edgeeeg.helmet.messages import Analyse, Kit
from edgeeeg.helmet.worker import kit as kits
from edgeeeg.pipeline import Pipeline
from edgeeeg.settings.analysis import Settings
from edgeeeg.settings.config import Config
from edgeeeg.settings.helmet import BoardSection
from edgeeeg.settings.layouts import LAYOUTS
from edgeeeg.simulation.scene import Dipole, simulate

_WHOLE_S = 36.0  # which leaves time to build the heads within a minute
_SCENE_S = 60.0
_SHORTEST_S = 2.0
_BASELINE_S = 10.0
_SETTLING_S = 3.0  # after the baseline, while the tracker starts, which is not timed
_BLOCKS_A_PIECE = 4  # so that blocks last 50 ms, and each update is timed alone
_SCENES = {  # each source's place in mm, and its band
    "at rest": (),
    "two sources": (((-45.0, 5.0, 55.0), (4.0, 7.0)), ((25.0, -45.0, 65.0), (9.0, 12.0))),
}
_MOMENT_NAM = 150.0


class UpdateCost(NamedTuple):
    """CPU time for one scene."""

    channels: int
    scene: str
    updates: int
    mean_sources: float  # that were tracked in an update
    mean_ms: float
    p99_ms: float
    core_share: float
    kernel: str


def benchmark(config: Config) -> Iterator[UpdateCost]:
    """For the configured electrodes, or else for 8, 16 and 32."""
    helmets = _helmets(config)
    for helmet in helmets:
        head = kits.unpack_head(kits.complete(Analyse(helmet, Kit(), ()))[0].head)
        rate_hz = wiring.manifest_of(helmet).rate_hz
        most_s = _WHOLE_S / len(helmets) / len(_SCENES)
        yield from measure(head, rate_hz, helmet.settings, _SCENE_S, most_s)


def measure(
    head: Head, rate_hz: int, settings: Settings, scene_s: float, most_s: float
) -> Iterator[UpdateCost]:
    """Each scene, after a baseline. On a slow machine, its timing ends after `most_s`."""
    cleaning = replace(settings.cleaning, baseline_s=_BASELINE_S, reference="own")
    settings = replace(settings, cleaning=cleaning)
    for scene, sources in _SCENES.items():
        dipoles = [
            Dipole(pos_mm, moment_nAm=_MOMENT_NAM, band_hz=band_hz, on_s=_BASELINE_S + 1)
            for pos_mm, band_hz in sources
        ]
        pipeline = Pipeline(head, rate_hz, settings)
        spent_s = []
        tracked = []
        deadline_s = time.monotonic() + most_s
        for cpu_s, update in _timed(pipeline, _blocks(head, rate_hz, dipoles)):
            timed_s = update.t - _BASELINE_S - _SETTLING_S
            if timed_s > 0:
                spent_s.append(cpu_s)
                tracked.append(len(update.sources))
            if timed_s >= scene_s or (timed_s >= _SHORTEST_S and time.monotonic() > deadline_s):
                break
        mean_s = float(np.mean(spent_s))
        yield UpdateCost(
            channels=len(head.names),
            scene=scene,
            updates=len(spent_s),
            mean_sources=round(float(np.mean(tracked)), 2),
            mean_ms=round(1e3 * mean_s, 3),
            p99_ms=round(1e3 * float(np.percentile(spent_s, 99)), 3),
            core_share=round(mean_s / settings.tracking.hop_s, 5),
            kernel=pipeline.kernel,
        )


def peak_memory_mib() -> float:
    """The most that this process has held."""
    unit_bytes = 1 if sys.platform == "darwin" else 1024
    return round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit_bytes / 2**20, 1)


def _helmets(config: Config) -> list[Config]:
    if config.board and config.board.kind == "brainflow":
        return [wiring.completed_now(config)]
    if config.board and not config.board.relayed:
        return [config]
    boards = [
        BoardSection(kind="ads1299", daisy_chain=True, electrodes=layout)
        for layout in LAYOUTS.values()
    ]
    return [replace(config, board=board) for board in boards]


def _blocks(head: Head, rate_hz: int, dipoles: list[Dipole]) -> Iterator[Block]:
    start = 0
    for piece in simulate(head, rate_hz, dipoles, np.random.default_rng(0)):
        for volts in np.array_split(piece, _BLOCKS_A_PIECE, axis=1):
            yield Block(start, np.ascontiguousarray(volts))
            start += volts.shape[1]


def _timed(pipeline: Pipeline, blocks: Iterator[Block]) -> Iterator[tuple[float, Update]]:
    """Each update, with the CPU time that the pipeline has taken since the one before."""
    spent_s = 0.0
    for block in blocks:
        began_s = time.process_time()
        updates = pipeline.push(block)
        spent_s += time.process_time() - began_s
        for update in updates:
            yield spent_s / len(updates), update
        if updates:
            spent_s = 0.0
