"""What the tracker tells the scheduler: the sensors, and the sources as now believed."""

from dataclasses import dataclass, field

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.head.model import Head
from edgeeeg.head.sphere import spiral

_POSSIBLE = 48
_CORTEX = 0.78  # of the way from the brain's centre to the scalp


@dataclass(frozen=True)
class Outlook:
    """Sensors of any kind, and dipoles to be located with them."""

    sensors_m: Floats  # (channels, 3)
    covariance: Floats  # (channels, channels), of the noise
    blind: Floats  # (channels, n): patterns that carry no information, such as a common reference
    sources_m: Floats  # (sources, 3)
    # (sources, 7, channels), times each source's moment: its pattern, then the pattern's
    # derivatives by position (per metre) and by orientation.
    slopes: Floats
    # Likewise for sources that may yet appear.
    possible: Floats = field(default_factory=lambda: np.empty((0, 7, 0)))
    radius95_mm: float = 0.0  # of the source that is best placed


def possible_sources(head: Head, variance_v2: float) -> Floats:
    """The slopes of dipoles all round the cortex, each of this variance across the electrodes."""
    centre_m = head.points_m.mean(axis=0)
    reach_m = _CORTEX * np.linalg.norm(head.electrodes_m - centre_m, axis=1).mean()
    rays = spiral(3 * _POSSIBLE // 2)[:_POSSIBLE]  # the upper two thirds
    ways = spiral(_POSSIBLE)[7 * np.arange(_POSSIBLE) % _POSSIBLE]  # unrelated to the rays
    slopes = []
    for place_m, way in zip(centre_m + reach_m * rays, ways, strict=True):
        each = head.patch(head.nearest(place_m)).dipole_slopes(place_m, way)
        slopes.append(each * np.sqrt(variance_v2 / each[0].var()))
    return np.array(slopes)
