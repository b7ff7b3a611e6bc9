"""`edgeeeg replay`."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from edgeeeg.cli._options import PATH, head_options, tracking_options, wearer_options
from edgeeeg.cli._reading import reading_options
from edgeeeg.cli._terminal import place, print_table, progress_bar
from edgeeeg.formats.hints import Hints
from edgeeeg.formats.provenance import Provenance
from edgeeeg.formats.result_files import SUMMARY
from edgeeeg.settings.config import Config

if TYPE_CHECKING:
    from edgeeeg.replay.attribution import Attribution

_LISTED = 8


@click.command("replay")
@click.argument("file", type=PATH)
@click.option("--out", type=PATH, required=True, metavar="DIR", help="A folder for the results.")
@click.option(
    "--baseline", type=float, metavar="SECONDS", help="The first so many are the baseline."
)
@click.option(
    "--baseline-from",
    type=PATH,
    metavar="FILE|population",
    help="A recording, a saved baseline, or the population's norm throughout.",
)
@click.option("--no-report", is_flag=True, help="Leave out report.html.")
@wearer_options
@head_options
@tracking_options
@reading_options
def command(
    file: Path,
    out: Path,
    baseline: float | None,
    baseline_from: Path | None,
    no_report: bool,
    attribution: "Attribution",
    config: Config,
    hints: Hints,
) -> None:
    """Track the sources in a recording, or in a helmet's folder.

    With no baseline flag, the wearer is judged against the population's norm from the start, and
    against their own baseline once a minute has passed with nothing abnormal.

    A helmet's folder is analysed just as the helmet did it, unless a flag asks otherwise.
    """
    provenance = attribution.of([file])[file]
    with progress_bar(file.name) as progress:
        replay_any(
            file, out, provenance, config, hints, baseline, baseline_from, not no_report, progress
        )
    summary = json.loads((out / SUMMARY).read_bytes())
    _print_sources(summary)
    _print_verdict(out)
    click.echo(f"Results are in {out}")


def replay_any(
    path: Path,
    out: Path,
    provenance: Provenance,
    config: Config,
    hints: Hints,
    baseline_s: float | None,
    baseline_from: Path | None,
    report: bool = True,
    progress: Callable[[float], None] = lambda share: None,
) -> None:
    """What the command does, without the printing."""
    from edgeeeg.replay.run import check_unused, replay

    check_unused(out)
    no_baseline_flag = baseline_s is None and baseline_from is None
    if path.is_dir() and no_baseline_flag and config == Config() and _change_nothing(hints, path):
        from edgeeeg.helmet.rerun import rerun

        rerun(path, out, progress, provenance)
    else:
        replay(path, out, config, hints, baseline_s, baseline_from, progress, provenance)
    if report:
        from edgeeeg.pages.report.page import write_report

        write_report(out)


def _change_nothing(hints: Hints, folder: Path) -> bool:
    """A helmet's folder knows its own rate and unit, so only other names make it another."""
    from edgeeeg.formats.reading import open_recording

    return hints == Hints() or open_recording(folder, hints).names == open_recording(folder).names


def _print_sources(summary: dict[str, Any]) -> None:
    sources = summary["sources"]
    if sources:
        header = ("id", "from s", "to s", "   x    y    z mm", "within mm", "peak nAm", "region")
        print_table(header, [_row(source) for source in sources[:_LISTED]])
    elif summary["seconds_by_state"].get("tracking"):
        click.echo("No source stood out from the reference.")
    if len(sources) > _LISTED:
        click.echo(f"These {_LISTED} lasted longest; sources.jsonl has the rest.")


def _print_verdict(out: Path) -> None:
    """The report's own answer."""
    from edgeeeg.pages.digest import brief
    from edgeeeg.pages.verdict import conclude
    from edgeeeg.pages.wording import duration, sentence
    from edgeeeg.replay.folder import read_results

    results = read_results(out)
    found = brief(results)
    conclusion = conclude(found, results.summary)
    for alert in found.alerts:
        click.echo(f"Alert at {alert.t:.0f} s: {alert.type}, {alert.place}")
        if alert.reason:
            click.echo(f"  {alert.reason}")
    if not found.alerts:
        why = f": {conclusion.why}" if conclusion.why else ""
        click.echo(f"{conclusion.answer}{why}.")
    elif conclusion.why:
        click.echo(f"There may have been more: {conclusion.why}.")
    for doubt in found.baseline_doubts:
        click.echo(sentence(doubt))
    if found.reasons:
        spans = (f"{duration(seconds)} ({why})" for why, seconds in found.reasons)
        click.echo(f"The signal was too poor to judge for {', '.join(spans)}.")
    for line in filter(None, (conclusion.reference, conclusion.saving)):
        click.echo(line)


def _row(source: dict[str, Any]) -> tuple[object, ...]:
    figures = (source["radius95_mm"], source["peak_moment_nAm"])
    return (
        source["id"],
        source["from_s"],
        source["to_s"],
        place(source["pos_mm"]),
        *figures,
        source["region"],
    )
