"""A map of the cortex, its peaks, and the same in MNE's and nibabel's types."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from edgeeeg.core.arrays import Floats, as_vector
from edgeeeg.core.errors import require
from edgeeeg.core.results import Vector
from edgeeeg.head.regions import side_of
from edgeeeg.lab.maps.contrast import Contrast
from edgeeeg.lab.maps.surface import VERTICES, Surface, blend, nearest

if TYPE_CHECKING:
    import mne
    import nibabel

VERSION = 1
LEVEL = 0.05

_APART_MM = 25.0  # EEG does not part two peaks that are nearer
_MOST_PEAKS = 5
_LOWEST = 0.5  # of the highest peak
_VOXEL_MM = 3.0
_CORNER_MM = np.array([-78.0, -111.0, -60.0])  # the first voxel's centre
_SHAPE = 53, 64, 50
_THICKNESS_MM = 6.0  # around the white matter's surface, the volume has values


@dataclass(frozen=True)
class Peak:
    """A vertex whose value is the largest near it."""

    mni_mm: Vector
    region: str
    area: str | None  # the vertex's own; the rhythm may well be in the next
    value: float
    p: float | None  # of a contrast
    hemisphere: str  # "lh" or "rh", and
    vertex: int  # its number there on fsaverage


@dataclass(frozen=True, eq=False, repr=False)
class RhythmMap:
    """The band's power over the cortex's median or, with `trials`, the t of a contrast."""

    band_hz: tuple[float, float]
    values: Floats  # at the left hemisphere's vertices and then the right's; 0 where not mapped
    peaks: tuple[Peak, ...]  # the strongest first
    channels: tuple[str, ...]
    piece_s: float  # the EEG was cut into pieces of this length
    pieces_used: int
    pieces_dropped: int  # for artefacts or gaps
    trials: dict[str, int] | None  # `during`, and then `against`

    def __repr__(self) -> str:
        return f"<RhythmMap: {self.band_hz[0]:g}-{self.band_hz[1]:g} Hz, {self.peaks[0].region}>"

    def as_row(self) -> dict[str, Any]:
        """As `edgeeeg map --json` prints it."""
        facts = {key: value for key, value in vars(self).items() if key != "values"}
        return {"format_version": VERSION, **facts, "peaks": [asdict(peak) for peak in self.peaks]}

    def to_source_estimate(self) -> "mne.SourceEstimate":
        """On fsaverage's ico-4 source space."""
        vertices = [np.arange(VERTICES)] * 2
        mne = require("mne", "lab")
        return mne.SourceEstimate(self.values[:, None], vertices, 0, 1, subject="fsaverage")

    def to_nifti(self) -> "nibabel.Nifti1Image":
        """In MNI space. A voxel that holds vertices has the strongest one's value."""
        mapped = self.values != 0
        mni_mm, values = Surface.load().mni_mm[mapped], self.values[mapped]
        centres_mm = _CORNER_MM + _VOXEL_MM * np.indices(_SHAPE).reshape(3, -1).T
        apart_mm, rows = nearest(mni_mm, centres_mm, 4)
        between = (blend(apart_mm) * values[rows]).sum(axis=1)
        volume = np.where(apart_mm[:, 0] < _THICKNESS_MM, between, 0).reshape(_SHAPE)
        weakest_first = np.abs(values).argsort()
        voxels = np.rint((mni_mm[weakest_first] - _CORNER_MM) / _VOXEL_MM).astype(int)
        volume[tuple(voxels.T)] = values[weakest_first]
        affine = np.diag([_VOXEL_MM] * 3 + [1.0])
        affine[:3, 3] = _CORNER_MM
        image = require("nibabel", "lab").Nifti1Image(volume.astype(np.float32), affine)
        image.set_sform(affine, "mni")
        image.header.set_xyzt_units("mm")
        return image


def peaks_of(surface: Surface, values: Floats, contrast: Contrast | None) -> tuple[Peak, ...]:
    """A rise and a fall of power are peaks of their own, however near."""
    peaks: list[Peak] = []
    sizes = np.abs(values)
    for row in np.argsort(-sizes).tolist():
        if len(peaks) == _MOST_PEAKS or sizes[row] < _LOWEST * sizes.max():
            break
        near = np.linalg.norm(surface.mni_mm - surface.mni_mm[row], axis=1) < _APART_MM
        if (np.sign(values[row]) * values[near]).argmax() == np.count_nonzero(near[:row]):
            peaks.append(_peak(surface, row, float(values[row]), contrast))
    return tuple(peaks)


def _peak(surface: Surface, row: int, value: float, contrast: Contrast | None) -> Peak:
    mni_mm = as_vector(surface.mni_mm[row].round(1))
    return Peak(
        mni_mm,
        region=f"{side_of(mni_mm)} {surface.lobes[row]}",
        area=surface.areas[row],
        value=value,
        p=contrast.p(value) if contrast else None,
        hemisphere="lh" if row < VERTICES else "rh",
        vertex=row % VERTICES,
    )
