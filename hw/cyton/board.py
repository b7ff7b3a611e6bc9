"""Commands and replies of the Cyton's firmware (OpenBCI_Cyton_Library, version 3)."""

import re
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from itertools import compress

from hw.ads1299.chip import MUX
from hw.board import Batch, Board, Input, as_mask
from hw.buses import Buses
from hw.cyton.stream import PacketStream
from hw.errors import HardwareError
from hw.setup import CHANNELS_PER_CHIP, BoardSetup
from hw.switches import LoadSwitches

SWITCH_EVERY_S = 2.0  # at most, since each change of channels puts a gap in all of them

_NAMES = "12345678QWERTYUI"
_OFF = "12345678qwertyui"
_ON = "!@#$%^&*QWERTYUI"
_SILENCE_S = 3.0
_REPLY_S = 3.0
_BURST_S = 0.018  # an FTDI chip hands its bytes on every 16 ms, unless it is told to hurry
_PIECE_BYTES = 3900  # a read that gives less has emptied the port
_MOST_PIECES = 160
_PORT_HOLDS_S = 0.3  # Linux stops a port that has 4 KB unread, which is 0.48 s of packets

# "$$$" alone proves nothing: samples can hold it, and so does the dongle's own complaint.
_BANNER = re.compile(rb"OpenBCI V3.*?\$\$\$", re.DOTALL)
_DEFAULTS = re.compile(rb"\d{6}.{0,8}?\$\$\$", re.DOTALL)  # from a buffer with no terminator
_SUCCESS = re.compile(rb"Success.*?\$\$\$")
_ANY_REPLY = re.compile(rb".*?\$\$\$", re.DOTALL)
_FAILURE = re.compile(rb"Failure: ([ -~]*?)\$\$\$")


