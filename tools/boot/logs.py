"""Compares a recording from the card with what the board sent. edfio reads it, not our reader."""

import json
import re
import warnings
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import edfio

from tools.boot.cyton import Counts
from tools.boot.pi import expect


class Comparison(NamedTuple):
    """Every sample in the log is one that was sent, and they are in order."""

    samples: int
    gaps: int  # between the first and the last, in what was sent
    before: int  # samples that were sent before the first
    after: int  # and after the last


def compare(folder: Path, sent: Sequence[Counts]) -> Comparison:
    """Fails if a sample was altered, or the log has a gap where none was or hides one."""
    numbers = {counts: number for number, counts in enumerate(sent)}
    logged = _samples(folder)
    expect(logged, f"{folder.name} holds no samples")
    wrong = [index for index, counts in logged.items() if counts not in numbers]
    expect(not wrong, f"{folder.name} holds counts that were never sent, from sample {wrong[:1]}")
    places = [(index, numbers[counts]) for index, counts in logged.items()]
    gaps = 0
    for (index, number), (next_index, next_number) in pairwise(places):
        expect(next_number > number, f"{folder.name} is out of order at sample {index}")
        is_gap = next_number > number + 1
        expect(is_gap == (next_index > index + 1), f"{folder.name} is mistimed at sample {index}")
        gaps += is_gap
    return Comparison(len(places), gaps, places[0][1], len(sent) - 1 - places[-1][1])


def kinds(path: Path) -> list[str]:
    """The kind of each line of events.jsonl or journal.jsonl."""
    return [json.loads(line)["kind"] for line in path.read_text().splitlines()]


def _samples(folder: Path) -> dict[int, Counts]:
    samples: dict[int, Counts] = {}
    for path in sorted(folder.glob("*.bdf")):
        with warnings.catch_warnings(action="error"):  # such as of a file that is cut short
            bdf = edfio.read_bdf(path)
        first = int(re.findall(r"first_sample=(\d+)", bdf.local_recording_identification)[0])
        columns = [signal.digital.tolist() for signal in bdf.signals]
        samples |= dict(enumerate(zip(*columns, strict=True), first))
        for line in path.with_suffix(".crc").read_text().splitlines():
            for start, stop in json.loads(line).get("held", []):
                for index in range(start, stop):
                    samples.pop(index, None)
    return samples
