"""What is measured once a second. Its medians are the upper of two middle values."""

import numpy as np

from edgeeeg.core.arrays import Floats, Ints, Mask
from edgeeeg.kernel.records.layout import Record, array, record
from edgeeeg.kernel.sizes import COLUMNS


@record
class Levels(Record):
    """A second against the mean of its good channels. Powers are mean squares."""

    length: int
    channels: int
    slow_start: int  # a column
    slow_end: int
    muscle_start: int
    muscle_end: int
    gross_v: float  # from peak to peak
    cosines: Floats = array(float, COLUMNS, "length")
    good: Mask = array(bool, "channels")
    volts: Floats = array(float, "length", "channels")  # the mean is taken from them in place
    scratch: Floats = array(float, "length", "channels")
    spectra: Floats = array(float, "channels", COLUMNS)  # zero where a channel is not good
    shared_v2: float  # the power of that mean
    whole_v2: float  # the median of the good channels' powers,
    slow_v2: float
    muscle_v2: float
    loudest_slow_v2: float  # and the largest
    gross_channels: int  # good or not


@record
class PairRatios(Record):
    """Half the power of each pair of channels' difference, against the baseline's."""

    channels: int
    pairs: int
    slow_start: int  # a column
    slow_end: int
    fast_start: int
    fast_end: int
    ends: Ints = array(np.int64, 2, "pairs")
    left: Mask = array(bool, "pairs")  # both ends are
    right: Mask = array(bool, "pairs")
    blind: Floats = array(float, "channels", "channels")  # takes the eyes out of the slow waves
    usual_slow_v2: Floats = array(float, "pairs")
    usual_fast_v2: Floats = array(float, "pairs")
    good: Mask = array(bool, "channels")
    spectra: Floats = array(float, "channels", COLUMNS)
    scratch: Floats = array(float, 5, "pairs")
    more_scratch: Floats = array(float, 2, "channels", COLUMNS)
    # Among the pairs of good channels, and NaN if there are none. Medians,
    slow_v2: float
    slow_ratio: float
    fast_ratio: float
    left_ratio: float  # and the fast ratios that three quarters of each side lie under
    right_ratio: float
