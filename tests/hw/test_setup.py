import pytest

from hw.errors import SetupError
from hw.setup import BoardSetup, PanelSetup, check_together
from tests.hw.bench import SELECTS


@pytest.mark.parametrize(
    ("kind", "channels", "options", "message"),
    [
        ("pieeg-8", 9, {}, "1 to 8 channels, not 9"),
        ("ads1299", 65, {"daisy_chain": True}, "1 to 64 channels"),
        ("cyton", 8, {"gain": 3}, "gain must be 1 or 2"),
        ("cyton", 8, {"rate_hz": 500}, "must be 250, not 500"),
        ("cyton-daisy", 16, {"rate_hz": 250}, "must be 125"),
        ("pieeg-8", 8, {"rate_hz": 0}, "250 or 500 or 1000"),
        ("pieeg-8", 8, {"spi_hz": 8_000_000}, "spi_hz must be"),
        ("pieeg-16", 16, {"daisy_chain": True}, "fixed wiring"),
        ("ads1299", 24, {"select_pins": (5, 6)}, "3 to 8 pins in select_pins, not 2"),
        ("ads1299", 16, {"daisy_chain": True, "select_pins": (5, 6)}, "one pin"),
        ("ads1299", 8, {"ready_pins": ()}, "ready_pins needs"),
        ("ads1299", 16, {"select_pins": (5, 26)}, "GPIO26 is wanted for both"),
        ("ads1299", 8, {"ready_pins": (37,)}, "BCM number"),
        ("ads1299", 64, {"select_pins": SELECTS, "rate_hz": 1000}, "90% busy.*3584000"),
        ("cyton", 8, {"switch_pins": (5,)}, "each of the 8 channels"),
        ("cyton", 1, {"switch_pins": (5,), "switch_expanders": (0x20,)}, "not both"),
        ("cyton", 8, {"switch_expanders": (0x3C,)}, "0x20 to 0x27, not 0x3c"),
        ("pieeg-8", 1, {"switch_pins": (10,)}, "SPI bus"),
    ],
)
def test_what_cannot_work_is_refused_with_what_was_expected(kind, channels, options, message):
    with pytest.raises(SetupError, match=message):
        BoardSetup(kind, channels, **options)


def test_sixty_four_channels_at_1000_hz_fit_the_fastest_bus():
    setup = BoardSetup("ads1299", 64, 1000, spi_hz=4_000_000, select_pins=SELECTS)
    assert [chip.ready_pin for chip in setup.wiring] == [26] + [None] * 7


def test_only_the_i2c_bus_is_shared():
    sixteen = BoardSetup("pieeg-16", 16, switch_expanders=(0x20,))
    check_together(sixteen, PanelSetup("ssd1306", 17, 27, accelerometer=True))
    check_together(BoardSetup("pieeg-8", 8), PanelSetup("st7789"))
    with pytest.raises(SetupError, match="GPIO19"):
        check_together(sixteen, PanelSetup("st7789"))
    with pytest.raises(SetupError, match="GPIO8"):
        check_together(sixteen, PanelSetup("st7789", display_spi_bus=0))
    with pytest.raises(SetupError, match="the button and the buzzer"):
        PanelSetup(button_pin=17, buzzer_pin=17)
