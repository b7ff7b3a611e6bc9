"""A hop of samples, and the stages that clean it."""

from typing import Self

import numpy as np

from edgeeeg.core.arrays import Floats, Mask
from edgeeeg.kernel.records.layout import Record, array, record


@record
class Samples(Record):
    """A hop's samples, in a buffer that the next hop takes over."""

    length: int
    channels: int
    volts: Floats = array(float, "length", "channels")

    @classmethod
    def of(cls, volts: Floats) -> Self:
        """These (samples, channels), with no copy."""
        length, channels = volts.shape
        return cls(length=length, channels=channels, volts=volts)


@record
class RailLimits(Record):
    """What each channel must stay between."""

    channels: int
    flat_v: float  # the least span, from peak to peak
    low_v: Floats = array(float, "channels")
    high_v: Floats = array(float, "channels")


@record
class Cascade(Record):
    """Second-order sections, with a state for each channel."""

    count: int
    channels: int
    sections: Floats = array(float, "count", 6)  # rows of b0 b1 b2 1 a1 a2
    state: Floats = array(float, "count", 2, "channels")


@record
class Interpolation(Record):
    """Each new sample as a weighted sum of the old: those before the hop, and then its own."""

    inputs: int
    outputs: int
    weights: Floats = array(float, "outputs", "inputs")


@record
class Prediction(Record):
    """How well each channel is predicted by the others.

    Its excess is the energy of what they fail to predict, against what is expected. Its purity is
    the share of all that goes with that waveform which lies on this channel alone.
    """

    channels: int
    huge_v: float  # unpredicted, a channel is suspect above this root mean square,
    least_excess: float  # or above this
    least_purity: float  # and this
    scatter: Floats = array(float, "channels", "channels")  # the recent covariance
    precision: Floats = array(float, "channels", "channels")  # the inverse of the expected one
    judged: Mask = array(bool, "channels")
    echo: Floats = array(float, "channels", "channels")  # precision @ scatter
    excess: Floats = array(float, "channels")
    purity: Floats = array(float, "channels")  # zero unless it is suspect; infinite if it is huge

    @classmethod
    def among(cls, channels: int, **limits: float) -> Self:
        """With no past, and no channel judged."""
        square = (channels, channels)
        return cls(
            channels=channels,
            scatter=np.zeros(square),
            precision=np.zeros(square),
            judged=np.zeros(channels, bool),
            echo=np.zeros(square),
            excess=np.zeros(channels),
            purity=np.zeros(channels),
            **limits,
        )
