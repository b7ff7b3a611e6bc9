"""Head impacts and motion from an ADXL375 (±200 g)."""

import math
import statistics
import struct
from collections.abc import Sequence
from dataclasses import dataclass

from hw.buses import I2c
from hw.clock import Clock
from hw.errors import HardwareError
from hw.motion import MotionMeter, Shake, variance_g2

SMALLEST_IMPACT_G = 10.0

_ADDRESS = 0x53
_DEVID = 0x00
_OFSX = 0x1E  # then OFSY and OFSZ
_INT_SOURCE = 0x30
_DATA = 0x32
_FIFO_CTL = 0x38
_G_PER_COUNT = 0.049
_G_PER_TRIM = 0.196
_MOST_TRIM = 127
_CLIPS_AT_G = 4094.5 * _G_PER_COUNT
_RATE_HZ = 800
_FIFO_SIZE = 32
_BEFORE_TRIGGER = 4
_MOTION_EVERY_S = 0.015
_REST_MEMORY_S = 5.0  # many steps long, so that they cancel
_LONGEST_READING_S = 0.1  # however late a poll is, its one reading says little of the rest
_START_UP_S = 0.005
_RETRIM_G = 0.3  # what lies between THRESH_ACT and the smallest impact's largest axis
_STREAMING = 0x80
_ARMED = 0xC0 | _BEFORE_TRIGGER  # trigger mode, on INT1, which need not be wired
_SETTINGS = {
    0x31: 0x0B,  # DATA_FORMAT
    0x2C: 0x0D,  # BW_RATE: 800 Hz
    0x24: 7,  # THRESH_ACT: 5.5 g on an axis, which 10 g in any direction exceeds
    0x27: 0x70,  # ACT_INACT_CTL: on all three axes
    0x2F: 0x00,  # INT_MAP
    0x2E: 0x10,  # INT_ENABLE: activity
    0x2D: 0x08,  # POWER_CTL: measure
}


@dataclass(frozen=True, slots=True)
class Hit:
    """The peak of one blow's linear acceleration."""

    monotonic_s: float
    peak_g: float
    clipped: bool  # an axis went off scale, so the true peak was higher


