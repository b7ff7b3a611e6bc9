"""A copy of a recording in a temporary file, for a format that can only be read from its top."""

import tempfile
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from edgeeeg.core.samples import Block
from edgeeeg.core.text import first_bytes
from edgeeeg.formats.edf.header import is_edf
from edgeeeg.formats.mne_files.choice import mne_reader

_NO_SAMPLES = np.zeros((0, 0))


def reads_from_its_top(path: Path) -> bool:
    """Whether finding a page in it means reading all that comes before."""
    if path.is_dir():
        return False
    start = first_bytes(path, 256)
    return not (is_edf(start) or mne_reader(start))


class Spool:
    """Blocks that can be read again from any sample. The file has no name, and ends with us."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._stops: list[int] = []
        self._kept: list[tuple[Block, int, tuple[int, ...]]] = []  # with its offset and shape

    def add(self, block: Block) -> None:
        """Keep the next block."""
        offset = self._file.seek(0, 2)
        self._file.write(block.volts.astype("<f4").tobytes())
        self._kept.append((replace(block, volts=_NO_SAMPLES), offset, block.volts.shape))
        self._stops.append(block.stop)

    def blocks_from(self, sample: int) -> Iterator[Block]:
        """Those that have been kept so far, from the one that holds this sample."""
        for number in range(bisect_right(self._stops, sample), len(self._kept)):
            block, offset, (channels, samples) = self._kept[number]
            self._file.seek(offset)
            volts = np.frombuffer(self._file.read(4 * channels * samples), "<f4")
            yield replace(block, volts=volts.reshape(channels, samples).astype(float))

    def close(self) -> None:
        """Remove the copy."""
        self._file.close()
