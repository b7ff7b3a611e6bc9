"""The bytes of the log's BDF+C files, whose records last one second."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import BinaryIO, Self

from edgeeeg.formats.edf.header import BDF_MAGIC, EMULATOR, encode_bdf_header
from edgeeeg.formats.log.layout import Manifest

COUNT_BYTES = 3
RECORD_COUNT_AT = 236  # the header's field that says how many records follow
SKIP = "BAD_ACQ_SKIP"  # MNE leaves stretches with this label out of its analyses

_FULL_SCALE = 2**23
_EARLIEST_S = 473_385_600  # the format can say only the years 1985 to 2084
_LATEST_S = 3_629_145_599


def annotation_bytes(channels: int) -> int:
    """Room for annotations in each record: about a dozen, and a list of all the channels."""
    return COUNT_BYTES * (128 + 2 * channels)


def header(manifest: Manifest, first_sample: int, unix_s: float) -> bytes:
    """The header of a file that holds one record. It says nothing about the wearer."""
    range_uv = round(manifest.volts_per_count * _FULL_SCALE * 1e6)
    scale = {
        "unit": "uV",
        "physical minimum": -range_uv,
        "physical maximum": range_uv,
        "digital minimum": -_FULL_SCALE,
        "digital maximum": _FULL_SCALE - 1,
        "samples per record": manifest.rate_hz,
    }
    equipment = EMULATOR if manifest.emulated else "edgeeeg"
    return encode_bdf_header(
        [{"label": name, **scale} for name in manifest.channels],
        text_samples=annotation_bytes(len(manifest.channels)) // COUNT_BYTES,
        records=1,
        record_s=1,
        started=datetime.fromtimestamp(unix_s, UTC) if _EARLIEST_S <= unix_s <= _LATEST_S else None,
        equipment=f"{equipment} first_sample={first_sample}",
    )


def record_count(records: int) -> bytes:
    """The field at RECORD_COUNT_AT."""
    return b"%-8d" % records


def by_channel(counts: bytes, channels: int) -> bytes:
    """Reorder counts from sample by sample, as boards give them, to channel by channel."""
    step = COUNT_BYTES * channels
    length = len(counts) // channels
    ordered = bytearray(len(counts))
    for channel in range(channels):
        for byte in range(COUNT_BYTES):
            place = slice(channel * length + byte, (channel + 1) * length, COUNT_BYTES)
            ordered[place] = counts[COUNT_BYTES * channel + byte :: step]
    return bytes(ordered)


def timekeeper(record: int) -> bytes:
    """The empty annotation with which each record says when it starts."""
    return b"+%d\x14\x14\x00" % record


def printable(text: str, most_bytes: int) -> str:
    """A text as an annotation can hold it."""
    words = re.sub(r"[\x00-\x1f]", " ", text).encode(errors="replace")
    return words[:most_bytes].decode(errors="ignore")


def annotation(onset_s: float, duration_s: float, text: str) -> bytes:
    """One annotation."""
    duration = f"\x15{_seconds(duration_s)}" if duration_s else ""
    return f"+{_seconds(onset_s)}{duration}\x14{text}\x14\x00".encode()


@dataclass(frozen=True)
class Shape:
    """Where things are in one of the log's files, according to its header."""

    first_sample: int
    rate_hz: int
    channels: int
    counted: int  # records; 0 if the field is unreadable

    @classmethod
    def read(cls, file: BinaryIO) -> Self:
        """Raises ValueError if the header is not whole, or not one of ours."""
        fixed = file.read(256)
        first = re.search(rb" first_sample=(\d+)", fixed[88:168])
        if not first or not fixed.startswith(BDF_MAGIC):
            raise ValueError("not a header of the log")
        signals = int(fixed[252:256])
        columns = file.read(256 * max(signals, 0))
        rate_hz = int(columns[216 * signals :][:8])
        if len(columns) < 256 * signals or signals < 2 or rate_hz < 1:
            raise ValueError("the header is torn")
        counted = fixed[RECORD_COUNT_AT:][:8].strip()
        return cls(int(first[1]), rate_hz, signals - 1, int(counted) if counted.isdigit() else 0)

    @property
    def signal_bytes(self) -> int:
        """The size of a record's counts, which come before its annotations."""
        return COUNT_BYTES * self.rate_hz * self.channels

    @property
    def record_bytes(self) -> int:
        """The size of a record."""
        return self.signal_bytes + annotation_bytes(self.channels)

    def offset(self, record: int) -> int:
        """Where a record starts in the file."""
        return 256 * (self.channels + 2) + record * self.record_bytes

    def sample(self, record: int) -> int:
        """The index of a record's first sample in the recording."""
        return self.first_sample + record * self.rate_hz

    def looks_whole(self, record: int, content: bytes) -> bool:
        """Whether a record ends as it should: all that can be said without its checksum."""
        rest = rb"(\+[\d.\x15]+\x14[^\x00\x14]*\x14\x00)*\x00*"
        pattern = re.escape(timekeeper(record)) + rest
        return bool(re.fullmatch(pattern, content[self.signal_bytes :]))


def _seconds(seconds: float) -> str:
    """To the microsecond, where a rate such as 256 Hz needs that."""
    return f"{seconds:.6f}".removesuffix("000")
