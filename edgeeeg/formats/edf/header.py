"""The header: 256 bytes for the file, then 256 for each signal, all of it padded text."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate
from typing import BinaryIO

from edgeeeg.core.errors import InputError
from edgeeeg.core.limits import MOST_CHANNELS, check_limit
from edgeeeg.core.text import decode

BDF_MAGIC = b"\xffBIOSEMI"
EDF_MAGIC = b"0       "
EMULATOR = "edgeeeg_emulator"  # as the equipment, in the recording field
# The fields' widths, in their order.
FILE_FIELDS = {
    "version": 8,
    "patient": 80,
    "recording": 80,
    "start date": 8,
    "start time": 8,
    "header size": 8,
    "reserved": 44,
    "record count": 8,
    "record length": 8,
    "signal count": 4,
}
SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "filters": 80,
    "samples per record": 8,
    "reserved": 32,
}
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()  # noqa: SIM905
_NO_DATE = datetime(1985, 1, 1)
_SHIFT_JIS_MICRO = "\N{LATIN SMALL LETTER F WITH HOOK}Ê"  # as Japanese recorders write µ


@dataclass(frozen=True)
class Signal:
    """One signal's part of the header."""

    label: str
    unit: str
    physical: tuple[float, float]  # what the two digital limits stand for
    digital: tuple[float, float]
    samples: int  # in a record
    offset: int  # of its first byte in a record

    @property
    def holds_text(self) -> bool:
        """Whether it holds annotations instead of samples."""
        return self.label.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class EdfHeader:
    """What is needed to find and scale every sample."""

    width: int  # bytes in a sample
    interrupted: bool  # EDF+D: time may pass between records
    records: int  # as stated; -1 while a recording runs
    record_s: float
    signals: tuple[Signal, ...]
    record_bytes: int
    started: datetime | None
    emulated: bool

    def position(self, record: int) -> int:
        """Where a record starts in the file."""
        return 256 * (1 + len(self.signals)) + record * self.record_bytes


def is_edf(start: bytes) -> bool:
    """Whether a file that starts so is EDF or BDF, and not a table whose first cell is 0."""
    if start.startswith(BDF_MAGIC) or (start.startswith(EDF_MAGIC) and b"\n" not in start[:256]):
        return True
    size = start[184:192].strip(b" \0")  # Emotiv writes a date where the version belongs
    signals = start[252:256].strip(b" \0")
    return size.isdigit() and signals.isdigit() and int(size) == 256 * (1 + int(signals))


def read_header(file: BinaryIO) -> EdfHeader:
    """Parse the header at the start of a file."""
    (fields,) = _read_fields(file, FILE_FIELDS, 1)
    is_bdf = fields["version"].endswith("BIOSEMI") or fields["reserved"].startswith("24BIT")
    width = 3 if is_bdf else 2
    count = _whole(fields, "signal count", least=1)
    check_limit(count, MOST_CHANNELS, "signals")
    described = _read_fields(file, SIGNAL_FIELDS, count)
    sizes = [width * _whole(signal, "samples per record", least=0) for signal in described]
    *offsets, record_bytes = accumulate(sizes, initial=0)
    return EdfHeader(
        width=width,
        interrupted=fields["reserved"][3:5] == "+D",
        records=_whole(fields, "record count", least=-1) if fields["record count"] else -1,
        record_s=_number(fields, "record length"),
        signals=tuple(map(_signal, described, offsets)),
        record_bytes=record_bytes,
        started=_started(fields),
        emulated=EMULATOR in fields["recording"].split(),
    )


def _read_fields(file: BinaryIO, widths: dict[str, int], count: int) -> list[dict[str, str]]:
    """Each field is stored for all `count` owners before the next field starts."""
    owners: list[dict[str, str]] = [{} for _ in range(count)]
    for name, width in widths.items():
        for fields in owners:
            raw = file.read(width)
            if len(raw) < width:
                raise InputError("it ends inside its header: copy the file again")
            raw = raw.partition(b"\0")[0].strip()
            fields[name] = decode(raw)
    return owners


def encode_bdf_header(
    signals: Sequence[Mapping[str, object]],
    text_samples: int,
    records: int,
    record_s: int,
    started: datetime | None = None,
    equipment: str = "X",
) -> bytes:
    """A BDF+C header that names no one. A signal gives any of SIGNAL_FIELDS; annotations follow."""
    annotations = {
        "label": "BDF Annotations",
        "physical minimum": -1,
        "physical maximum": 1,
        "digital minimum": -(2**23),
        "digital maximum": 2**23 - 1,
        "samples per record": text_samples,
    }
    signals = [*signals, annotations]
    date = f"{started:%d}-{_MONTHS[started.month - 1]}-{started:%Y}" if started else "X"
    file = {
        "patient": "X X X X",
        "recording": f"Startdate {date} X X {equipment}",
        "start date": f"{started or _NO_DATE:%d.%m.%y}",
        "start time": f"{started or _NO_DATE:%H.%M.%S}",
        "header size": 256 * (1 + len(signals)),
        "reserved": "BDF+C",
        "record count": records,
        "record length": record_s,
        "signal count": len(signals),
    }
    fields = [(file.get(name, ""), width) for name, width in FILE_FIELDS.items()]
    for name, width in SIGNAL_FIELDS.items():
        fields += [(signal.get(name, ""), width) for signal in signals]
    text = "".join(str(value)[:width].ljust(width) for value, width in fields)
    return BDF_MAGIC + text.encode("ascii", "replace")[len(BDF_MAGIC) :]


def _started(fields: dict[str, str]) -> datetime | None:
    """None if it was withheld, which writers show by an X or by the format's first day."""
    numbers = re.findall(r"\d+", f"{fields['start date']} {fields['start time']}")
    if fields["recording"].startswith("Startdate X") or numbers[:3] == ["01", "01", "85"]:
        return None
    try:
        day, month, year, hour, minute, second = map(int, numbers)
        return datetime(year + (1900 if year >= 85 else 2000), month, day, hour, minute, second)
    except (ValueError, OverflowError):
        return None


def _signal(fields: dict[str, str], offset: int) -> Signal:
    return Signal(
        label=fields["label"],
        unit=fields["unit"].replace(_SHIFT_JIS_MICRO, "u"),
        physical=(_number(fields, "physical minimum"), _number(fields, "physical maximum")),
        digital=(_number(fields, "digital minimum"), _number(fields, "digital maximum")),
        samples=_whole(fields, "samples per record", least=0),
        offset=offset,
    )


def _number(fields: dict[str, str], name: str) -> float:
    try:
        number = float(fields[name].replace(",", "."))
    except ValueError:
        number = math.nan
    if not (number == 0 or 1e-30 < abs(number) < 1e30):
        raise _damaged(fields, name)
    return number


def _whole(fields: dict[str, str], name: str, least: int) -> int:
    number = _number(fields, name)
    if number < least or not number.is_integer():
        raise _damaged(fields, name)
    return int(number)


def _damaged(fields: dict[str, str], name: str) -> InputError:
    owner = f" of {fields['label']!r}" if "label" in fields else ""
    return InputError(f"the header's {name}{owner} is {fields[name]!r}: export the file again")
