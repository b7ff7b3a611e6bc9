"""The sections of the configuration that say what a helmet is made of."""

import re
from collections import Counter
from typing import Annotated, Literal, TypeAlias

from msgspec import Meta
from msgspec.structs import force_setattr

from edgeeeg.core.errors import InputError
from edgeeeg.settings.section import NotNegative, Positive, Section
from hw.kinds import KINDS

Pin: TypeAlias = Annotated[int, Meta(ge=0, le=27)]  # BCM numbers
Bus: TypeAlias = Annotated[int, Meta(ge=0, le=255)]
FileName: TypeAlias = Annotated[
    str, Meta(pattern=r"^[^\x00-\x1f]{1,4096}$", description="a path in quotes, written with /")
]
Text: TypeAlias = Annotated[
    str, Meta(pattern=r"^[^\x00-\x1f]{1,256}$", description="a line of text in quotes")
]
Port: TypeAlias = Annotated[int, Meta(ge=0, le=65535)]
KindName: TypeAlias = Annotated[
    str,
    Meta(
        pattern=f"^({'|'.join(KINDS)})$",
        description="one of " + ", ".join(f'"{kind}"' for kind in KINDS),
    ),
]

BUILT_IN_HEADS = ("template", "sphere")
PSEUDONYM = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,31}")
_LABEL = re.compile(r"[!-~][ -~]{0,15}")  # what a BDF header can hold

BRAINFLOW_KEYS = (
    *("mac_address", "serial_number", "ip_address", "ip_port", "ip_protocol"),
    *("other_info", "timeout"),
)
_RELAYED = tuple(name for name, kind in KINDS.items() if kind.link == "library")
_DRIVEN = tuple(name for name in KINDS if name not in _RELAYED)
_KINDS_BY_KEY = {
    **dict.fromkeys(("emulate", "playback"), _DRIVEN),
    **dict.fromkeys(("name", "inputs", "microvolts_per_unit"), _RELAYED),
    **dict.fromkeys(BRAINFLOW_KEYS, ("brainflow",)),
    "markers": ("lsl",),
}


class Helmet(Section, frozen=True, kw_only=True):
    """What tells this helmet from the team's others."""

    name: Annotated[Text, Meta(max_length=32)] | None = None  # without one, its id serves


class BoardSection(Section, frozen=True, kw_only=True):
    """The EEG board, and what is plugged into its inputs."""

    kind: KindName
    electrodes: Annotated[tuple[str, ...], Meta(max_length=64)] = ()
    emulate: bool = False
    playback: FileName | None = None
    rate_hz: Annotated[int, Meta(ge=1, le=20_000)] | None = None
    gain: Literal[1, 2, 4, 6, 8, 12, 24] | None = None  # the kind's own, once checked
    port: FileName | None = None
    spi_bus: Bus = 0
    spi_hz: Annotated[int, Meta(ge=100_000, le=20_000_000)] = 2_000_000
    daisy_chain: bool = False
    select_pins: tuple[Pin, ...] = ()
    ready_pins: tuple[Pin, ...] = (26,)
    switch_pins: tuple[Pin, ...] = ()
    switch_expanders: tuple[Annotated[int, Meta(ge=0x20, le=0x27)], ...] = ()
    i2c_bus: Bus = 1
    name: Text | None = None  # BrainFlow's board, or the LSL stream
    inputs: Annotated[tuple[Text, ...], Meta(max_length=64)] = ()
    microvolts_per_unit: Positive | None = None
    markers: tuple[Text, ...] | None = None
    # With `port`, BrainFlow's connection settings under its own names.
    mac_address: Text | None = None
    serial_number: Text | None = None
    ip_address: Text | None = None
    ip_port: Port | None = None
    ip_protocol: Literal["udp", "tcp"] | None = None
    other_info: Text | None = None
    timeout: Annotated[int, Meta(ge=1, le=25)] | None = None

    def __post_init__(self) -> None:
        self._check_keys()
        force_setattr(self, "gain", self.gain or KINDS[self.kind].gain)
        chosen = [key for key in ("port", "emulate", "playback") if getattr(self, key)]
        if len(chosen) > 1:
            raise InputError(f"{' and '.join(chosen)} each say where samples come from: keep one")
        for name in self.electrodes:
            if not _LABEL.fullmatch(name):
                raise InputError(f"the electrode {name!r} needs a name of 1 to 16 ASCII characters")
        for name, times in Counter(name.lower() for name in self.electrodes).items():
            if times > 1:
                raise InputError(
                    f"electrodes has {name!r} {times} times: give each input its own name"
                )

    def _check_keys(self) -> None:
        for key, kinds in _KINDS_BY_KEY.items():
            if getattr(self, key) and self.kind not in kinds:
                raise InputError(f"{key} is for {' or '.join(kinds)}, not {self.kind}: remove it")
        if not self.relayed and not self.electrodes:
            raise InputError('electrodes is missing: expected a list such as ["Fp1", "Fp2"]')
        if self.relayed and not self.name:
            raise InputError(f"name is missing: expected the {self.kind} source's name in quotes")
        if self.inputs and self.electrodes and len(self.inputs) != len(self.electrodes):
            raise InputError("inputs and electrodes differ in length: give a name for each input")

    @property
    def relayed(self) -> bool:
        """Whether the samples come through another library, whose source describes itself."""
        return self.kind in _RELAYED

    @property
    def emulated(self) -> bool:
        """Whether the drivers run on emulators."""
        return self.emulate or self.playback is not None


