"""From a file's contents to a recording: the one way that every format takes."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise, takewhile, tee

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.errors import InputError
from edgeeeg.core.limits import LONGEST_S, MOST_CHANNELS, block_length, check_limit, check_rate
from edgeeeg.core.samples import Block, Recording, Seekable
from edgeeeg.formats.checks.copies import with_copies_bad
from edgeeeg.formats.checks.electrodes import own_positions
from edgeeeg.formats.checks.rate import final_rate
from edgeeeg.formats.checks.units import in_volts
from edgeeeg.formats.contents import Contents
from edgeeeg.formats.hints import Hints
from edgeeeg.formats.markers import interpreted
from edgeeeg.formats.spans import pieces
from edgeeeg.formats.triggers import SURVEY_S, TriggerLine, with_triggers


def checked(contents: Contents, hints: Hints) -> Recording:
    """Decide the rate, gaps, breaks, units and positions, and warn of what does not agree."""
    check_rate(contents.rate_hz)
    check_limit(len(contents.channels), MOST_CHANNELS, "channels")
    if not any(span.length for span in contents.spans):
        raise InputError("it holds no samples: check the file")
    spans, events = interpreted(contents.spans, contents.markers, contents.rate_hz)
    rate_hz = float(final_rate(contents.rate_hz, hints))
    check_limit(spans[-1].stop / rate_hz, LONGEST_S, "seconds")
    if rate_hz != contents.rate_hz:
        events = [replace(event, t=event.t * contents.rate_hz / rate_hz) for event in events]
    contents = replace(contents, rate_hz=rate_hz, spans=spans, markers=events)
    channels, scales_v = in_volts(contents, hints)
    contents = replace(contents, channels=channels)
    channels = with_copies_bad(contents)
    contents = replace(contents, channels=channels)
    positions, notes = own_positions(channels, contents.positions)
    return Recording(
        rate_hz,
        channels,
        spans[-1].stop,
        Seekable(partial(_blocks, contents, scales_v, cache(partial(_trigger_line, contents)))),
        positions=positions,
        started=contents.started,
        notes=contents.notes + notes,
        emulated=contents.emulated,
    )


def _blocks(
    contents: Contents, scales_v: Floats, line_of: Callable[[int], TriggerLine], sample: int
) -> Iterator[Block]:
    # A trigger is a change from the sample before, so start a piece early.
    length = block_length(contents.rate_hz, len(contents.channels))
    blocks = _marked_blocks(contents, scales_v, length, max(sample - length, 0))
    for row, channel in enumerate(contents.channels):
        if channel.kind == "status":
            blocks = with_triggers(blocks, row, line_of(row), contents.rate_hz)
    return blocks


def _trigger_line(contents: Contents, row: int) -> TriggerLine:
    length = block_length(contents.rate_hz, len(contents.channels))
    stop = contents.spans[0].stored + SURVEY_S * contents.rate_hz
    early = takewhile(lambda piece: piece.stored < stop, pieces(contents.spans, length))
    return TriggerLine.survey((values[row] for values in contents.read(early)), contents.rate_hz)


def _marked_blocks(
    contents: Contents, scales_v: Floats, length: int, sample: int
) -> Iterator[Block]:
    """Each block has the markers since the last one's end, and the last block all that remain."""
    spans = contents.spans
    bad = np.array([channel.bad for channel in contents.channels])
    valid = ~bad if bad.any() else None
    stops_before = {later.start: earlier.stop for earlier, later in pairwise(spans)}

    def markers_before(index: int) -> int:
        if index == 0:
            return 0
        t = index / contents.rate_hz if index < spans[-1].stop else math.inf
        return bisect_left(contents.markers, t, key=lambda event: event.t)

    wanted, asked = tee(pieces(spans, length, sample))
    for piece, values in zip(wanted, contents.read(asked), strict=True):
        last_stop = 0 if piece.start == spans[0].start else stops_before.get(piece.start)
        since = piece.start if last_stop is None else last_stop
        events = contents.markers[markers_before(since) : markers_before(piece.stop)]
        after_break = last_stop == piece.start > 0
        yield Block(piece.start, values * scales_v, valid, tuple(events), after_break=after_break)
