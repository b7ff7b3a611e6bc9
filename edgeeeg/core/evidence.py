"""What is measured of each track in each second. Free of NumPy, so that any page can show it."""

from typing import Literal, TypeAlias

import msgspec

# What best explains a scalp pattern. "generalised" is the loudest of many waveforms.
Origin: TypeAlias = Literal[
    "brain", "generalised", "eyes", "heart", "electrode", "reference", "unclear"
]

DELTA_HZ = 3.4  # irregular delta has few cycles, and so often seems regular for a while
SHARP = 25.0  # from this sharpness, a peak is a transient and no part of a burst

# The rhythmicity that irregular waves seldom reach. The slower they are, the fewer their cycles.
_RHYTHMIC = 0.64
_RHYTHMIC_FROM_HZ = 6.5
_MORE_A_HZ = 0.04  # below that
_CLEAR_RATIO = 60.0  # so far above the background, that no longer blurs a rhythm
_CLEAR_BELOW_HZ = 4.75  # where strong irregular slowing is regular by chance
_MORE_IF_CLEAR = 0.15


class Transient(msgspec.Struct, frozen=True, kw_only=True):
    """A lone sharp peak. Its width and origin are those of its average with earlier, like ones."""

    t: float
    power_ratio: float  # at the peak, against the reference at 5 to 32 Hz
    peak_uv: float  # at the loudest electrode, with its sign
    width_ms: float  # at half height
    origin: Origin


class Repetition(msgspec.Struct, frozen=True, kw_only=True):
    """Six or more slow cycles in a row, at nearly even intervals."""

    pattern: Literal["periodic discharges", "rhythmic delta"]
    rate_hz: float
    likeness: float  # the correlation between one cycle and the next


class Evidence(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One track's waveform, in the second from `t`. The focal rules read nothing else."""

    t: int
    source: int  # the track's id
    band_hz: tuple[float, float]  # around its frequency; power and amplitude are measured in it
    power_ratio: float  # against the reference, in that band and along its scalp pattern
    limit_ratio: float  # the power ratio from which it is abnormal
    amplitude_uv: float  # root mean square, at the loudest electrode
    frequency_hz: float
    rhythmicity: float  # over four seconds, how narrow its spectral peak is: 1 for a sine
    sharpness: float  # the power of its sharpest peak, against that of the peak's surroundings
    brain_fit: float  # the share of its scalp pattern that a dipole at its place explains
    origin: Origin = "unclear"
    share: float = 1.0  # of all that stands out in the band
    contrast: float = 1.0  # its power ratio, against the mean of all other scalp patterns'
    sway: float = 0.0  # its power below 2 Hz, against that from there to 7.5 Hz
    idling: bool = False  # it has the frequency and place of alpha or mu
    moving: bool = False  # the head was
    swamped: bool = False  # by artefact, or by the track itself
    transient: Transient | None = None
    repetition: Repetition | None = None

    @property
    def is_loud(self) -> bool:
        """Whether its power is over the limit."""
        return self.power_ratio > self.limit_ratio


def limits(alert_type: str, row: Evidence) -> dict[str, float]:
    """The fields of a row that a type of alert chiefly rests on, and what each must exceed."""
    if alert_type == "spikes" and not row.repetition:
        return {"sharpness": SHARP}
    if alert_type == "rhythmic" and not row.repetition:
        return {"power_ratio": row.limit_ratio, "rhythmicity": least_rhythmicity(row)}
    return {"power_ratio": row.limit_ratio}


def least_rhythmicity(row: Evidence) -> float:
    """What waves of this frequency and power need to count as a rhythm."""
    least = _RHYTHMIC + _MORE_A_HZ * max(_RHYTHMIC_FROM_HZ - row.frequency_hz, 0)
    clear = row.power_ratio > _CLEAR_RATIO and row.frequency_hz < _CLEAR_BELOW_HZ
    return round(least + (_MORE_IF_CLEAR if clear else 0), 2)
