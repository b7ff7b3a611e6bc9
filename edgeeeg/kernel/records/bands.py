"""The recent samples of each band, and what they are whitened by."""

from typing import Self

import numpy as np

from edgeeeg.core.arrays import Floats, Mask, Singles
from edgeeeg.kernel.records.layout import Record, array, record
from edgeeeg.kernel.sizes import MOST_BANDS, MOST_COMPONENTS, MOST_WIDTH, padded


@record
class Whitening(Record):
    """Maps that are blind to the reference and to bad channels."""

    band_count: int
    dimensions: int  # how many independent numbers a scalp pattern has
    channels: int
    field_gain: float  # keeps a typical source's pattern at unit length on the good channels alone
    model_error: float  # the variance of a unit pattern in each dimension, by the head model
    good: Mask = array(bool, "channels")
    # By the whole baseline and the head's error, for comparing and fitting patterns; its inverse.
    common: Floats = array(float, "dimensions", "channels")
    colouring: Floats = array(float, "dimensions", "channels")
    # By each band's baseline, with orthogonal rows; one over those rows' squared lengths.
    bands: Floats = array(float, "band_count", "dimensions", "channels")
    band_variances: Floats = array(float, "band_count", "dimensions")
    eyes: Floats = array(float, 3, "channels")  # orthonormal, as the good channels see them


@record
class BandWindow(Record):
    """The recent samples of each band, whitened. The last band is the broad one.

    Each frame gives a band two rows. They are scaled so that, in the baseline, a full window's
    `rows.T @ rows` is near the identity.
    """

    bands: int
    narrow_bands: int
    rows: int
    width: int
    dimensions: int  # of the width, those that are not padding
    channels: int  # with padding
    taps: int
    capacity: int
    volts: Singles = array(np.float32, "capacity", "channels")  # from which frames are taken
    filters: Singles = array(np.float32, "narrow_bands", 2, "taps")  # a cosine and a sine for each
    whiteners: Singles = array(np.float32, "bands", "channels", "width")  # with orthogonal columns
    variances: Singles = array(np.float32, "bands", "width")  # one over their squared lengths
    samples: Singles = array(np.float32, "bands", "rows", "width")
    # What stands out from the baseline. Each has a pattern of unit length, and in each band the
    # power of its waveform, summed over the rows, and that power whitened: its prominence.
    patterns: Singles = array(np.float32, MOST_COMPONENTS, "channels")
    powers: Singles = array(np.float32, MOST_COMPONENTS, "bands")
    prominences: Singles = array(np.float32, MOST_COMPONENTS, "bands")
    floors: Singles = array(np.float32, "bands")  # the power left in each other dimension, from 1
    scratch_size: int
    scratch: Singles = array(np.float32, "scratch_size")

    @classmethod
    def empty(
        cls, volts: Singles, filters: Singles, whiteners: Floats, variances: Floats, frames: int
    ) -> Self:
        """For whiteners (bands, dimensions, channels) and their variances (bands, dimensions)."""
        bands, dimensions, used = whiteners.shape
        if bands > MOST_BANDS or not 1 < dimensions <= MOST_WIDTH:
            raise ValueError(f"the kernel cannot hold {bands} bands with a width of {dimensions}")
        width = padded(dimensions)
        channels = padded(used)
        rows = 2 * frames
        scratch_size = bands * rows * (width + MOST_COMPONENTS) + channels
        window = cls(
            bands=bands,
            narrow_bands=bands - 1,
            rows=rows,
            width=width,
            dimensions=dimensions,
            channels=channels,
            taps=filters.shape[2],
            capacity=len(volts),
            volts=volts,
            filters=filters,
            whiteners=np.zeros((bands, channels, width), np.float32),
            variances=np.zeros((bands, width), np.float32),
            samples=np.zeros((bands, rows, width), np.float32),
            patterns=np.zeros((MOST_COMPONENTS, channels), np.float32),
            powers=np.zeros((MOST_COMPONENTS, bands), np.float32),
            prominences=np.zeros((MOST_COMPONENTS, bands), np.float32),
            floors=np.zeros(bands, np.float32),
            scratch_size=scratch_size,
            scratch=np.zeros(scratch_size, np.float32),
        )
        window.whiteners[:, :used, :dimensions] = whiteners.mT
        window.variances[:, :dimensions] = variances
        return window


@record
class BandPlan(Record):
    """Where the narrow bands lie. Each of the whole numbers is the first band above a frequency."""

    lowest_hz: float  # where the first begins
    spacing_hz: float
    broad_hz: tuple[float, float]
    independent_samples: float  # of a band, in the window
    slow_end: int  # of eyes and shifting electrodes
    spike_start: int
    spike_end: int
    beta_start: int
    fast_start: int  # of muscle
