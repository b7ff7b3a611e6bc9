"""A small cortex for drawing: fsaverage's, in MNI space, with its Desikan-Killiany areas."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

import numpy as np

from edgeeeg.core.arrays import Floats, Ints

CORTEX_FILE = Path(__file__).with_name("cortex.npz")
VERSION = 1
STEP_MM = 0.01  # of the stored coordinates


@dataclass(frozen=True, eq=False)
class Hemisphere:
    """A closed surface, whose vertices are numbered as FreeSurfer and MNE number fsaverage's."""

    pial_mm: Floats  # (vertices, 3)
    white_mm: Floats  # (vertices, 3)
    areas: tuple[str | None, ...]  # of each vertex; None on the medial wall
    lobes: tuple[str, ...]  # of each vertex; "deep" on the medial wall
    triangles: Ints  # (triangles, 3), anticlockwise from outside

    @classmethod
    def load(cls, side: Literal["left", "right"], vertices: Literal[2562, 10242] = 10242) -> Self:
        """Read one side. The coarser mesh uses the first vertices of the finer one."""
        with np.load(CORTEX_FILE) as file:
            assert file["version"] == VERSION
            labels = file[f"{side}_labels"][:vertices]
            pial_mm, white_mm = STEP_MM * file[f"{side}_surfaces"][:, :vertices]
            return cls(
                pial_mm,
                white_mm,
                areas=tuple(area or None for area in file["areas"][labels].tolist()),
                lobes=tuple(file["lobes"][labels].tolist()),
                triangles=file[f"{side}_triangles_{vertices}"].astype(np.int64),
            )
