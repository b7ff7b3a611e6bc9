"""What is connected, and where. Pins are BCM numbers."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from hw.errors import SetupError

BoardKind: TypeAlias = Literal["pieeg-8", "pieeg-16", "ads1299", "cyton", "cyton-daisy"]
DisplayKind: TypeAlias = Literal["ssd1306", "st7789"]

GAINS = (1, 2, 4, 6, 8, 12, 24)  # in the order of their register codes
RATES_HZ = (250, 500, 1000)
CHANNELS_PER_CHIP = 8
FRAME_BYTES = 27
MOST_CHIPS = 8
FASTEST_SPI_HZ = 4_000_000  # beyond it the chip cannot decode bytes sent back to back

_FIXED_CHANNELS = {"pieeg-8": 8, "pieeg-16": 16, "cyton": 8, "cyton-daisy": 16}
_EXPANDER_ADDRESSES = range(0x20, 0x28)
_PINS_PER_EXPANDER = 16


@dataclass(frozen=True)
class ChipWiring:
    """One chip select of the SPI bus: a single ADS1299, or a whole daisy chain."""

    spi_device: int
    select_pin: int | None  # None where the kernel drives the select
    ready_pin: int | None  # DRDY; None for a chip that shares the first one's clock and START


_PIEEG = (ChipWiring(0, None, 26), ChipWiring(1, 19, 13))


@dataclass(frozen=True)
class BoardSetup:
    """An EEG board. Making one raises `SetupError` if it could not work."""

    kind: BoardKind
    channels: int  # the first so many inputs are used, and the rest powered down
    rate_hz: int | None = None  # None for the board's own: 250, or 125 with a Daisy
    gain: int = 24
    port: str = "/dev/ttyUSB0"  # Cyton
    spi_bus: int = 0
    spi_hz: int = 2_000_000
    daisy_chain: bool = False  # this and the next two are for the kind "ads1299"
    select_pins: tuple[int, ...] = ()  # one per chip of a cascade; none for the kernel's CE0
    ready_pins: tuple[int, ...] = (26,)  # the first chip's DRDY, or every chip's
    switch_pins: tuple[int, ...] = ()  # a load switch per channel, on the Pi's own pins
    switch_expanders: tuple[int, ...] = ()  # or on MCP23017s at these addresses, 16 to each
    i2c_bus: int = 1

    def __post_init__(self) -> None:
        most = _FIXED_CHANNELS.get(self.kind, MOST_CHIPS * CHANNELS_PER_CHIP)
        _expect(1 <= self.channels <= most, f"{self.kind} takes 1 to {most}", self.channels)
        _expect(self.gain in GAINS, f"gain must be one of {GAINS}", self.gain)

    @property
    def samples_per_s(self) -> int:
        """The rate that the board will run at."""
        return self.rate_hz or (125 if self.kind == "cyton-daisy" else 250)


@dataclass(frozen=True)
class PanelSetup:
    """Everything on the helmet besides the EEG board. Each part is optional."""

    display: DisplayKind | None = None
    button_pin: int | None = None  # to ground
    buzzer_pin: int | None = None  # an active buzzer, sounding while the pin is high
    accelerometer: bool = False  # ADXL375
    gauge: bool = False  # MAX17048
    i2c_bus: int = 1
    display_spi_bus: int = 1  # this and the next three are for the ST7789
    display_dc_pin: int = 24
    display_reset_pin: int = 25
    display_backlight_pin: int = 23


def _expect(holds: bool, rule: str, found: object) -> None:
    if not holds:
        raise SetupError(f"{rule}, not {found}")
