"""What was understood of a recording, from one pass over its unfiltered samples."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.core.events import Impact, Marker
from edgeeeg.core.results import Vector
from edgeeeg.core.samples import Block, Recording
from edgeeeg.head.cap import locate
from edgeeeg.head.montage import electrodes_of, wiring
from edgeeeg.inverse.layout import expected_error_mm
from edgeeeg.replay.inputs import prepare

_NAMED = 12  # channels in a note


class _RunningVariance:
    """Each channel's running mean and variance, over its valid samples (Chan et al. 1979)."""

    def __init__(self, channels: int) -> None:
        self.count = np.zeros(channels)
        self.mean = np.zeros(channels)
        self.squares = np.zeros(channels)
        self.not_numbers = 0

    def add(self, block: Block) -> None:
        usable = np.isfinite(block.volts)
        self.not_numbers += usable.size - int(usable.sum())
        if block.valid is not None:
            usable &= block.valid[:, None]
        count = usable.sum(axis=1)
        mean = block.volts.sum(axis=1, where=usable) / count.clip(min=1)
        squares = np.square(block.volts - mean[:, None]).sum(axis=1, where=usable)
        share = count / (self.count + count).clip(min=1)
        self.squares += squares + (mean - self.mean) ** 2 * self.count * share
        self.mean += (mean - self.mean) * share
        self.count += count

    def microvolts(self, row: int) -> dict[str, float]:
        deviation = np.sqrt(self.squares[row] / self.count[row])
        return {"mean_uv": _rounded(1e6 * self.mean[row]), "std_uv": _rounded(1e6 * deviation)}


def overview(recording: Recording, measured: Mapping[str, Vector] | None = None) -> dict[str, Any]:
    """The rate, length, channels, gaps and markers. What is not a voltage has no figures."""
    places = _places(recording, measured or recording.positions)
    figures = _RunningVariance(len(recording.channels))
    timeline: dict[str, list[Any]] = {"gaps": [], "markers": [], "breaks": [], "impacts": []}
    stop = 0
    for block in recording.blocks():
        figures.add(block)
        start_s = block.start / recording.rate_hz
        if block.start > stop:
            timeline["gaps"].append([stop / recording.rate_hz, start_s])
        if block.after_break:
            timeline["breaks"].append(start_s)
        for key, kind in (("markers", Marker.kind), ("impacts", Impact.kind)):
            timeline[key] += [{"t": e.t, **e.details} for e in block.events if e.kind == kind]
        stop = block.stop
    if figures.not_numbers:
        message = f"{figures.not_numbers} samples are not numbers, and are left out of the figures"
        warnings.warn(message, InputWarning, stacklevel=2)
    return {
        "rate_hz": recording.rate_hz,
        "seconds": recording.seconds,
        "channels": list(_channels(recording, places, figures)),
        **timeline,
        "started": recording.started.isoformat() if recording.started else None,
        "emulated": recording.emulated,
        "expected_error_mm": _expected_error_mm(recording, measured),
        "notes": [*recording.notes, *_notes(recording, measured, places)],
    }


def _channels(
    recording: Recording, places: Mapping[str, Floats], figures: _RunningVariance
) -> Iterator[dict[str, Any]]:
    for row, channel in enumerate(recording.channels):
        place = places.get(channel.name)
        has_figures = figures.count[row] and channel.kind not in ("status", "sensor")
        yield {
            "name": channel.name,
            "label": channel.label or channel.name,
            "kind": channel.kind,
            "pos_mm": None if place is None else np.round(1e3 * place, 2).tolist(),
            **(figures.microvolts(row) if has_figures else {"mean_uv": None, "std_uv": None}),
            "bad": channel.bad,
        }


def _expected_error_mm(recording: Recording, measured: Mapping[str, Vector] | None) -> float | None:
    """Of the channels that an analysis would use. None if they are too few for one."""
    sound = recording.pick([row for row, each in enumerate(recording.channels) if not each.bad])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # the notes say the same
            head = prepare(sound, electrodes=measured)[1]
    except InputError:
        return None
    return round(expected_error_mm(head), 1)


def _notes(
    recording: Recording, measured: Mapping[str, Vector] | None, places: Mapping[str, Floats]
) -> Iterator[str]:
    """Where the positions came from, and which channels an analysis would leave out."""
    if places and measured:
        unused = ", and not the recording's own" if recording.positions else ""
        yield f"the positions are those of --electrodes{unused}"
    elif places and recording.positions:
        yield "the positions are the recording's own: --electrodes can give others"
    elif places:
        yield "the names gave the positions, on a standard head: --electrodes can give others"
    channels = recording.channels
    left_out = {
        "not EEG": [c.name for c in channels if c.kind != "eeg"],
        "marked bad": [c.name for c in channels if c.bad],
        "without a position (give --names Fp1,Fp2,... or --electrodes)": [
            c.name for c in channels if c.kind == "eeg" and c.name not in places
        ],
    }
    for why, names in left_out.items():
        if names:
            more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
            yield f"not analysed, as {why}: {', '.join(names[:_NAMED])}{more}"


def _places(recording: Recording, measured: Mapping[str, Vector] | None) -> dict[str, Floats]:
    names = [channel.name for channel in recording.channels if channel.kind == "eeg"]
    places = locate(electrodes_of(names), measured)
    wires = wiring(names, places)
    if measured is not None and not wires:
        message = "the positions name none of the channels: check them, or give --names"
        warnings.warn(message, InputWarning, stacklevel=2)
    return {name: np.mean([places[end] for end in ends], axis=0) for name, ends in wires.items()}


def _rounded(value: float) -> float:
    return round(float(value), 6)
