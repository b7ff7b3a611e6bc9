"""A recording through the pipeline, into a folder of results."""

import dataclasses
import json
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import msgspec

from edgeeeg.errors import InputError
from edgeeeg.formats.hints import Hints
from edgeeeg.formats.reading import open_recording
from edgeeeg.outputs import EVENTS, SOURCES, SUMMARY, event_row, source_row
from edgeeeg.pipeline import Pipeline
from edgeeeg.prepare import baseline_from as read_baseline
from edgeeeg.prepare import prepare_as, with_baseline_s
from edgeeeg.results import Event
from edgeeeg.samples import Recording
from edgeeeg.settings.config import Config
from edgeeeg.settings.wearers import baseline_file
from edgeeeg.summary import Tally

_RESULTS = (SOURCES, EVENTS, SUMMARY)


def replay(
    path: Path,
    out: Path,
    config: Config | None = None,
    *,
    baseline_s: float | None = None,
    baseline_from: Path | None = None,
    hints: Hints | None = None,
    report: bool = True,
    progress: Callable[[float], None] = lambda share: None,
) -> dict[str, Any]:
    """Write sources.jsonl, events.jsonl, summary.json and report.html, and return the summary."""
    config, hints = config or Config(), hints or Hints()
    config.check()
    if baseline_s is not None and baseline_from is not None:
        raise InputError("--baseline and --baseline-from each choose a baseline: keep one")
    check_unused(out)
    settings = config.settings
    recording, head = prepare_as(open_recording(path, hints), config.head)
    if baseline_s is None and baseline_from is None:
        baseline_from = baseline_file(config)
    baseline = read_baseline(baseline_from, head, settings, hints) if baseline_from else None
    if baseline is None:
        settings = with_baseline_s(settings, recording, baseline_s)
    pipeline = Pipeline(head, recording.rate_hz, settings, baseline, rails_v=recording.rails_v)
    tally = Tally(settings)
    with result_files(out) as (sources, events, summary_file):
        kept = _stream(recording, pipeline, tally, sources, events, progress)
        summary = tally.summary(kept, recording.samples - kept) | {
            "recording": str(path.absolute()),
            "hints": dataclasses.asdict(hints),
            "baseline_from": baseline_from and str(baseline_from.absolute()),
            "head": msgspec.to_builtins(config.head),
            "kernel": pipeline.kernel,
            "rate_hz": recording.rate_hz,
            "seconds": recording.seconds,
            "channels": head.names,
            "electrodes_mm": (head.electrodes_m * 1e3).round(1).tolist(),
        }
        summary_file.write(json.dumps(summary, indent=1).encode() + b"\n")
    if report:
        from edgeeeg.analysis.report.page import write_report

        write_report(out)
    return summary


def check_unused(out: Path) -> None:
    """Refuse a folder in which a replay would overwrite something."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file: give a folder with --out")
    for name in (*_RESULTS, "report.html"):
        if (out / name).exists():
            raise InputError(f"{out} already holds results ({name}): choose another --out")


def _stream(
    recording: Recording,
    pipeline: Pipeline,
    tally: Tally,
    sources: BinaryIO,
    events: BinaryIO,
    progress: Callable[[float], None],
) -> int:
    """Push every block through, and return how many samples there were."""

    def note(event: Event) -> None:
        tally.event(event)
        events.write(event_row(event))

    kept = 0
    for block in recording.blocks():
        for update in pipeline.push(block):
            tally.update(update)
            if update.state != "learning":
                sources.write(source_row(update))
            for event in update.events:
                note(event)
        kept += block.stop - block.start
        progress(block.stop / max(recording.samples, 1))
    for event in pipeline.finish():
        note(event)
    if pipeline.baseline is None:
        raise InputError(
            "too little of the recording is clean EEG to learn a baseline: look at it with "
            "`edgeeeg info`, check its --unit, or use --baseline-from"
        )
    return kept


@contextmanager
def result_files(out: Path) -> Iterator[list[BinaryIO]]:
    """The files get their names only when whole, so a failed replay does not block the next."""
    partials = [out / f".{name}.partial" for name in _RESULTS]
    with ExitStack() as cleanup:
        try:
            out.mkdir(parents=True, exist_ok=True)
            for partial in partials:
                cleanup.callback(partial.unlink, missing_ok=True)
            files: list[BinaryIO] = [
                cleanup.enter_context(partial.open("wb")) for partial in partials
            ]
        except OSError as error:
            raise InputError(
                f"cannot write in {out} ({error.strerror}): choose another --out"
            ) from error
        yield files
        for file, partial, name in zip(files, partials, _RESULTS, strict=True):
            file.close()
            partial.rename(out / name)
