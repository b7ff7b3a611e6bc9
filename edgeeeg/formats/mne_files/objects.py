"""The contents of MNE's Raw, Epochs, Evoked and DigMontage objects."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.errors import require
from edgeeeg.core.results import Vector
from edgeeeg.core.samples import Channel
from edgeeeg.formats.channels import channels_from
from edgeeeg.formats.contents import Contents
from edgeeeg.formats.damage import refusing_damage, warn
from edgeeeg.formats.labels import volts_per
from edgeeeg.formats.markers import marker
from edgeeeg.formats.spans import Span

_KINDS = {"ecg": "ecg", "eog": "eog", "emg": "emg", "stim": "status"}
_SUMMED_LINES = re.compile(r"STI ?101|STI 014")
_SINGLE_LINE = re.compile(r"STI 00\d|STI0\d\d")
_VOLTS = 107  # FIF's code for the unit


def raw_contents(raw: Any) -> Contents:
    """A Raw's samples, annotations, bad marks and montage. Time counts from its first sample."""

    def read(pieces: Iterator[Span]) -> Iterator[Floats]:
        for piece in pieces:
            with refusing_damage("a recording"):
                stop = piece.stored + piece.length
                volts = raw.get_data(start=piece.stored, stop=stop, verbose="error")
            yield volts

    notes = raw.annotations
    markers = [
        marker(float(onset - raw.first_time), str(text), float(duration))
        for onset, text, duration in zip(
            notes.onset, notes.description, notes.duration, strict=True
        )
    ]
    contents = _contents(raw, [Span(0, 0, int(raw.n_times))], read)
    if contents.started and raw.first_time:
        started = contents.started + np.timedelta64(round(1e6 * raw.first_time), "us").item()
        contents = replace(contents, started=started)
    return replace(contents, markers=markers)


def epochs_contents(epochs: Any) -> Contents:
    """Epochs end to end, with a break between them and a marker at each one's time zero."""
    names = {code: name for name, code in epochs.event_id.items()}
    labelled = [(names[code], epochs.times) for code in epochs.events[:, 2]]

    def epoch(number: int) -> Floats:
        with refusing_damage("epochs"):
            volts: Floats = epochs.get_data(item=number, verbose="error")[0]
        return volts

    return _end_to_end(epochs, labelled, epoch, "epochs")


def averages_contents(averages: Sequence[Any]) -> Contents:
    """Evoked responses end to end, as epochs are. Each one's marker is its comment."""
    labelled = [(average.comment or "average", average.times) for average in averages]
    return _end_to_end(averages[0], labelled, lambda number: averages[number].data, "averages")


def in_file_units(contents: Contents, units: Sequence[str]) -> Contents:
    """Undo MNE's scaling to volts, so that the unit which the file states can be overruled."""
    scales_v = np.array([[volts_per(unit) or 1.0] for unit in units])

    def read(pieces: Iterator[Span]) -> Iterator[Floats]:
        return (volts / scales_v for volts in contents.read(pieces))

    return replace(contents, units=tuple(units), read=read)


def montage_positions(montage: Any) -> dict[str, Vector]:
    """The places that a montage knows, by label, with "nasion", "lpa" and "rpa" if it has them."""
    stated = montage.get_positions()
    found = dict(stated["ch_pos"] or {})
    found |= {name: stated[name] for name in ("nasion", "lpa", "rpa") if stated[name] is not None}
    return {
        str(label): (float(x), float(y), float(z))
        for label, (x, y, z) in found.items()
        if np.isfinite([x, y, z]).all() and (x or y or z)
    }


def as_projections(names: Sequence[str], patterns: Floats) -> list[Any]:
    """MNE's projectors for these patterns (channels, patterns)."""
    layout = {"nrow": 1, "ncol": len(names), "row_names": None, "col_names": list(names)}
    return [
        require("mne", "lab").Projection(data=layout | {"data": weights[None]}, desc=f"pattern {n}")
        for n, weights in enumerate(patterns.T, 1)
    ]


def _end_to_end(
    source: Any, labelled: list[tuple[str, Floats]], epoch: Callable[[int], Floats], what: str
) -> Contents:
    rate_hz = float(source.info["sfreq"])
    starts = list(accumulate((len(times) for _, times in labelled), initial=0))
    spans = []
    markers = []
    for start, (name, times) in zip(starts, labelled, strict=False):
        spans.append(Span(start, start, len(times)))
        markers.append(marker((start + int(np.abs(times).argmin())) / rate_hz, str(name)))
    if any(np.abs(times).min() > 1 / rate_hz for _, times in labelled):
        warn(f"time zero lies outside its {what}, so each is marked at its nearest sample")

    def read(pieces: Iterator[Span]) -> Iterator[Floats]:
        for piece in pieces:
            number = int(np.searchsorted(starts, piece.stored, side="right")) - 1
            yield epoch(number)[:, piece.stored - starts[number] :][:, : piece.length]

    contents = _contents(source, spans, read)
    # The marker at time zero stands for the trigger, which would otherwise count again.
    channels = [replace(c, kind="sensor") if c.kind == "status" else c for c in contents.channels]
    note = f"its {len(spans)} {what} were laid end to end, each with a marker at its time zero"
    return replace(contents, channels=tuple(channels), markers=markers, notes=(note,))


def _contents(
    source: Any, spans: list[Span], read: Callable[[Iterator[Span]], Iterator[Floats]]
) -> Contents:
    channels = _channels(source)
    positions = None
    if (montage := source.get_montage()) is not None:
        names = {channel.label: channel.name for channel in channels}
        positions = {
            names.get(label, label): at for label, at in montage_positions(montage).items()
        }
    return Contents(
        rate_hz=float(source.info["sfreq"]),
        channels=channels,
        units=tuple("V" if facts["unit"] == _VOLTS else "-" for facts in source.info["chs"]),
        spans=spans,
        read=read,
        positions=positions if positions and set(positions) - {"nasion", "lpa", "rpa"} else None,
        started=source.info["meas_date"],
    )


def _channels(source: Any) -> tuple[Channel, ...]:
    projectors = _projectors(source.info)
    # The single lines of a trigger port would repeat what their sum says, as volts.
    summed = any(_SUMMED_LINES.fullmatch(label) for label in source.ch_names)
    channels = []
    for channel, mne_type in zip(
        channels_from(source.ch_names), source.get_channel_types(), strict=True
    ):
        # "eeg" is only MNE's default, so there the label may know better.
        kind = channel.kind if mne_type == "eeg" else _KINDS.get(mne_type, "other")
        if summed and _SINGLE_LINE.fullmatch(channel.label):
            kind = "sensor"
        weights = tuple(projector.get(channel.label, 0.0) for projector in projectors)
        bad = channel.label in source.info["bads"]
        channels.append(replace(channel, kind=kind, bad=bad, projectors=weights))
    return tuple(channels)


def _projectors(info: Any) -> list[dict[str, float]]:
    """Each one's weights by label. The average reference is left out: it changes no source."""
    return [
        dict(zip(projector["data"]["col_names"], weights.tolist(), strict=True))
        for projector in info["projs"]
        for weights in projector["data"]["data"]
        if np.ptp(weights) > 1e-6
    ]
