"""An I2C bus, and the gauge, expander and accelerometer that hang on it."""

import math
import random
import struct
from collections import deque
from collections.abc import Callable
from typing import Protocol

from hw.clock import Clock
from hw.emulators.gait import MovingHead
from hw.errors import HardwareError


class Device(Protocol):
    """A chip on the bus."""

    def read(self, register: int, size: int) -> bytes: ...

    def write(self, register: int, data: bytes) -> None: ...


class Bus:
    """Remove a device to unplug it."""

    def __init__(self) -> None:
        self.devices: dict[int, Device] = {}
        self.traffic: deque[tuple[int, int]] = deque(maxlen=256)  # address and size of each

    def read(self, address: int, register: int, size: int) -> bytes:
        return self._device(address, size).read(register, size)

    def write(self, address: int, register: int, data: bytes) -> None:
        self._device(address, len(data)).write(register, data)

    def close(self) -> None:
        pass

    def _device(self, address: int, size: int) -> Device:
        if address not in self.devices:
            raise HardwareError(f"nothing answers at I2C address {address:#04x}: check its wiring")
        self.traffic.append((address, size))
        return self.devices[address]


class Max17048:
    """The fuel gauge of one lithium cell."""

    def __init__(self) -> None:
        self.percent = 87.0
        self.version = 0x0012

    def read(self, register: int, size: int) -> bytes:
        volts = 3.3 + 0.009 * self.percent
        words = (0, round(volts / 78.125e-6), round(self.percent * 256), 0, self.version)
        return struct.pack(">5H", *words)[register : register + size]

    def write(self, register: int, data: bytes) -> None:
        pass


class Mcp23017:
    """Sixteen pins, each pulled low unless the chip drives it high."""

    def __init__(self, on_pin: Callable[[int, bool], None]) -> None:
        self._on_pin = on_pin
        self._registers = bytearray(0x16)
        self.brown_out()

    @property
    def levels(self) -> list[bool]:
        inputs, latch = struct.unpack("<H18xH", self._registers)
        return [bool((latch & ~inputs) >> pin & 1) for pin in range(16)]

    def brown_out(self) -> None:
        """Back to the power-on state, in which every pin is an input."""
        self.write(0, b"\xff\xff" + bytes(0x14))

    def read(self, register: int, size: int) -> bytes:
        return bytes(self._registers[register : register + size])

    def write(self, register: int, data: bytes) -> None:
        for at, value in enumerate(data, register):  # each port changes as its byte arrives
            self._registers[at] = value
            for pin, level in sorted(enumerate(self.levels), key=lambda pair: not pair[1]):
                self._on_pin(pin, level)


class Adxl375:
    """The accelerometer, with its FIFO in trigger mode."""

    def __init__(self, head: MovingHead, clock: Clock) -> None:
        self.noise_g = 0.1  # on each axis: the datasheet's 5 mg/√Hz, over 400 Hz
        self.offset_g = (0.0, 0.0, 0.0)  # a fault: the datasheet allows ±6 on each axis
        self._head = head
        self._random = random.Random(375)
        self._clock = clock
        self._registers = bytearray(0x3A)
        self._hits: deque[tuple[float, float, tuple[float, ...]]] = deque(maxlen=64)
        self._fifo: deque[float] = deque(maxlen=32)  # when each sample was taken
        self._triggered = False
        self._sampled_s = clock.monotonic()
        self.brown_out()

    def hit(
        self,
        peak_g: float,
        seconds: float = 0.01,
        direction: tuple[float, float, float] = (1.0, 0.0, 0.0),
    ) -> None:
        """Strike the helmet now, with a half sine."""
        peaks_g = tuple(peak_g * part / math.hypot(*direction) for part in direction)
        self._hits.append((self._clock.monotonic(), seconds, peaks_g))

    def brown_out(self) -> None:
        """Back to the power-on state, which is standby."""
        self._registers[:] = bytes(0x3A)
        self._registers[0x00] = 0xE5
        self._registers[0x2C] = 0x0A
        self._triggered = False
        self._fifo.clear()

    def read(self, register: int, size: int) -> bytes:
        self._catch_up()
        if register == 0x32:
            return self._counts(self._fifo.popleft()) if self._fifo else bytes(6)
        self._registers[0x39] = (0x80 if self._triggered else 0) | len(self._fifo)
        data = bytes(self._registers[register : register + size])
        if register <= 0x30 < register + size:
            self._registers[0x30] = 0
        return data

    def write(self, register: int, data: bytes) -> None:
        self._catch_up()
        self._registers[register : register + len(data)] = data
        if self._registers[0x38] >> 6 == 0:  # bypass empties the FIFO and re-arms its trigger
            self._triggered = False
            self._fifo.clear()

    def _catch_up(self) -> None:
        now_s = self._clock.monotonic()
        period_s = 2 ** (15 - (self._registers[0x2C] & 15)) / 3200
        if not self._registers[0x2D] & 8:
            self._sampled_s = now_s
            return
        struck = any(start_s + seconds >= self._sampled_s for start_s, seconds, _ in self._hits)
        struck = struck or any(self.offset_g)
        if not struck and not self._triggered:  # only the newest samples matter
            self._sampled_s = max(self._sampled_s, now_s - 33 * period_s)
        while self._sampled_s + period_s <= now_s:
            self._sampled_s += period_s
            if struck:
                self._watch(self._acceleration_g(self._sampled_s))
            if self._registers[0x38] >> 6 >= 2 and (len(self._fifo) < 32 or not self._triggered):
                self._fifo.append(self._sampled_s)

    def _acceleration_g(self, time_s: float) -> list[float]:
        trims_g = [0.196 * step for step in struct.unpack_from("3b", self._registers, 0x1E)]
        parts_g = zip(self._head.acceleration_g(time_s), self.offset_g, trims_g, strict=True)
        axes_g = [sum(parts) for parts in parts_g]
        for start_s, seconds, peaks_g in self._hits:
            if 0 <= time_s - start_s <= seconds:
                share = math.sin(math.pi * (time_s - start_s) / seconds)
                axes_g = [g + share * peak for g, peak in zip(axes_g, peaks_g, strict=True)]
        return axes_g

    def _watch(self, axes_g: list[float]) -> None:
        registers = self._registers
        watched = [g for axis, g in enumerate(axes_g) if registers[0x27] & 0x40 >> axis]
        if any(abs(g) > 0.78 * registers[0x24] for g in watched):
            registers[0x30] |= registers[0x2E] & 0x10
        if registers[0x38] >> 6 != 3:
            return
        if registers[0x30] & ~registers[0x2F] and not self._triggered:
            self._triggered = True
            while len(self._fifo) > registers[0x38] & 0x1F:
                self._fifo.popleft()

    def _counts(self, time_s: float) -> bytes:
        if self._registers[0x31] != 0x0B:  # not right-justified
            return bytes(6)
        axes_g = [self._random.gauss(g, self.noise_g) for g in self._acceleration_g(time_s)]
        return struct.pack("<3h", *[min(max(round(g / 0.049), -4096), 4095) for g in axes_g])
