"""A map, for other programs."""

import json
from pathlib import Path

from edgeeeg.formats.atomic import write_whole
from edgeeeg.lab.maps.result import RhythmMap

FILES = "map.json", "map-lh.stc", "map-rh.stc", "map.nii.gz"


def write_map(out: Path, found: RhythmMap) -> None:
    """Write the FILES."""
    write_whole(out / "map.json", json.dumps(found.as_row()).encode() + b"\n")
    found.to_source_estimate().save(out / "map", verbose="error")
    found.to_nifti().to_filename(out / "map.nii.gz")