class Accelerometer:
    """The chip itself catches 40 ms around a blow and keeps them, however late it is asked.

    An axis may be off by up to 6 g. So what the chip reads at rest, gravity included, is measured
    at the start and then followed. It is taken off each peak, and off what the trigger sees.
    """

    def __init__(self, i2c: I2c, clock: Clock) -> None:
        self._i2c = i2c
        self._clock = clock
        self._quiet_s = 0.0  # when it was last seen untriggered
        self._triggered_s: float | None = None
        self._meter = MotionMeter()
        self._motion_s = clock.monotonic()
        self._trim_g = [0.0, 0.0, 0.0]  # what the chip takes off each axis
        if (found := self._read(_DEVID)) != 0xE5:
            raise HardwareError(f"its ID is {found:02X}, where an ADXL375 has E5: check the part")
        for register, value in _SETTINGS.items():
            self._write(register, value)
            if self._read(register) != value:
                raise HardwareError(f"register {register:02X} does not hold: check its wiring")
        self._rest_g = self._measure_rest()
        self._trim()
        self._arm()

    def poll(self) -> Hit | Shake | None:
        """Motion, or a blow once it is over. Times are good to about the polls' interval."""
        control, status = self._i2c.read(_ADDRESS, _FIFO_CTL, 2)
        now_s = self._clock.monotonic()
        if control != _ARMED:
            raise HardwareError("it has reset itself: check its supply")
        entries = status & 0x3F
        if not status & 0x80:
            self._quiet_s = now_s
            return self._motion(now_s, entries)
        if self._triggered_s is None:
            # The FIFO's filling is a clock until it is full; after that, only bounds are known.
            latest_s = now_s - (entries - _BEFORE_TRIGGER - 1) / _RATE_HZ
            self._triggered_s = latest_s if entries < _FIFO_SIZE else (self._quiet_s + latest_s) / 2
        return self._fetch(self._triggered_s) if entries >= _FIFO_SIZE else None

    def _measure_rest(self) -> list[float]:
        self._i2c.write(_ADDRESS, _OFSX, bytes(3))  # the last run's outlast it
        self._write(_FIFO_CTL, 0)
        self._write(_FIFO_CTL, _STREAMING)
        self._clock.sleep(_START_UP_S + _FIFO_SIZE / _RATE_HZ)
        return _medians(self._pop(_FIFO_SIZE))

    def _follow_rest(self, axes_g: Sequence[float], seconds: float) -> None:
        """The offset drifts with the temperature, and gravity turns with the head."""
        share = min(seconds, _LONGEST_READING_S) / _REST_MEMORY_S
        self._rest_g = [g + share * (new - g) for g, new in zip(self._rest_g, axes_g, strict=True)]
        if math.dist(self._rest_g, self._trim_g) > _RETRIM_G:
            self._trim()

    def _trim(self) -> None:
        steps = [max(-_MOST_TRIM, min(round(g / _G_PER_TRIM), _MOST_TRIM)) for g in self._rest_g]
        self._i2c.write(_ADDRESS, _OFSX, struct.pack("3b", *[-step for step in steps]))
        self._trim_g = [step * _G_PER_TRIM for step in steps]

    def _motion(self, now_s: float, entries: int) -> Shake | None:
        """Takes no more samples than precede a trigger, so one that comes meanwhile loses none."""
        since_s = now_s - self._motion_s
        if since_s < _MOTION_EVERY_S or entries < 2 * _BEFORE_TRIGGER:
            return None
        self._motion_s = now_s
        samples_g = self._pop(_BEFORE_TRIGGER)
        mean_g = [statistics.fmean(axis) for axis in zip(*samples_g, strict=True)]
        self._follow_rest(mean_g, since_s)
        # A head hardly moves in these 5 ms, so their scatter is the chip's noise.
        return self._meter.add(now_s, mean_g, variance_g2(samples_g) / len(samples_g))

    def _pop(self, count: int) -> list[list[float]]:
        """In g, as the chip would read them with no trim."""
        samples = [struct.unpack("<3h", self._i2c.read(_ADDRESS, _DATA, 6)) for _ in range(count)]
        return [
            [value * _G_PER_COUNT + trim for value, trim in zip(sample, self._trim_g, strict=True)]
            for sample in samples
        ]

    def _fetch(self, triggered_s: float) -> Hit | None:
        samples_g = self._pop(_FIFO_SIZE)
        self._arm()
        sizes_g = [math.dist(sample, self._rest_g) for sample in samples_g]
        peak_g = max(sizes_g)
        if peak_g < SMALLEST_IMPACT_G:
            # Or a rest that was measured amiss would hold the trigger for ever.
            self._follow_rest(_medians(samples_g), _FIFO_SIZE / _RATE_HZ)
            return None
        peak_s = triggered_s + (sizes_g.index(peak_g) - _BEFORE_TRIGGER) / _RATE_HZ
        clipped = any(
            max(abs(g), abs(g - trim)) >= _CLIPS_AT_G
            for sample in samples_g
            for g, trim in zip(sample, self._trim_g, strict=True)
        )
        return Hit(peak_s, peak_g, clipped)

    def _arm(self) -> None:
        self._write(_FIFO_CTL, 0)  # the trigger is cleared only by way of bypass mode
        self._read(_INT_SOURCE)
        self._write(_FIFO_CTL, _ARMED)
        self._triggered_s = None
        self._quiet_s = self._clock.monotonic()

    def _read(self, register: int) -> int:
        return self._i2c.read(_ADDRESS, register, 1)[0]

    def _write(self, register: int, value: int) -> None:
        self._i2c.write(_ADDRESS, register, bytes([value]))


def _medians(samples_g: Sequence[Sequence[float]]) -> list[float]:
    """Of each axis. Unlike a mean, a knock hardly moves them."""
    return [statistics.median(axis) for axis in zip(*samples_g, strict=True)]
