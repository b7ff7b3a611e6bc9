"""Amplitude against unit."""

import math
from dataclasses import replace

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.errors import InputError
from edgeeeg.core.limits import block_length
from edgeeeg.core.samples import Channel
from edgeeeg.formats.contents import Contents
from edgeeeg.formats.damage import warn
from edgeeeg.formats.hints import Hints
from edgeeeg.formats.labels import standard_name, volts_per
from edgeeeg.formats.spans import pieces

_FAINTEST_V = 0.5e-6  # from trough to peak: less than any amplifier's own noise
_LOUDEST_V = 3e-3  # as a typical change: ten times that in a seizure or a blink
_DRIFT_FREE_S = 0.04  # time for a brain's rhythms to change, and too little for electrodes' drift
_USUAL_V = 20e-6
_UNITS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "nV": 1e-9}


def in_volts(contents: Contents, hints: Hints) -> tuple[tuple[Channel, ...], Floats]:
    """The channels with their final kinds and rails, and the scales (channels, 1) to volts."""
    described = list(zip(contents.channels, contents.units, strict=True))
    eeg = [(channel.name, unit) for channel, unit in described if channel.kind == "eeg"]
    unstated = not all(unit for _, unit in eeg)
    assumed_v = hints.unit_v(of="the EEG") if unstated else None
    overruling_v = volts_per(hints.unit or "") if hints.overrule else None
    channels = []
    scales = []
    for channel, unit in described:
        unit_v = volts_per(unit) if unit else assumed_v
        if overruling_v and (unit_v or channel.kind == "eeg"):
            unit_v = overruling_v
        if channel.kind == "status" or (channel.kind == "sensor" and not unit):
            unit_v = 1.0
        elif unit_v is None:
            channel = replace(channel, kind="sensor")
        channels.append(_scaled(channel, unit_v or 1.0))
        scales.append([unit_v or 1.0])
    scales_v = np.array(scales)
    if not overruling_v:
        _check_stated(eeg, None if unstated else hints.unit)
        _check_amplitude(contents, channels, scales_v, hints, unstated)
    return tuple(channels), scales_v


def _scaled(channel: Channel, unit_v: float) -> Channel:
    if channel.rails_v is None:
        return channel
    low, high = channel.rails_v
    return replace(channel, rails_v=(low * unit_v, high * unit_v))


def _check_stated(eeg: list[tuple[str, str]], unused_unit: str | None) -> None:
    """Warn of a --unit that is passed over, and of an electrode that is not said to be in volts."""
    voltages = [unit for _, unit in eeg if volts_per(unit)]
    if unused_unit and voltages and volts_per(voltages[0]) != volts_per(unused_unit):
        warn(
            f"the file's unit is {voltages[0]}, not {unused_unit}, so --unit is ignored: "
            "add --overrule if the file is wrong"
        )
    for name, unit in eeg:
        if unit and not volts_per(unit) and standard_name(name):
            warn(
                f"{name} is in {unit!r}, which is no voltage, so it is not taken for EEG: "
                "give --unit and --overrule if it is"
            )
            return


def _check_amplitude(
    contents: Contents, channels: list[Channel], scales_v: Floats, hints: Hints, unstated: bool
) -> None:
    """Judge the first seconds by the median channel, since a few are often loose or flat."""
    rows = [row for row, channel in enumerate(channels) if channel.kind == "eeg"]
    if not rows:
        return
    first = next(pieces(contents.spans, block_length(contents.rate_hz, len(channels))))
    (values,) = contents.read(iter([first]))
    volts = np.nan_to_num(values[rows] * scales_v[rows], posinf=0, neginf=0)
    range_v = float(np.median(np.ptp(volts, axis=1)))
    deviation_v = _deviation_v(volts, contents.rate_hz)
    if deviation_v > _LOUDEST_V and (cause := _other_cause(volts, contents.rate_hz)):
        warn(f"the EEG varies by {1e6 * deviation_v:,.0f} uV at its start, {cause}")
        return
    if 0 < range_v < _FAINTEST_V and _grows_later(contents, rows, scales_v):
        return
    if 0 < range_v < _FAINTEST_V:
        found_v = range_v
        fault = f"varies by only {1e6 * range_v:.2g} uV, too little for a brain"
    elif deviation_v > _LOUDEST_V:
        found_v = deviation_v
        fault = f"varies by {1e6 * deviation_v:,.0f} uV, too much for a brain"
    else:
        return
    number = found_v / scales_v[rows[0], 0]
    likely = min(_UNITS, key=lambda unit: abs(np.log(number * _UNITS[unit] / _USUAL_V)))
    if unstated and hints.unit is None and range_v < _FAINTEST_V:
        raise InputError(f"it states no unit, and as uV it {fault}: give --unit, perhaps {likely}")
    if _UNITS[likely] == scales_v[rows[0], 0]:
        warn(f"the EEG {fault}: check the electrodes, and the gain that it was saved with")
    else:
        flags = f"--unit {likely}" if unstated else f"--unit {likely} --overrule"
        warn(f"the EEG {fault}: if its numbers are really in {likely}, give {flags}")


def _deviation_v(volts: Floats, rate_hz: float) -> float:
    lag = math.ceil(_DRIFT_FREE_S * rate_hz)
    return float(np.median(np.abs(volts - np.roll(volts, lag, axis=1))))


def _other_cause(volts: Floats, rate_hz: float) -> str | None:
    """Why so much is there, if not for a wrong unit, which would scale all of the signal alike."""
    loud_v = _deviation_v(volts, rate_hz)
    if len(volts) > 2 and _deviation_v(volts - np.median(volts, axis=0), rate_hz) < loud_v / 30:
        return "alike in every channel: check the reference and the bias electrodes"
    steps = np.diff(volts)
    about_drift = steps - np.median(steps, axis=1, keepdims=True)
    if np.median(np.abs(about_drift)) < np.median(np.abs(steps)) / 30:
        return "in a steady drift: let the electrodes settle"
    power = np.abs(np.fft.rfft(volts - volts.mean(axis=1, keepdims=True))) ** 2
    from_55_hz = np.abs(np.fft.rfftfreq(volts.shape[1], 1 / rate_hz) - 55)
    if power[:, np.abs(from_55_hz - 5) < 2].sum() > 0.8 * power.sum():
        return "mostly at the mains' frequency: check the electrodes' contact"
    return None


def _grows_later(contents: Contents, rows: list[int], scales_v: Floats) -> bool:
    """An amplifier may be blanked or shorted while it starts."""
    length = block_length(contents.rate_hz, len(contents.channels))
    middle = next(pieces(contents.spans, length, contents.spans[-1].stop // 2))
    (values,) = contents.read(iter([middle]))
    volts = np.nan_to_num(values[rows] * scales_v[rows], posinf=0, neginf=0)
    return bool(np.median(np.ptp(volts, axis=1)) > 10 * _FAINTEST_V)
