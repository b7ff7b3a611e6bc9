"""Folders of results, as SzCORE sees them."""

import re
from collections.abc import Collection, Sequence
from datetime import datetime
from pathlib import Path

from edgeeeg.core.errors import InputError
from edgeeeg.formats.damage import warn
from edgeeeg.formats.log.layout import recordings_under
from edgeeeg.formats.provenance import Provenance
from edgeeeg.formats.result_files import EVENTS
from edgeeeg.formats.szcore import SUFFIX, write_detections
from edgeeeg.lab.scoring.filing import LabelFolder, recording_name, recording_path
from edgeeeg.lab.scoring.score import Score, score_alerts
from edgeeeg.replay.folder import Results, read_results
from edgeeeg.replay.judged import Interval, alert_intervals, judged_in, merged
from edgeeeg.replay.season_folder import SeasonFolder, is_season


def find_results(paths: Sequence[Path]) -> list[Results]:
    """The results of replays and helmets, and all those in batches and on sticks, each once."""
    folders = dict.fromkeys(folder.resolve() for path in paths for folder in _folders(path))
    found: dict[object, Results] = {}
    for results in map(read_results, folders):
        first = found.setdefault(results.summary.recording_id or results.folder, results)
        if first is not results:
            warn(f"{results.folder} is of the same recording as {first.folder}, and is left out")
    return list(found.values())


def answer_path(results: Results, labels: LabelFolder | None) -> Path:
    """SzCORE looks for an answer at the place that its labels have in their BIDS data set."""
    name = recording_name(results) + SUFFIX
    folders = recording_path(results).parent.parts
    if (subject := name.partition("_")[0]).startswith("sub-") and subject in folders[-3:]:
        return Path(*folders[-3:][folders[-3:].index(subject) :], name)
    if labels and (table := labels.file_for(results)).name == name:
        return table.relative_to(labels.root)
    if entities := re.match(r"(sub-[\w+]+?)_(ses-[\w+]+?)_", name):
        return Path(*entities.groups(), "eeg", name)
    return Path(name)


def score_results(results: Results, seizures: Sequence[Interval], types: Collection[str]) -> Score:
    """Score the alerts of these types, or of all."""
    return score_alerts(
        seizures, _alerts(results, types), _judged(results), results.summary.seconds
    )


def write_szcore(results: Results, path: Path, types: Collection[str]) -> None:
    """Write the alerts as a detector's answer."""
    summary = results.summary
    date = Provenance(None, summary.started, summary.clock_trusted).started
    started = datetime.fromisoformat(date) if date else None
    write_detections(path, merged(_alerts(results, types)), summary.seconds, started)
    if not _judged(results):
        warn(f"nothing was judged for {path.name}, and SzCORE's form cannot say so")


def _alerts(results: Results, types: Collection[str]) -> list[Interval]:
    return alert_intervals(results.events(), results.summary.seconds, types)


def _judged(results: Results) -> list[Interval]:
    """No time counts as judged while the alerts were off."""
    summary = results.summary
    if summary.events.get("alerts-off") or not summary.setting("alerts", "enabled", True):
        return []
    return judged_in(results)


def _folders(path: Path) -> list[Path]:
    if not path.is_dir():
        raise InputError(f"{path} is not a folder: name the --out of a replay or a batch")
    if (path / EVENTS).is_file():
        return [path]
    if not is_season(path):
        return recordings_under(path) or [path]
    rows = SeasonFolder(path).outcomes
    for failure in (row for row in rows if row.error):
        warn(f"{failure.recording} was not analysed, so its seizures are not counted")
    return [path / row.folder for row in rows if not row.error] or [path]
