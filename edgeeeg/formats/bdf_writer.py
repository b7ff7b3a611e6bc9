"""Write a recording as BDF+, streamed. Gaps are filled, and marked as MNE marks them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.errors import InputError
from edgeeeg.core.events import Marker, typed
from edgeeeg.core.samples import Channel, Recording
from edgeeeg.formats.atomic import whole_file
from edgeeeg.formats.edf.header import EMULATOR, encode_bdf_header
from edgeeeg.formats.marker_text import FILLING, JOIN, annotation_of
from edgeeeg.formats.markers import is_join

_TOP = 8_388_607
_STAMP_BYTES = 24
_LARGEST_LIMIT = 9_999_999  # with its sign, it fills a field of the header


@dataclass(frozen=True)
class _Calibration:
    """How one channel is stored. Its range is symmetric, so zero is exact."""

    unit: str
    limit: int  # in that unit
    volts: float  # of one count


def write_bdf(
    path: Path,
    recording: Recording,
    *,
    unit: tuple[str, float] = ("uV", 1e-6),
    keep_range: bool = False,
) -> None:
    """Write a new file, which appears only once it is whole. The blocks are streamed twice.

    `unit` is the name and SI size of what the samples measure, such as ("nAm", 1e-9). With
    `keep_range`, a channel's rails are its range, so that an amplifier's counts stay as they are.
    """
    if path.exists():
        raise InputError(f"{path} exists already: name a new file")
    if not path.parent.is_dir():
        raise InputError(f"the folder {path.parent} does not exist: make it, or name another")
    per_record, record_s = _record_size(recording.rate_hz)
    peaks, notes, samples = _survey(recording, per_record)
    scales = [
        _scale(channel, peak, unit, keep_range)
        for channel, peak in zip(recording.channels, peaks, strict=True)
    ]
    records = -(-samples // per_record)
    texts = _share_out(notes, records)
    text_bytes = 3 * math.ceil((_STAMP_BYTES + max(map(len, texts), default=0)) / 3)
    with whole_file(path) as file:
        file.write(_header(recording, scales, records, record_s, per_record, text_bytes // 3))
        for number, volts in enumerate(_records(recording, per_record)):
            stamp = f"+{number * record_s}\x14\x14\0".encode()
            text = texts[number] if number < len(texts) else b""
            file.write(_packed(volts, scales) + (stamp + text).ljust(text_bytes, b"\0"))


def _record_size(rate_hz: float) -> tuple[int, int]:
    """The samples and whole seconds of the shortest record that gives this rate."""
    ratio = Fraction(rate_hz).limit_denominator(1000)
    return ratio.numerator, ratio.denominator


def _survey(recording: Recording, per_record: int) -> tuple[Floats, list[bytes], int]:
    """Each channel's largest size, every annotation, and the number of samples."""
    peaks = np.zeros(len(recording.channels))
    notes = []
    stop = 0

    def fill_until(start: int) -> None:
        if start > stop:
            notes.append(
                _note(stop / recording.rate_hz, (start - stop) / recording.rate_hz, FILLING)
            )

    for block in recording.blocks():
        fill_until(block.start)
        peaks = np.maximum(peaks, np.abs(block.volts).max(axis=1, initial=0))
        if block.after_break and not any(map(is_join, block.events)):
            notes.append(_note(block.start / recording.rate_hz, 0, JOIN))
        for event in block.events:
            happening = typed(event)
            marker = happening if isinstance(happening, Marker) else None
            if marker and block.after_break and is_join(event):
                text = marker.text
            else:
                text = (annotation_of(happening) if happening else None) or event.kind
            notes.append(_note(event.t, (marker and marker.duration_s) or 0, text))
        stop = block.stop
    if stop == 0 or not np.isfinite(peaks).all():
        raise InputError("there are no samples to write, or some are not numbers: check the input")
    fill_until(stop + -stop % per_record)
    return peaks, notes, stop


def _note(t: float, duration_s: float, text: str) -> bytes:
    duration = f"\x15{duration_s:.7f}" if duration_s else ""
    printable = "".join(c if c.isprintable() else " " for c in text)
    return f"{t:+.7f}{duration}\x14{printable}\x14\0".encode()


def _share_out(notes: Sequence[bytes], records: int) -> list[bytes]:
    """The annotations of the first records. Any record may hold any, so none is ever left out."""
    each = max(1, -(-len(notes) // records))
    return [b"".join(notes[first : first + each]) for first in range(0, len(notes), each)]


def _scale(
    channel: Channel, peak: float, unit: tuple[str, float], keep_range: bool
) -> _Calibration:
    if channel.kind == "status":
        return _Calibration("", _TOP, 1.0)
    name, size = ("-", 1.0) if channel.kind == "sensor" else unit
    limit = math.ceil(2 * peak / size) + 1  # headroom, or the peak would pass for a railed sample
    if keep_range and channel.rails_v:
        limit = max(round(max(map(abs, channel.rails_v)) / size), 1)
    if peak / size > _LARGEST_LIMIT:
        raise InputError(f"{channel.name} reaches {peak / size:g} {name}: check the input's unit")
    limit = min(limit, _LARGEST_LIMIT)
    return _Calibration(name, limit, limit * size / _TOP)


def _header(
    recording: Recording,
    scales: Sequence[_Calibration],
    records: int,
    record_s: int,
    per_record: int,
    text_samples: int,
) -> bytes:
    signals = [
        {
            "label": name,
            "unit": scale.unit,
            "physical minimum": -scale.limit,
            "physical maximum": scale.limit,
            "digital minimum": -_TOP,
            "digital maximum": _TOP,
            "samples per record": per_record,
        }
        for name, scale in zip(recording.names, scales, strict=True)
    ]
    equipment = EMULATOR if recording.emulated else "X"
    return encode_bdf_header(signals, text_samples, records, record_s, equipment=equipment)


def _records(recording: Recording, per_record: int) -> Iterator[Floats]:
    """Whole records. Filling repeats the last sample, since a step would look like a signal."""
    record = np.zeros((len(recording.channels), per_record))
    done = 0
    for block in recording.blocks():
        while done < block.stop:
            at = done % per_record
            if done < block.start:
                count = min(per_record - at, block.start - done)
                record[:, at : at + count] = record[:, [at - 1]] if done else block.volts[:, :1]
            else:
                count = min(per_record - at, block.stop - done)
                record[:, at : at + count] = block.volts[:, done - block.start :][:, :count]
            done += count
            if done % per_record == 0:
                yield record
    if at := done % per_record:
        record[:, at:] = record[:, [at - 1]]
        yield record


def _packed(volts: Floats, scales: Sequence[_Calibration]) -> bytes:
    counts = np.rint(volts / [[scale.volts] for scale in scales]).clip(-_TOP, _TOP).astype("<i4")
    return counts.view(np.uint8).reshape(-1, 4)[:, :3].tobytes()
