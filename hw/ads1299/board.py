"""One to eight ADS1299s as a board."""

from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from itertools import compress

from hw.ads1299.chip import Chip
from hw.ads1299.stream import Follower, FrameStream
from hw.board import Batch, Board, Input, as_mask
from hw.buses import Buses, Edges, OutputPin
from hw.errors import HardwareError
from hw.setup import CHANNELS_PER_CHIP, BoardSetup
from hw.switches import LoadSwitches

_SPI_MODE = 1
_REFERENCE_SETTLES_S = 0.15
_REJOIN_BIAS_S = 2.0  # for which an electrode that was loose must hold
_HEAD_START_S = 0.0002  # oscillators 1 % apart differ by this much over the first conversion


class Ads1299Board(Board):
    """Every channel stays powered down until `start`."""

    def __init__(self, setup: BoardSetup, buses: Buses) -> None:
        super().__init__(setup)
        self._setup = setup
        self._clock = buses.clock
        self._source: Input = "electrodes"
        self._wanted = (True,) * setup.channels
        self._powered = (False,) * setup.channels
        self._loose_until_s: dict[int, float] = {}  # by channel
        self._stream: FrameStream | None = None
        self._chips: list[Chip] = []
        self._ready: dict[Chip, Edges] = {}
        with ExitStack() as opened:
            self._switches = opened.enter_context(closing(LoadSwitches(setup, buses)))
            self._connect(buses, opened)
            self._bring_up()
            self._opened = opened.pop_all()
        count = sum(chip.chained for chip in self._chips)
        self.identity = f"{count} × ADS1299, ID " + " ".join(f"{c.id:02X}" for c in self._chips)

    def start(self, source: Input = "electrodes") -> None:
        self.stop()
        self._source = source
        self._loose_until_s = {}
        self._apply(self._wanted)
        first, *others = self._chips
        followers = [Follower(chip, self._ready.get(chip), self.rate_hz) for chip in others]
        self._stream = FrameStream(first, self._ready[first], followers, self.rate_hz, self._clock)
        if all(chip in self._ready for chip in others):
            # The first goes last, so that the others have a sample waiting when it signals.
            for chip in others:
                chip.start()
            self._clock.sleep(_HEAD_START_S)
            first.start()
        else:
            self._start_together()

    def read(self, seconds: float) -> list[Batch]:
        if self._stream is None:
            raise RuntimeError("the board has not been started")
        batches = self._stream.read(seconds, self._powered)
        if self._source == "electrodes":
            self._watch_contact(batches)
        return batches

    def power(self, wanted: Sequence[bool]) -> None:
        before = self._wanted
        self._wanted = as_mask(wanted, self.channels)
        if self._stream and self._wanted != before:
            self._apply(self._wanted)

    def stop(self) -> None:
        self._stream = None
        for chip in self._chips:
            chip.stop()
        self._clock.sleep(2 / self.rate_hz)  # a conversion that is under way still finishes

    def registers(self) -> list[str]:
        return [f"{chip.name}: {chip.registers().hex(' ').upper()}" for chip in self._chips]

    def close(self) -> None:
        with suppress(OSError):
            self.stop()
            self._set_channels([False] * self.channels)
            self._set_led(False)
        with suppress(OSError):
            self._opened.close()

    def _connect(self, buses: Buses, opened: ExitStack) -> None:
        setup = self._setup
        for number, wiring in enumerate(setup.wiring, 1):
            spi = buses.spi(setup.spi_bus, wiring.spi_device, setup.spi_hz, _SPI_MODE)
            opened.callback(spi.close)
            pin = wiring.select_pin
            select = None if pin is None else OutputPin(buses, pin, high=True)
            chip = Chip(f"chip {number}", spi, setup.spi_hz, select, wiring.chained, self._clock)
            self._chips.append(chip)
            if wiring.ready_pin is not None:
                self._ready[chip] = opened.enter_context(closing(buses.edges(wiring.ready_pin)))

    def _bring_up(self) -> None:
        for index, chip in enumerate(self._chips):
            chip.reset()
            needed = min(self.channels - index * CHANNELS_PER_CHIP, CHANNELS_PER_CHIP)
            if chip.channels < needed:
                raise HardwareError(
                    f"{chip.name} is an ADS1299-{chip.channels} (ID {chip.id:02X}), but {needed} "
                    f"of its channels are in use: list {chip.channels} electrodes for it"
                )
            chip.configure(self.rate_hz, drives_bias=index == 0)
        self._set_channels(self._powered)
        self._set_led(True)
        self._clock.sleep(_REFERENCE_SETTLES_S)

    def _set_led(self, lit: bool) -> None:
        if self._setup.model.has_led:
            self._chips[0].set_led(lit)

    def _watch_contact(self, batches: list[Batch]) -> None:
        """The bias loop drives the body against the mean of its inputs, so none may be railed."""
        now_s = self._clock.monotonic()
        before = self._loose_until_s
        self._loose_until_s = {at: until_s for at, until_s in before.items() if until_s > now_s}
        for batch in batches:
            for channel in compress(range(self.channels), batch.lead_off):
                self._loose_until_s[channel] = now_s + _REJOIN_BIAS_S
        if self._loose_until_s.keys() != before.keys():
            self._set_channels(self._wanted)

    def _start_together(self) -> None:
        """Chips that share a clock stay in step only if they hear the same START."""
        first, *others = self._chips
        selects = [chip.select for chip in others if chip.select]
        for select in selects:
            select.set(False)
        try:
            first.start()
        finally:
            for select in selects:
                select.set(True)

    def _apply(self, wanted: tuple[bool, ...]) -> None:
        """Off before on, so that no more channels are ever powered than before or after."""
        self._set_channels([old and new for old, new in zip(self._powered, wanted, strict=True)])
        self._switches.set(wanted)
        self._set_channels(wanted)
        self._powered = wanted
        if not self._setup.powers_each_channel:
            slots = [at % CHANNELS_PER_CHIP for at in range(self.channels)]
            self._powered = tuple(any(wanted[slot::CHANNELS_PER_CHIP]) for slot in slots)

    def _set_channels(self, on: Sequence[bool]) -> None:
        in_bias = [wanted and at not in self._loose_until_s for at, wanted in enumerate(on)]
        for index, chip in enumerate(self._chips):
            # A chain shares its registers: a slot runs if any chip needs it, but feeds the bias
            # loop only if it may in every one.
            running = [any(slot) for slot in _slots(on, index, chip.chained)]
            feeding = [all(slot) for slot in _slots(in_bias, index, chip.chained)]
            chip.set_channels(self._source, self._setup.gain_code, running, feeding)


def _slots(flags: Sequence[bool], select: int, chained: int) -> list[list[bool]]:
    """For each of a chip's eight inputs, its flag in every chip behind that select."""
    width = chained * CHANNELS_PER_CHIP
    own = [*flags[select * width :], *[False] * width][:width]
    return [own[slot::CHANNELS_PER_CHIP] for slot in range(CHANNELS_PER_CHIP)]
