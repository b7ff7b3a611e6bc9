"""What is measured of each track in each second. Free of NumPy, so that any page can show it."""

import msgspec

DELTA_HZ = 3.4  # irregular delta has few cycles, and so often seems regular for a while
THETA_HZ = 4.5

_RHYTHMIC_THETA = 0.48
_RHYTHMIC_SLOW = 0.58
_RHYTHMIC_DELTA = 0.8
SHARP = 25.0  # from this sharpness, a peak is a transient and no part of a burst


class Evidence(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One track's waveform, in the second from `t`. The focal rules read nothing else."""

    t: int
    source: int  # the track's id
    band_hz: tuple[float, float]  # around its frequency; power and amplitude are measured in it
    power_ratio: float  # against the reference, in that band and along its scalp pattern
    limit_ratio: float  # the power ratio from which it is abnormal
    amplitude_uv: float  # root mean square, at the loudest electrode
    frequency_hz: float
    rhythmicity: float  # the share of its power at that frequency: 1 for a sine
    sharpness: float  # the power of its sharpest peak, against that of the peak's surroundings
    brain_fit: float  # the share of its scalp pattern that a dipole at its place explains
    artefact_fit: float  # and that one electrode, or one side's reference, explains


def limits(alert_type: str, row: Evidence) -> dict[str, float]:
    """The fields of a row that a type of alert chiefly rests on, and what each must exceed."""
    if alert_type == "spikes":
        return {"sharpness": SHARP}
    if alert_type == "rhythmic":
        return {"power_ratio": row.limit_ratio, "rhythmicity": least_rhythmicity(row.frequency_hz)}
    return {"power_ratio": row.limit_ratio}


def least_rhythmicity(hz: float) -> float:
    """What waves of this frequency need to count as a rhythm."""
    if hz < DELTA_HZ:
        return _RHYTHMIC_DELTA
    return _RHYTHMIC_SLOW if hz < THETA_HZ else _RHYTHMIC_THETA
