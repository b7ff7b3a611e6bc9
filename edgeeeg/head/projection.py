"""A file's projectors. What they take out of the samples must come out of the lead field too."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.samples import Block, Channel, Recording, Seekable
from edgeeeg.head.model import Head


def projector_patterns(channels: Sequence[Channel]) -> Floats:
    """Orthonormal patterns (channels, patterns) that span the projectors on the good channels."""
    stated = np.array([np.multiply(channel.projectors, not channel.bad) for channel in channels])
    patterns, sizes, _ = np.linalg.svd(stated, full_matrices=False)
    return np.array(patterns[:, sizes > 1e-2])  # below this, MNE too takes two for the same


def projected(recording: Recording, head: Head) -> tuple[Recording, Head]:
    """Both without the projectors' patterns, whether or not the file had applied them.

    The patterns are measured in the average reference, so that a change of reference still adds
    the same to every channel.
    """
    patterns = projector_patterns(recording.channels)
    if not patterns.size:
        return recording, head
    good = np.array([not channel.bad for channel in recording.channels])
    measures = np.zeros(patterns.T.shape)
    measures[:, good] = np.linalg.pinv(patterns[good] - patterns[good].mean(axis=0), rcond=1e-2)

    def blocks(sample: int) -> Iterator[Block]:
        for block in recording.blocks_from(sample):
            amounts = measures @ np.nan_to_num(block.volts)
            yield replace(block, volts=block.volts - patterns @ amounts)

    field = (head.table - head.table @ measures.T @ patterns.T) * head.scale[:, None, None]
    head = Head.from_lead_field(
        head.names, head.electrodes_m, head.points_m, field, head.to_mni, head.error_mm
    )
    return replace(recording, blocks=Seekable(blocks)), head