class CytonBoard(Board):
    """A Cyton, with or without its Daisy, behind the dongle."""

    def __init__(self, setup: BoardSetup, buses: Buses) -> None:
        super().__init__(setup)
        self._gain_code = setup.gain_code
        self._inputs = setup.model.most_channels
        self._daisy = self._inputs > CHANNELS_PER_CHIP
        self._clock = buses.clock
        self._wanted = (True,) * setup.channels
        self._stream: PacketStream | None = None
        self._measuring_impedance = False
        self._may_switch_s = 0.0
        with ExitStack() as opened:
            self._switches = opened.enter_context(closing(LoadSwitches(setup, buses)))
            self._port = opened.enter_context(closing(buses.serial(setup.port)))
            self.identity = self._reset()
            self._opened = opened.pop_all()

    def start(self, source: Input = "electrodes") -> None:
        self.stop()
        if source == "test":
            self._ask("-", _SUCCESS)
        for name, wanted in zip(_NAMES, self._wanted, strict=False):
            # On, with this gain and input, in the bias loop, against SRB2.
            self._ask(f"x{name}0{self._gain_code}{MUX[source]}110X", _SUCCESS)
            if source == "impedance" or self._measuring_impedance:
                excited = "1" if source == "impedance" and wanted else "0"
                self._ask(f"z{name}0{excited}Z", _SUCCESS)
        self._measuring_impedance = source == "impedance"
        self._check_registers(self._gain_code << 4 | MUX[source])
        on = [*self._wanted, *[False] * self._inputs][: self._inputs]
        self._ask(_commands(_OFF, [not wanted for wanted in on]) + "D", _DEFAULTS)
        self._switches.set(self._wanted)
        self._stream = PacketStream(self._wanted, self._clock.monotonic(), daisy=self._daisy)
        self._port.write(b"b")

    def read(self, seconds: float) -> list[Batch]:
        stream = self._stream
        now_s = self._clock.monotonic()
        if stream is None:
            raise RuntimeError("the board has not been started")
        if self._wanted != stream.powered and now_s >= self._may_switch_s:
            self._switch(stream)
        deadline_s = now_s + seconds
        self._sleep_until(deadline_s - _BURST_S, stream)
        if (left_s := deadline_s - self._clock.monotonic()) > 0:
            # The moment at which a burst comes is all that tells when its samples were taken.
            stream.feed(self._port.read(left_s), self._clock.monotonic())
            self._sleep_until(deadline_s, stream)
        if deadline_s - stream.heard_s < _SILENCE_S:
            return stream.take()
        stream.flush()
        if last := stream.take():
            return last
        raise HardwareError("the Cyton sends no samples: check its battery and its range")

    def power(self, wanted: Sequence[bool]) -> None:
        self._wanted = as_mask(wanted, self.channels)

    def stop(self) -> None:
        if self._stream:
            self._stream = None
            self._ask("sD", _DEFAULTS)

    def registers(self) -> list[str]:
        return self._ask("?", _ANY_REPLY).removesuffix("$$$").strip().splitlines()

    def close(self) -> None:
        self._stream = None
        with suppress(OSError):
            self._port.write(b"s")
        with suppress(OSError):
            self._opened.close()

    def _sleep_until(self, until_s: float, stream: PacketStream) -> None:
        """The port keeps what comes meanwhile, so there is no need to wake for each burst."""
        while True:
            self._clock.sleep(min(max(until_s - self._clock.monotonic(), 0.0), _PORT_HOLDS_S))
            self._drain(stream)
            if self._clock.monotonic() >= until_s - 1e-6:
                return

    def _drain(self, stream: PacketStream) -> None:
        """After a stall the port gives its backlog in pieces, and all are needed to place it."""
        for _ in range(_MOST_PIECES):
            data = self._port.read(0)
            stream.feed(data, self._clock.monotonic())
            if len(data) < _PIECE_BYTES:
                return

    def _reset(self) -> str:
        """Opening the port resets nothing: the board may still be streaming from the last run."""
        self._port.write(b"s")
        self._clock.sleep(0.1)
        self._port.read(0)
        banner = self._ask("v", _BANNER)
        if self._daisy and not self._ask("C", _ANY_REPLY).endswith("16$$$"):
            raise HardwareError("this Cyton has no Daisy: seat it, or use the kind cyton")
        if not self._daisy and "Daisy" in banner:
            self._ask("cD", _DEFAULTS)
        if "Firmware: v3" in banner:  # `v` keeps the mode, and only this one has motion
            self._ask("/0", _SUCCESS)
            self._ask(">", _ANY_REPLY)  # time stamps would take its place too
        ids = re.findall(r"ADS1299 Device ID: 0x(\w+)", banner)[: 2 if self._daisy else 1]
        if odd := [found for found in ids if int(found, 16) & 0x1F != 0x1E]:
            raise HardwareError(
                f"the Cyton's converter has the ID {odd[0]}, where an 8-channel ADS1299 has 3E: "
                "replace its battery, or else the board"
            )
        firmware = re.findall(r"Firmware: (\S+)", banner) or ["v1"]
        return f"Cyton, firmware {firmware[0]}, ADS1299 ID {' '.join(ids)}"

    def _check_registers(self, expected: int) -> None:
        """Gain is not transmitted with the samples, so the scale rests on this."""
        dump = self._ask("?", _ANY_REPLY)
        found = [int(value, 16) & 0xF7 for value in re.findall(r"CH\dSET, \w\w, (\w\w)", dump)]
        if found[: self.channels] != [expected] * self.channels:
            raise HardwareError(
                f"the Cyton's channels read {bytes(found).hex(' ').upper() or 'nothing'} after "
                f"{expected:02X} was set: switch it off and on, or update its firmware"
            )

    def _switch(self, stream: PacketStream) -> None:
        """Every channel command restarts a running stream, so stop once and send them all."""
        changes = list(zip(stream.powered, self._wanted, strict=True))
        off = _commands(_OFF, [old and not new for old, new in changes])
        self._ask(f"s{off}D", _DEFAULTS, on_packets=stream.feed)
        stream.restart(self._wanted)
        self._switches.set(self._wanted)
        on = _commands(_ON, [new and not old for old, new in changes])
        self._port.write(f"{on}b".encode())
        self._may_switch_s = self._clock.monotonic() + SWITCH_EVERY_S

    def _ask(
        self,
        command: str,
        reply: re.Pattern[bytes],
        on_packets: Callable[[bytes, float], None] | None = None,
    ) -> str:
        """Send a command and wait for its reply. `D` is added to those that have none."""
        self._port.write(command.encode())
        heard = b""
        deadline_s = self._clock.monotonic() + _REPLY_S
        while self._clock.monotonic() < deadline_s:
            heard += self._port.read(0.1)
            if failure := _FAILURE.search(heard):
                raise _refusal(command, failure[1].decode())
            if found := reply.search(heard):
                if on_packets:
                    on_packets(heard[: found.start()], self._clock.monotonic())
                return found[0].decode("latin-1")
        raise HardwareError(
            f"no Cyton answers {command!r}: switch the board to PC and the dongle to GPIO 6"
        )


def _commands(letters: str, chosen: Sequence[bool]) -> str:
    return "".join(compress(letters, chosen))


def _refusal(command: str, reason: str) -> HardwareError:
    if "poll Host" in reason:
        return HardwareError("the dongle answers, but the Cyton is off or out of range: turn it on")
    return HardwareError(f"the Cyton refused {command!r} ({reason}): switch it off and on")
