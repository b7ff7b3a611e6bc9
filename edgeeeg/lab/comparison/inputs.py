"""What is compared: two recordings or baselines, or stretches of one that has been analysed."""

import math
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import msgspec

from edgeeeg.cleaning.baseline import Baseline
from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.core.events import BaselineDoubt, typed
from edgeeeg.core.results import Update
from edgeeeg.core.samples import Recording
from edgeeeg.formats.baseline import is_baseline, load_baseline
from edgeeeg.formats.damage import naming
from edgeeeg.formats.hints import Hints
from edgeeeg.formats.log.journal import read_provenance
from edgeeeg.formats.log.layout import MANIFEST
from edgeeeg.formats.reading import open_recording
from edgeeeg.formats.result_files import SUMMARY
from edgeeeg.head.model import Head
from edgeeeg.lab.channels import rows_of
from edgeeeg.lab.comparison.changes import SHORTEST_S, Comparison, compare
from edgeeeg.lab.comparison.spectra import FourierEpochs, Period, judged_spectra
from edgeeeg.lab.interop import from_array
from edgeeeg.replay.excerpt import filtered
from edgeeeg.replay.folder import Results, read_results
from edgeeeg.replay.inputs import learn_baseline, prepare_as
from edgeeeg.replay.judged import Interval
from edgeeeg.replay.run import analyse
from edgeeeg.settings.analysis import FEWEST_CHANNELS, Cleaning
from edgeeeg.settings.config import Config

AROUND_IMPACT_S = 300.0
WHOLE = (0.0, math.inf)

_JOLT_S = 10.0  # after an impact, movement is all that there is to see


@dataclass(frozen=True)
class Occasion:
    """One of the two that are compared."""

    path: Path
    recording: Recording
    wearer: str | None = None
    started: str | None = None  # ISO 8601
    emulated: bool = False
    saved: Baseline | None = None  # if that is what the file is


class Compared(NamedTuple):
    """Two files, their comparison, and any doubts about it."""

    before: Occasion
    after: Occasion
    comparison: Comparison
    doubts: list[str]


class _Tracked(NamedTuple):
    spectra: FourierEpochs
    judged: str  # how much was, and why not the rest
    doubts: list[str]  # about the baseline that it was tracked against


def compare_files(before: Path, after: Path, config: Config, hints: Hints) -> Compared:
    """Each is tracked with the other as its baseline.

    Against itself a recording has hardly a source, so any other would seem to have more.
    """
    config.check()
    first = _open(before, hints)
    second = _open(after, hints)
    names = first.recording.names
    shared = [row for row, name in enumerate(names) if name in second.recording.names]
    if len(shared) < FEWEST_CHANNELS:
        raise InputError(f"{before} and {after} share {len(shared)} channels: use the same cap")
    _, head = prepare_as(first.recording.pick(shared), config.head)
    earlier = _tracked(first, second, head, config)
    later = _tracked(second, first, head, config)
    comparison = compare(earlier.spectra, later.spectra)
    if comparison is None:
        raise InputError(
            f"cannot tell: {earlier.judged} and {later.judged} could be judged, and each needs "
            f"{SHORTEST_S:g} s on the same {FEWEST_CHANNELS} good electrodes"
        )
    doubts = later.doubts + earlier.doubts
    if first.wearer and second.wearer and first.wearer != second.wearer:
        doubts.append(f"these are two wearers, {first.wearer} and {second.wearer}")
    return Compared(first, second, comparison, doubts)


def spectra_in(results: Results, intervals: Sequence[Interval]) -> list[FourierEpochs]:
    """Stretches of a recording that has been analysed, filtered as it was then."""
    return _spectra(results, [Period(*interval) for interval in intervals])


def _spectra(results: Results, stretches: Sequence[Period]) -> list[FourierEpochs]:
    cleaning = msgspec.convert(results.summary.settings.get("cleaning", {}), Cleaning)
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # said once already
        return judged_spectra(results, _filtered(results.recording(), cleaning), stretches)


def compare_around(
    results: Results, spans: Sequence[Interval], alerted: Sequence[Interval] = ()
) -> list[Comparison | None]:
    """From each impact to the end of its span, against the minutes before it.

    Time under an alert is no part of what is usual.
    """
    if not spans:
        return []
    before = [Period(t - AROUND_IMPACT_S, t, alerted) for t, _ in spans]
    after = [Period(t + _JOLT_S, until_s) for t, until_s in spans]
    spectra = _spectra(results, before + after)
    return list(map(compare, spectra[: len(spans)], spectra[len(spans) :]))


def _filtered(recording: Recording, cleaning: Cleaning) -> Recording:
    return replace(recording, blocks=lambda: filtered(recording, cleaning))


def _open(path: Path, hints: Hints) -> Occasion:
    path = path.absolute()
    if is_baseline(path):
        saved = load_baseline(path)
        recording = from_array(saved.volts, saved.rate_hz, saved.names)
        dated = saved.saved_unix_s and datetime.fromtimestamp(saved.saved_unix_s, UTC).isoformat()
        return Occasion(path, recording, saved.wearer, dated or None, saved=saved)
    if (path / MANIFEST).is_file():
        worn = read_provenance(path)
        recording = open_recording(path, hints)
        return Occasion(path, recording, worn.wearer, worn.started, recording.emulated)
    if (path / SUMMARY).is_file():
        results = read_results(path)
        stated = results.summary
        return Occasion(path, results.recording(), stated.wearer, stated.started, stated.emulated)
    recording = open_recording(path, hints)
    started = recording.started.isoformat() if recording.started else None
    return Occasion(path, recording, started=started, emulated=recording.emulated)


def _tracked(occasion: Occasion, other: Occasion, head: Head, config: Config) -> _Tracked:
    with naming(f"cannot tell from {other.path}"):
        baseline = other.saved or learn_baseline(other.recording, head, config.settings)
        baseline.check(head, config.cleaning)
    recording = occasion.recording.pick(rows_of(head, occasion.recording))
    reasons = Counter[str]()
    doubts = []

    def watch(update: Update) -> None:
        if update.why:
            reasons[update.why] += 1
        for event in update.events:
            if isinstance(doubt := typed(event), BaselineDoubt):
                doubts.append(f"{other.path.name}, taken as a baseline: {doubt.text}")

    with TemporaryDirectory() as folder:
        analyse(recording, head, config.settings, baseline, Path(folder), {}, watch)
        if not occasion.saved:  # a baseline was filtered before it was saved
            recording = _filtered(recording, config.cleaning)
        (spectra,) = judged_spectra(read_results(Path(folder)), recording, [Period(*WHOLE)])
    judged = f"{spectra.judged_s:.0f} s of {occasion.path}"
    if reasons:
        judged += f" ({reasons.most_common(1)[0][0]})"
    return _Tracked(spectra, judged, doubts)
