"""A batch's table and its index page."""

from collections import Counter
from collections.abc import Sequence
from itertools import takewhile
from operator import attrgetter
from pathlib import Path
from warnings import warn

from msgspec.structs import asdict, replace

from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.formats.named_columns import write_table
from edgeeeg.formats.provenance import Provenance
from edgeeeg.formats.reviews import REVIEWS
from edgeeeg.lab.season import recording_measures, seasons
from edgeeeg.pages.digest import Digest, digest
from edgeeeg.pages.rendering import save_page
from edgeeeg.pages.report.page import REPORT, write_report
from edgeeeg.pages.season import page_of, remove_seasons, write_seasons
from edgeeeg.pages.verdict import NO_ALERT, conclude
from edgeeeg.pages.wording import counted
from edgeeeg.replay.folder import read_results
from edgeeeg.replay.outcome import COLUMNS, INDEX, TABLE, Outcome


def outcome_of(results_folder: Path, recording: str, folder: str, warnings: list[str]) -> Outcome:
    """The row for these results, which will be found in `folder`."""
    results = read_results(results_folder)
    found = digest(results)
    summary = results.summary
    conclusion = conclude(found, summary)
    known = Provenance(summary.wearer, summary.started, summary.clock_trusted)
    first = next(iter(found.alerts), None)
    outcome = Outcome(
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
        **asdict(known),
        judged_s=round(found.spent_s["tracking"], 1),
        why=conclusion.why,
        baseline_doubt=" ".join(found.baseline_doubts),
        first_alert_onset_s=first.onset_t if first else None,
        first_alert_reason=first.reason if first else "",
        emulated=summary.emulated,
        electrodes=conclusion.electrodes,
        reference=conclusion.reference,
        impacts_measured=found.impacts_measured,
        peak_clipped=bool(found.hardest and found.hardest.clipped),
        measures=recording_measures(results),
    )
    return _with_gravest(outcome, found)


def tally(outcomes: Sequence[Outcome]) -> str:
    """The batch in one line."""
    counts = Counter(map(_standing, outcomes))
    parts = [f"{counts['with an alert']} with an alert"]
    parts += [f"{counts[kind]} {kind}" for kind in ("not judged", "not analysed") if counts[kind]]
    return f"{counted(len(outcomes), 'recording')}: {', '.join(parts)}"


def write_index(out: Path, outcomes: Sequence[Outcome]) -> None:
    """Write the table, the index and the wearers' seasons."""
    for outcome in outcomes:
        _refresh_report(outcome, out)
    outcomes = [_with_reviews(outcome, out) for outcome in outcomes]
    remove_seasons(out)
    write_seasons(out, outcomes, _short_names(outcomes))
    _write_lists(out, outcomes)


def rewrite_lists(out: Path, outcomes: Sequence[Outcome]) -> None:
    """Write the table and the index again, and leave every wearer's own files alone."""
    _write_lists(out, [_with_reviews(outcome, out) for outcome in outcomes])


def _write_lists(out: Path, outcomes: Sequence[Outcome]) -> None:
    """The page puts alerts first, then whatever else needs a look."""
    write_table(out / TABLE, COLUMNS, map(attrgetter(*COLUMNS), outcomes))
    pages = {wearer or "wearer unknown": page_of(wearer) for wearer in seasons(outcomes)}
    save_page(
        out / INDEX,
        "batch_index.html",
        name=out.resolve().name,
        tally=tally(outcomes),
        outcomes=sorted(
            outcomes, key=lambda o: (not o.alerts, not o.impacts, o.result == NO_ALERT)
        ),
        names=_short_names(outcomes),
        wearer_pages={wearer: page for wearer, page in pages.items() if (out / page).is_file()},
    )


def _short_names(outcomes: Sequence[Outcome]) -> dict[str, str]:
    """Each path without the folders that all share. They may be on several of Windows's drives."""
    parts = {outcome.recording: Path(outcome.recording).parts for outcome in outcomes}
    levels = zip(*(each[:-1] for each in parts.values()), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    return {recording: str(Path(*each[shared:])) for recording, each in parts.items()}


def _refresh_report(outcome: Outcome, out: Path) -> None:
    """Alerts are reviewed after their report has been written."""
    folder = out / outcome.folder
    if outcome.error or not ((folder / REVIEWS).is_file() and (folder / REPORT).is_file()):
        return
    if (folder / REVIEWS).stat().st_mtime_ns >= (folder / REPORT).stat().st_mtime_ns:
        try:
            write_report(folder)
        except InputError as error:
            warn(str(error), InputWarning, stacklevel=2)


def _with_reviews(outcome: Outcome, out: Path) -> Outcome:
    if outcome.error:
        return outcome
    try:
        results = read_results(out / outcome.folder)
        if not results.reviews():
            return replace(outcome, reviewed="")
        found = digest(results)
    except InputError as error:
        warn(str(error), InputWarning, stacklevel=2)
        return outcome
    return replace(_with_gravest(outcome, found), reviewed=found.reviewed)


def _with_gravest(outcome: Outcome, found: Digest) -> Outcome:
    """A review may change which that is."""
    if not (gravest := found.gravest):
        return outcome
    return replace(
        outcome,
        gravest_alert=f"{gravest.type}, {gravest.place}",
        gravest_alert_s=gravest.t,
        gravest_alert_reason=gravest.reason,
    )


def _standing(outcome: Outcome) -> str:
    if outcome.error:
        return "not analysed"
    if outcome.alerts:
        return "with an alert"
    return "quiet" if outcome.result == NO_ALERT else "not judged"
