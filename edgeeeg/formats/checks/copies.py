"""Channels that are copies of others, as a faulty export makes them."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from edgeeeg.core.limits import block_length
from edgeeeg.core.samples import Channel
from edgeeeg.formats.contents import Contents
from edgeeeg.formats.damage import warn
from edgeeeg.formats.spans import pieces


def with_copies_bad(contents: Contents) -> tuple[Channel, ...]:
    """The channels, with each one that repeats an earlier one marked bad."""
    channels = list(contents.channels)
    eeg = [row for row, channel in enumerate(channels) if channel.kind == "eeg" and not channel.bad]
    groups = _alike(contents, eeg)
    if groups and groups != [eeg]:  # if all are alike, none is the original
        copies = [(row, first) for first, *rest in groups for row in rest]
        listed = ", ".join(f"{channels[row].name} of {channels[of].name}" for row, of in copies)
        warn(f"some channels are exact copies, and count as bad ({listed}): check the export")
        for row, _ in copies:
            channels[row] = replace(channels[row], bad=True)
    return tuple(channels)


def _alike(contents: Contents, rows: list[int]) -> list[list[int]]:
    """Groups that vary alike at the start, the middle and the end. A calibration does not last."""
    length = block_length(contents.rate_hz, len(contents.channels))
    stop = contents.spans[-1].stop
    groups = [rows] if len(rows) > 1 else []
    varies = np.zeros(len(contents.channels), bool)
    for sample in (0, stop // 2, stop - 1):
        if not groups:
            break
        (values,) = contents.read(iter([next(pieces(contents.spans, length, sample))]))
        varies |= np.ptp(np.nan_to_num(values, posinf=0, neginf=0), axis=1) > 0
        parted = defaultdict(list)
        for number, group in enumerate(groups):
            for row in group:
                parted[number, values[row].tobytes()].append(row)
        groups = [group for group in parted.values() if len(group) > 1]
    return [group for group in groups if varies[group[0]]]
