"""A batch's table and its index page."""

import os
from collections import Counter
from collections.abc import Sequence
from operator import attrgetter
from pathlib import Path
from warnings import warn

from msgspec.structs import replace

from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.formats.named_columns import write_table
from edgeeeg.lab.season import recording_measures
from edgeeeg.pages.digest import digest
from edgeeeg.pages.rendering import save_page
from edgeeeg.pages.season import remove_seasons, write_seasons
from edgeeeg.pages.verdict import NO_ALERT, conclude
from edgeeeg.pages.wording import counted
from edgeeeg.replay.folder import read_results
from edgeeeg.replay.outcome import INDEX, TABLE, Outcome


def outcome_of(results_folder: Path, recording: str, folder: str, warnings: list[str]) -> Outcome:
    """The row for these results, which will be found in `folder`."""
    results = read_results(results_folder)
    found = digest(results)
    summary = results.summary
    conclusion = conclude(found, summary)
    first = next(iter(found.alerts), None)
    return Outcome(
        recording=recording,
        folder=folder,
        result=conclusion.answer,
        seconds=found.seconds,
        judged_share=round(found.judged, 4),
        alerts=len(found.alerts),
        first_alert_s=first.t if first else None,
        first_alert=f"{first.type}, {first.place}" if first else "",
        impacts=found.counts["impact"],
        peak_g=found.peak_g or None,
        warnings=" | ".join(warnings),
        wearer=summary.wearer,
        started=summary.started,
        clock_trusted=summary.clock_trusted,
        judged_s=round(found.spent_s["tracking"], 1),
        why=conclusion.why,
        baseline_doubt=" ".join(found.baseline_doubts),
        first_alert_onset_s=first.onset_t if first else None,
        first_alert_reason=first.reason if first else "",
        emulated=summary.emulated,
        measures=recording_measures(results),
    )


def tally(outcomes: Sequence[Outcome]) -> str:
    """The batch in one line."""
    counts = Counter(map(_standing, outcomes))
    parts = [f"{counts['with an alert']} with an alert"]
    parts += [f"{counts[kind]} {kind}" for kind in ("not judged", "not analysed") if counts[kind]]
    return f"{counted(len(outcomes), 'recording')}: {', '.join(parts)}"


def write_index(out: Path, outcomes: Sequence[Outcome]) -> None:
    """Write both, and the seasons. The page puts alerts first, then whatever else needs a look."""
    outcomes = [_with_reviews(outcome, out) for outcome in outcomes]
    remove_seasons(out)
    columns = [name for name in Outcome.__struct_fields__ if name != "measures"]
    write_table(out / TABLE, columns, map(attrgetter(*columns), outcomes))
    paths = [Path(outcome.recording) for outcome in outcomes]
    root = os.path.commonpath([path.parent for path in paths])
    names = {str(path): str(path.relative_to(root)) for path in paths}
    save_page(
        out / INDEX,
        "batch_index.html",
        name=out.resolve().name,
        tally=tally(outcomes),
        outcomes=sorted(
            outcomes, key=lambda o: (not o.alerts, not o.impacts, o.result == NO_ALERT)
        ),
        names=names,
        wearer_pages=write_seasons(out, outcomes, names),
    )


def _with_reviews(outcome: Outcome, out: Path) -> Outcome:
    """Alerts are reviewed after the batch has run, so each run looks again."""
    if outcome.error:
        return outcome
    try:
        results = read_results(out / outcome.folder)
        return replace(outcome, reviewed=digest(results).reviewed if results.reviews() else "")
    except InputError as error:
        warn(str(error), InputWarning, stacklevel=2)
        return outcome


def _standing(outcome: Outcome) -> str:
    if outcome.error:
        return "not analysed"
    if outcome.alerts:
        return "with an alert"
    return "quiet" if outcome.result == NO_ALERT else "not judged"
