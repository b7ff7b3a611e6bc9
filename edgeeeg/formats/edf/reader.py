"""The contents of an EDF or BDF file, whose samples stay on the disk until they are wanted."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import groupby
from pathlib import Path

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.errors import InputError
from edgeeeg.core.limits import check_rate
from edgeeeg.core.results import Event
from edgeeeg.core.samples import Channel
from edgeeeg.formats.channels import channels_from
from edgeeeg.formats.checks.gaps import Timekeeper, counter_of
from edgeeeg.formats.contents import Contents
from edgeeeg.formats.damage import warn
from edgeeeg.formats.edf.header import EdfHeader, Signal, read_header
from edgeeeg.formats.edf.records import Records, SignalGroup
from edgeeeg.formats.edf.timeline import read_timeline
from edgeeeg.formats.headsets import headset_of, matching
from edgeeeg.formats.labels import standard_name
from edgeeeg.formats.marker_text import JOIN
from edgeeeg.formats.markers import after_gaps, marker
from edgeeeg.formats.spans import Span

_TRIGGER_BITS = 0xFFFF  # of BioSemi's Status; the bits above tell the amplifier's state
_NEW_EPOCH_BIT = 1 << 16  # rises when a paused recording goes on


def read_edf(path: Path) -> Contents:
    """EDF, EDF+, BDF or BDF+. Every signal is brought to the EEG's rate."""
    with path.open("rb") as file:
        header = read_header(file)
        signals = [signal for signal in header.signals if signal.samples and not signal.holds_text]
        if not signals:
            raise InputError("it holds no signals, only annotations: open their recording")
        channels, scales = _describe(signals)
        per_record = _eeg_samples(signals, channels)
        rate_hz = per_record / header.record_s if header.record_s else 0.0
        check_rate(rate_hz)
        times = read_timeline(file, header, per_record)
        records = Records(file, header, times.records, per_record)
        statuses = [row for row, c in enumerate(channels) if header.width == 3 and _is_status(c)]
        pauses = [m for row in statuses for m in _pauses(records, _alone(signals, scales, row))]
        spans = times.spans
        markers = times.markers
        if len(spans) == 1 and (counted := _counted_spans(records, signals, scales, rate_hz)):
            spans = counted
            markers = after_gaps(markers, spans, rate_hz)
    groups = list(_groups(header, signals, channels, scales))

    def read(pieces: Iterator[Span]) -> Iterator[Floats]:
        with path.open("rb") as file:
            reopened = replace(records, file=file)
            for piece in pieces:
                values = np.empty((len(channels), piece.length))
                for group in groups:
                    reopened.fill(values[group.rows], group, piece.stored)
                for row in statuses:
                    values[row] = values[row].astype(np.int64) & _TRIGGER_BITS
                yield values

    slower = [c.name for c, s in zip(channels, signals, strict=True) if s.samples != per_record]
    return Contents(
        rate_hz=rate_hz,
        channels=channels,
        units=tuple(signal.unit for signal in signals),
        spans=spans,
        read=read,
        markers=markers + after_gaps(pauses, spans, rate_hz),
        started=header.started and header.started + timedelta(seconds=times.origin_s % 86_400),
        notes=(f"interpolated to {rate_hz:g} Hz: {', '.join(slower)}",) if slower else (),
        emulated=header.emulated,
    )


def _is_status(channel: Channel) -> bool:
    return channel.name.lower() == "status"


def _describe(signals: Sequence[Signal]) -> tuple[tuple[Channel, ...], Floats]:
    """The channels, and each one's gain and zero."""
    channels = []
    scales = []
    for signal, channel in zip(signals, channels_from([s.label for s in signals]), strict=True):
        low, high = signal.physical
        bottom, top = signal.digital
        if _is_status(channel):
            scales.append((1.0, 0.0))
        elif low == high or bottom == top:
            warn(f"{channel.name} has no range, so it reads as flat")
            scales.append((0.0, low))
        else:
            gain = (high - low) / (top - bottom)
            scales.append((gain, low - gain * bottom))
            channel = replace(channel, rails_v=(min(low, high), max(low, high)))
        channels.append(channel)
    return tuple(channels), np.array(scales)


def _eeg_samples(signals: Sequence[Signal], channels: Sequence[Channel]) -> int:
    """Samples in a record of the fastest signal, among those that are most surely EEG."""

    def rank(row: int) -> tuple[bool, bool, int]:
        eeg = channels[row].kind == "eeg"
        name = channels[row].name.partition("-")[0]
        return eeg, eeg and bool(standard_name(name)), signals[row].samples

    return max(map(rank, range(len(signals))))[2]


def _groups(
    header: EdfHeader, signals: Sequence[Signal], channels: Sequence[Channel], scales: Floats
) -> Iterator[SignalGroup]:
    def group_of(row: int) -> tuple[int, int, bool]:
        signal = signals[row]
        origin = signal.offset - row * signal.samples * header.width  # the same for neighbours
        return origin, signal.samples, channels[row].kind == "status"

    for (_, samples, codes), members in groupby(range(len(signals)), group_of):
        first, *others = members
        rows = slice(first, first + 1 + len(others))
        gain, zero = np.hsplit(scales[rows], 2)
        yield SignalGroup(rows, signals[first].offset, samples, gain, zero, codes)


def _alone(signals: Sequence[Signal], scales: Floats, row: int) -> SignalGroup:
    """One signal of codes."""
    gain, zero = np.hsplit(scales[[row]], 2)
    return SignalGroup(slice(0, 1), signals[row].offset, signals[row].samples, gain, zero, True)


def _pauses(records: Records, status: SignalGroup) -> Iterator[Event]:
    """BioSemi says where a pause was, but not how long. The first sample starts an epoch too."""
    rate_hz = records.per_record / records.header.record_s
    stored = 0
    last = _NEW_EPOCH_BIT
    for codes in records.stream(status):
        bits = codes.astype(np.int64) & _NEW_EPOCH_BIT
        for rise in np.flatnonzero(np.diff(bits, prepend=last) > 0).tolist():
            yield marker((stored + rise) / rate_hz, JOIN)
        stored += len(bits)
        last = bits[-1]


def _counted_spans(
    records: Records, signals: Sequence[Signal], scales: Floats, rate_hz: float
) -> list[Span] | None:
    """The spans that a headset's counter shows, if the file has one."""
    labels = [signal.label for signal in signals]
    headset = headset_of(labels)
    if not headset or not (rows := matching(headset.counter, labels)):
        return None
    signal = _alone(signals, scales, rows[0])
    if (counter := counter_of(np.rint(next(records.stream(signal))))) is None:
        return None
    timekeeper = Timekeeper(rate_hz, None, counter)
    for counts in records.stream(signal):
        timekeeper.add(np.full(len(counts), np.nan), np.rint(counts))
    return timekeeper.spans()