class Peripherals(Section, frozen=True, kw_only=True):
    """The display, button, buzzer, accelerometer and battery gauge. Each is optional."""

    display: Literal["ssd1306", "st7789"] | None = None
    button_pin: Pin | None = None
    buzzer_pin: Pin | None = None
    accelerometer: bool = False
    gauge: bool = False
    impact_g: Annotated[float, Meta(ge=10, le=200)] = 40.0  # weaker impacts are only logged
    empty_percent: Annotated[float, Meta(ge=0, le=50)] = 3.0  # the helmet stops below it
    png: FileName | None = None  # the newest frame is also written here
    i2c_bus: Bus = 1
    display_spi_bus: Bus = 1
    display_dc_pin: Pin = 24
    display_reset_pin: Pin = 25
    display_backlight_pin: Pin = 23


class Log(Section, frozen=True, kw_only=True):
    """Where recordings are kept."""

    folder: FileName = "/var/lib/edgeeeg"
    file_minutes: Annotated[float, Meta(ge=0.05, le=120)] = 60.0
    delete_oldest_below_mb: NotNegative = 0.0  # of free space; 0 never deletes anything


class HeadChoice(Section, frozen=True, kw_only=True):
    """The head model, and where the electrodes sit on it."""

    model: FileName = "template"  # one of BUILT_IN_HEADS, or a file
    electrodes: FileName | None = None
    circumference_mm: Annotated[float, Meta(ge=300, le=700)] | None = None


class BaselineChoice(Section, frozen=True, kw_only=True):
    """A saved baseline. With neither key, the helmet learns one and keeps it."""

    file: FileName | None = None
    wearer: str | None = None  # a pseudonym: the file is baselines/WEARER.npz in the log's folder

    def __post_init__(self) -> None:
        if self.file and self.wearer:
            raise InputError("file and wearer each choose a baseline: keep one")
        if self.wearer is not None and not PSEUDONYM.fullmatch(self.wearer):
            raise InputError(
                f"wearer is {self.wearer!r}: expected a pseudonym of up to 32 of A-Z a-z 0-9 - _"
            )


class Bci(Section, frozen=True, kw_only=True):
    """Motor-imagery commands, decoded live."""

    enabled: bool = False
    model: FileName | None = None  # from `edgeeeg bci train`; without one, the untrained rules


class Lsl(Section, frozen=True, kw_only=True):
    """The Lab Streaming Layer outlet, which is open to the whole network."""

    enabled: bool = False
    name: Annotated[str, Meta(min_length=1, max_length=64)] = "edgeeeg"


class Web(Section, frozen=True, kw_only=True):
    """The live page, which `edgeeeg serve` offers."""

    host: Text = "127.0.0.1"
    port: Port = 8750
    names: tuple[Text, ...] = ()  # by which phones reach it; the first is in the printed address
    certificate: FileName | None = None
    key: FileName | None = None

    def __post_init__(self) -> None:
        if bool(self.certificate) != bool(self.key):
            raise InputError("certificate and key go together: give both, or neither")
