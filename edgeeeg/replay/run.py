"""A recording through the pipeline, into a folder of results."""

import dataclasses
import time
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path

import msgspec

from edgeeeg.cleaning.baseline import Baseline
from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.core.events import AnalysisStart, typed
from edgeeeg.core.results import Update
from edgeeeg.core.samples import Recording
from edgeeeg.core.text import printable
from edgeeeg.formats.baseline import load_baseline
from edgeeeg.formats.hints import Hints
from edgeeeg.formats.identity import recording_id
from edgeeeg.formats.log.journal import read_journal, read_provenance
from edgeeeg.formats.log.layout import MANIFEST
from edgeeeg.formats.provenance import Provenance
from edgeeeg.formats.reading import open_recording
from edgeeeg.formats.result_files import EVENTS, SOURCES, SUMMARY, results_in
from edgeeeg.head.model import Head
from edgeeeg.pipeline import Pipeline
from edgeeeg.population.norm import Norm
from edgeeeg.replay.inputs import prepare_as, reference_for
from edgeeeg.replay.summary import Tally
from edgeeeg.replay.whereabouts import describe
from edgeeeg.settings.analysis import Settings
from edgeeeg.settings.config import Config
from edgeeeg.settings.wearers import baseline_file

_RESULTS = (SOURCES, EVENTS, SUMMARY)


def replay(
    path: Path,
    out: Path,
    config: Config | None = None,
    hints: Hints | None = None,
    baseline_s: float | None = None,
    baseline_from: Path | None = None,
    progress: Callable[[float], None] = lambda share: None,
    provenance: Provenance | None = None,
) -> None:
    """Write sources.jsonl, events.jsonl and summary.json for a recording of any format.

    What `provenance` leaves unknown is taken from the recording, if that says.
    """
    config = config or Config()
    hints = hints or Hints()
    config.check()
    if baseline_s is not None and baseline_from is not None:
        raise InputError("--baseline and --baseline-from each choose a baseline: keep one")
    recording, head = prepare_as(open_recording(path, hints), config.head)
    if baseline_s is None and baseline_from is None and config.cleaning.reference != "population":
        baseline_from = baseline_file(config) or _helmets_baseline(path, head, config.settings)
    choice = baseline_from or baseline_s
    settings, baseline, norm = reference_for(recording, head, config.settings, choice, hints)
    provenance = (provenance or Provenance()).over(_own_provenance(path, recording))
    if provenance.recording_id is None:
        provenance = msgspec.structs.replace(provenance, recording_id=recording_id(path, hints))
    named = baseline_from and printable(str(baseline_from.absolute()))
    origin = {
        **msgspec.structs.asdict(provenance),
        "recording": printable(str(path.absolute())),
        **describe(path),
        "hints": dataclasses.asdict(hints),
        "baseline_from": named if baseline else None,
        "norm": named if norm else None,
        "head": msgspec.to_builtins(config.head),
    }

    def watch(update: Update) -> None:
        progress(update.t / recording.seconds)

    analyse(recording, head, settings, baseline, out, origin, watch, norm)


def analyse(
    recording: Recording,
    head: Head,
    settings: Settings,
    baseline: Baseline | None,
    out: Path,
    origin: Mapping[str, object],
    watch: Callable[[Update], None],
    norm: Norm | None = None,
) -> None:
    """Write the results of a prepared recording. `origin` goes into the summary."""
    pipeline = Pipeline(
        head,
        recording.rate_hz,
        settings,
        baseline,
        norm=norm,
        rails_v=recording.rails_v,
        cpu_clock=time.process_time,
    )
    tally = Tally(settings)
    kept = 0
    with results_in(out, tally) as writer:
        for block in recording.blocks():
            kept += block.stop - block.start
            for update in pipeline.push(block):
                writer.update(update)
                for event in update.events:
                    writer.event(event)
                watch(update)
        for event in pipeline.finish():
            writer.event(event)
        check_learnt(pipeline, settings)
        summary = {
            **tally.summary(kept, recording.samples - kept, head.names),
            **origin,
            "emulated": recording.emulated,
            "kernel": pipeline.kernel,
            "rate_hz": recording.rate_hz,
            "seconds": recording.seconds,
            "channels": head.names,
            "electrodes_mm": (head.electrodes_m * 1e3).round(1).tolist(),
        }
        writer.summary(summary)


def check_learnt(pipeline: Pipeline, settings: Settings) -> None:
    """Refuse a recording whose first seconds were to be its baseline, and gave none."""
    if pipeline.baseline is None and settings.cleaning.reference == "own":
        advice = pipeline.doubt or "Look at it with `edgeeeg info`, and check its --unit."
        raise InputError(
            f"too little of the recording is clean EEG to learn a baseline. {advice} "
            "Without --baseline, it is judged against the population."
        )


def check_unused(out: Path, *more: str) -> None:
    """Refuse a folder in which a replay would overwrite something."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file: give a folder with --out")
    for name in (*_RESULTS, "report.html", *more):
        if (out / name).exists():
            raise InputError(f"{out} already holds results ({name}): choose another --out")


def _helmets_baseline(path: Path, head: Head, settings: Settings) -> Path | None:
    """The baseline that a helmet began this recording with, if it had one that still serves."""
    if not (path / MANIFEST).is_file():
        return None
    starts = (entry.event for entry in read_journal(path) if entry.event.kind == AnalysisStart.kind)
    name = next(
        (each.baseline for each in map(typed, starts) if isinstance(each, AnalysisStart)), None
    )
    if not name:
        return None
    file = path / Path(name).name
    try:
        load_baseline(file).check(head, settings.cleaning)
    except InputError as error:
        warnings.warn(f"the helmet's baseline is not used, since {error}", InputWarning, 2)
        return None
    return file


def _own_provenance(path: Path, recording: Recording) -> Provenance:
    if (path / MANIFEST).is_file():
        return read_provenance(path)
    return Provenance(started=recording.started.isoformat() if recording.started else None)
