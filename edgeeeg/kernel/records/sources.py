"""A source in one update: a component, and the dipoles that are fitted to it."""

import math

import numpy as np

from edgeeeg.core.arrays import Floats, Shorts
from edgeeeg.core.results import Vector
from edgeeeg.kernel.records.layout import Record, array, inline, record, reference, references
from edgeeeg.kernel.sizes import (
    MOST_BANDS,
    MOST_COMPONENTS,
    MOST_DIPOLES,
    MOST_WIDTH,
    TERMS,
)


@record
class Sighting(Record):
    """A source in one update: a component, or a dipole that least squares found in one."""

    white: Floats = inline(MOST_WIDTH)  # its pattern after the common whitening, of unit length
    number: int  # of the component
    prominence: float  # its power where it stands out most, over the baseline's
    noise: float  # the share of its whitened pattern's energy that is expected to be error
    band_hz: tuple[float, float]  # around its peak, where it is at least half as prominent
    twin_m: float  # how far off two sources may be for which it stands
    clear: bool  # it stands out enough to begin a track, and not only to keep one
    fitted: bool  # it is a dipole, and has the rest
    position_m: Vector
    orientation: Vector
    variance_m2: float  # of the position, summed over the axes
    moment_am: float


@record
class Component(Sighting):
    """Usually one source. Sources with one waveform, or with one spectrum, are mixed in it."""

    channels: int
    band: int  # where it stands out most
    pattern: Floats = array(float, "channels")  # of unit length
    gain: float  # by which the common whitening lengthened the pattern
    prominences: Floats = inline(MOST_BANDS)
    powers_v2: Floats = inline(MOST_BANDS)  # summed over the channels
    variance_v2: float  # over all frequencies
    floor: float  # the power that is left in each other dimension of its band, at least 1
    information: float  # one over the variance of its whitened direction, in each dimension
    spike_prominence: float  # summed over a spike's frequencies, less that summed outside them
    fast_prominence: float  # the largest where only muscle has power
    beta_prominence: float  # and the largest a little below that
    slow_share: float  # of its variance
    eye_share: float  # of its pattern's energy, what the eyes could make
    electrode_share: float  # and what its largest electrode has


@record
class Components(Record):
    """Some of one update's components."""

    members: list[Component] = references(MOST_COMPONENTS)


@record
class LeadField(Record):
    """A head's points and table, and the whitening in which patches are wanted."""

    count: int
    channels: int
    width: int
    points_m: Floats = array(float, 3, "count")
    table: Shorts = array(np.int16, "count", 3, "channels")
    scale: Floats = array(float, "count")
    whitener: Floats = array(float, "channels", "width")
    scratch: Floats = array(float, 2, "count")


@record
class WhitePatch(Record):
    """The whitened lead field around a point, as the factors of a `Cubic`'s terms."""

    centre_m: Vector
    axes: Floats = inline(3, 3)
    unit_m: float
    low: Vector
    high: Vector
    width: int
    terms: Floats = array(float, TERMS, 3, "width")

    def local(self, position_m: Vector) -> Floats:
        """The local coordinates of a position, held inside the box."""
        local: Floats = self.axes @ np.subtract(position_m, self.centre_m)
        return local.clip(self.low, self.high)


@record
class HeldDipole(Sighting):
    """A dipole inside the brain, and what the last fit said of it."""

    point: int  # the centre of its patch
    patch: WhitePatch = reference()
    edge: float  # its largest local coordinate there
    energy: float  # that it would explain if it were alone with its amplitudes
    unique: float  # the energy that no other dipole explains
    misfit: float  # the unexplained energy that goes with its amplitudes


@record
class Target(Record):
    """Components to explain. Each one's whitened pattern is scaled to a standard normal error."""

    components: list[Component] = references(MOST_COMPONENTS)
    dimensions: int
    wrong_share: float  # of a pattern's energy, by the head model
    allowance: float  # how firmly the error is believed to be as predicted, in dimensions
    scales: Floats = inline(MOST_COMPONENTS)
    total: float  # the energy of the scaled patterns, and the allowance

    def evidence(self, before: float, after: float) -> float:
        """The rise in log likelihood from explaining more.

        The amplitudes and the error's level are integrated out.
        """
        sharpness = (len(self.components) * self.dimensions + self.allowance) / 2
        return sharpness * math.log((self.total - before) / (self.total - after))


@record
class DipoleSet(Record):
    """Dipoles that are fitted together."""

    dipoles: list[HeldDipole] = references(MOST_DIPOLES)
    explained: float
    noise: float  # the variance of what they leave, where 1 is as predicted
