"""Lab Streaming Layer recordings, through pyxdf: one EEG stream, and the markers of all others."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import compress
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.errors import InputError, require
from edgeeeg.core.limits import MOST_CHANNELS, check_limit, check_rate
from edgeeeg.core.results import Event, Vector
from edgeeeg.core.samples import Channel
from edgeeeg.formats.channels import channels_from
from edgeeeg.formats.checks.gaps import Timekeeper
from edgeeeg.formats.checks.rate import agreed_rate, pace_of
from edgeeeg.formats.contents import Contents
from edgeeeg.formats.damage import refusing_damage, warn
from edgeeeg.formats.hints import Hints
from edgeeeg.formats.markers import marker
from edgeeeg.formats.spans import Span

XDF_MAGIC = b"XDF:"
_LARGEST_FILE = 4_000_000_000  # bytes; pyxdf holds it all in memory
_PACE_S = 60  # of stamps, to learn their pace from
_STRAY_S = 60  # streams start and stop a little apart
_KINDS = {"ecg": "ecg", "eog": "eog", "emg": "emg", "trigger": "status", "stim": "status"}


def read_xdf(path: Path, hints: Hints) -> Contents:
    """Read the stream that the user chose, or else the largest one of EEG."""
    check_limit(path.stat().st_size, _LARGEST_FILE, "bytes of XDF")
    with refusing_damage("XDF"):
        streams, header = _load(path)
        streams = [stream for stream in streams if len(stream["time_stamps"])]
        regular = [stream for stream in streams if _rate_hz(stream) and not _holds_text(stream)]
        eeg = _chosen(regular, hints.stream)
        stamps_s = eeg["time_stamps"]
        rate_hz, spans = _timing(stamps_s, _rate_hz(eeg), hints)
        marking = [stream for stream in streams if _holds_markers(stream)]
        unread = [_name(s) for s in streams if s is not eeg and not _holds_markers(s)]
        described = _described(eeg)
        channels = _channels(described)

        def read(pieces: Iterator[Span]) -> Iterator[Floats]:
            return (eeg["time_series"][piece.stored :][: piece.length].T for piece in pieces)

        return Contents(
            rate_hz=rate_hz,
            channels=channels,
            units=tuple(_field(facts, "unit") for facts in described),
            spans=spans,
            read=read,
            markers=list(_markers(marking, stamps_s, spans, rate_hz)),
            positions=_positions(channels, described),
            started=_started(header),
            notes=(f"streams left out: {', '.join(unread)}",) if unread else (),
        )


def _load(path: Path) -> Any:
    """pyxdf skips what is damaged and logs a traceback, of which a user needs one line."""
    pyxdf = require("pyxdf", "lab")
    logger = logging.getLogger("pyxdf")
    heard = BufferingHandler(1000)
    logger.addHandler(heard)
    try:
        with path.open("rb") as file:
            loaded = pyxdf.load_xdf(file, dejitter_timestamps=False)  # which would smear short gaps
    finally:
        logger.removeHandler(heard)
    if any(record.levelno >= logging.ERROR for record in heard.buffer):
        warn("a part is cut off or damaged: reading the rest")
    return loaded


def _field(node: Any, *names: str) -> Any:
    """What pyxdf made of nested XML elements, or "" where one is missing."""
    for name in names:
        node = node[name][0] if node and node.get(name) else None
    return node or ""


def _name(stream: Any) -> str:
    return repr(_field(stream["info"], "name"))


def _rate_hz(stream: Any) -> float:
    return float(_field(stream["info"], "nominal_srate"))


def _holds_text(stream: Any) -> bool:
    return isinstance(stream["time_series"], list)


def _holds_markers(stream: Any) -> bool:
    return _holds_text(stream) or (not _rate_hz(stream) and stream["time_series"].shape[1] == 1)


def _chosen(regular: list[Any], wanted: str | None) -> Any:
    if not regular:
        raise InputError("it holds no stream of regular samples: check what was recorded")
    numbers = range(1, len(regular) + 1)
    numbered = dict(zip(numbers, regular, strict=True))
    listed = ", ".join(f"{number} {_name(stream)}" for number, stream in numbered.items())
    if wanted:
        named = [s for s in regular if _field(s["info"], "name").lower() == wanted.lower()]
        found = named or [stream for number, stream in numbered.items() if str(number) == wanted]
        if len(found) != 1:
            raise InputError(f"its streams are {listed}: give --stream one of those numbers")
        return found[0]
    eeg = [n for n in numbers if _field(numbered[n]["info"], "type").lower() == "eeg"]
    candidates = eeg or list(numbers)
    largest = max(candidates, key=lambda number: numbered[number]["time_series"].size)
    if len(candidates) > 1:
        warn(f"its streams are {listed}, and {largest} is read: choose another with --stream")
    return numbered[largest]


def _timing(stamps_s: Floats, nominal_hz: float, hints: Hints) -> tuple[float, list[Span]]:
    check_rate(nominal_hz)
    pace = pace_of(stamps_s[: round(_PACE_S * nominal_hz) + 2])
    rate_hz = agreed_rate((nominal_hz,), pace, hints) or nominal_hz
    timekeeper = Timekeeper(rate_hz, pace, None)
    timekeeper.add(stamps_s, np.full(len(stamps_s), np.nan))
    return rate_hz, timekeeper.spans()


def _described(stream: Any) -> list[Any]:
    """The XML of each channel, or None for each if the stream does not describe them all."""
    count = stream["time_series"].shape[1]
    check_limit(count, MOST_CHANNELS, "channels")
    described = (_field(stream["info"], "desc", "channels") or {}).get("channel", [])
    return described if len(described) == count else [None] * count


def _channels(described: list[Any]) -> tuple[Channel, ...]:
    channels = channels_from([_field(facts, "label") for facts in described])
    return tuple(
        replace(channel, kind=_KINDS.get(_field(facts, "type").lower(), channel.kind))
        for channel, facts in zip(channels, described, strict=True)
    )


def _positions(channels: tuple[Channel, ...], described: list[Any]) -> dict[str, Vector]:
    positions = {}
    for channel, facts in zip(channels, described, strict=True):
        with suppress(ValueError):
            x, y, z = (float(_field(facts, "location", axis)) for axis in "XYZ")
            if np.isfinite([x, y, z]).all() and (x or y or z):
                positions[channel.name] = (x, y, z)
    return positions


def _started(header: Any) -> datetime | None:
    try:
        return datetime.fromisoformat(_field((header or {}).get("info"), "datetime"))
    except ValueError:
        return None


def _markers(
    streams: list[Any], stamps_s: Floats, spans: list[Span], rate_hz: float
) -> Iterator[Event]:
    """An amplifier's clock drifts from its nominal rate, so markers go by the nearest samples."""
    ends_s = np.ravel([_smoothed_ends(stamps_s[span.stored :][: span.length]) for span in spans])
    placed_s = np.ravel([(span.start, span.stop - 1) for span in spans]) / rate_hz
    order = np.argsort(ends_s, kind="stable")
    for stream in streams:
        offsets_s = np.interp(stream["time_stamps"], ends_s[order], (placed_s - ends_s)[order])
        times_s = stream["time_stamps"] + offsets_s
        near = (times_s > -_STRAY_S) & (times_s < placed_s[-1] + _STRAY_S)
        if not near.all():
            warn(
                f"{np.count_nonzero(~near)} markers of {_name(stream)} lie far outside the EEG, "
                "and are left out: check that both streams were stamped by LSL's clock"
            )
        for t, values in compress(zip(times_s, stream["time_series"], strict=True), near):
            yield marker(round(float(t), 6), " ".join(map(str, values)))


def _smoothed_ends(stamps_s: Floats) -> tuple[float, float]:
    """The first and last stamps of a span, from a line through all of them."""
    if len(stamps_s) < 2:
        return stamps_s[0], stamps_s[0]
    length_s, first_s = np.polyfit(np.linspace(0, 1, len(stamps_s)), stamps_s - stamps_s[0], 1)
    return stamps_s[0] + first_s, stamps_s[0] + first_s + length_s
