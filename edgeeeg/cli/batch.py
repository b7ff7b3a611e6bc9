"""`edgeeeg batch`."""

import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import msgspec

from edgeeeg import __version__
from edgeeeg.cli._options import PATH, head_options, tracking_options, wearer_options
from edgeeeg.cli._reading import reading_options
from edgeeeg.cli._terminal import progress_bar
from edgeeeg.cli.replay import replay_any
from edgeeeg.core.errors import InputError
from edgeeeg.core.text import escaped
from edgeeeg.formats.hints import Hints
from edgeeeg.settings.config import Config

if TYPE_CHECKING:
    from edgeeeg.replay.attribution import Attribution
    from edgeeeg.replay.outcome import Outcome


@click.command("batch")
@click.argument("paths", type=PATH, nargs=-1, required=True)
@click.option("--out", type=PATH, required=True, metavar="DIR", help="A folder for the results.")
@click.option("--jobs", type=click.IntRange(1, 1024), metavar="N", help="Default: one per core.")
@click.option("--cluster", "address", metavar="ADDRESS", help="Use this Dask scheduler's workers.")
@click.option("--baseline", type=float, metavar="SECONDS", help="The first so many of each.")
@click.option("--baseline-from", type=PATH, metavar="FILE", help="One baseline for them all.")
@wearer_options
@head_options
@tracking_options
@reading_options
def command(
    paths: tuple[Path, ...],
    out: Path,
    jobs: int | None,
    address: str | None,
    baseline: float | None,
    baseline_from: Path | None,
    attribution: "Attribution",
    config: Config,
    hints: Hints,
) -> None:
    """Replay many recordings, or all under some folders, into a table and each wearer's season.

    A folder may be a helmet's, a stick that `export` filled, or a BIDS data set.
    Run it again to add to the season. A bad file is listed, and the rest go on.
    """
    from edgeeeg.pages.batch_index import outcome_of, tally, write_index
    from edgeeeg.replay.batch import run_batch
    from edgeeeg.replay.finding import find_recordings
    from edgeeeg.replay.inputs import POPULATION
    from edgeeeg.replay.outcome import INDEX
    from edgeeeg.replay.season_folder import season_for
    from edgeeeg.replay.workers import cluster, processes

    if jobs and address:
        raise InputError("--jobs and --cluster each choose the workers: keep one")
    roster = attribution.roster and attribution.roster.resolve()
    found = [path for path in find_recordings(paths, out) if path != roster]
    if not found:
        raise InputError("no recording was found beside the roster: name the files")
    if baseline_from and baseline_from != POPULATION:
        baseline_from = baseline_from.absolute()
    given = {"baseline_s": baseline, "baseline_from": baseline_from}
    flags: dict[str, Any] = {"config": config, "hints": hints, **given}
    settings = {"program_version": __version__, **msgspec.to_builtins(flags, enc_hook=str)}
    workers = cluster(address) if address else processes(jobs or os.cpu_count() or 1)
    with workers as submit, season_for(out, settings) as season:
        recordings = attribution.of(found, [Path(row.recording) for row in season.outcomes])
        season.drop_failures(row for row in season.outcomes if _was_cleared_away(row, paths))
        with progress_bar(out.name) as progress:
            analysis = partial(replay_any, **flags)
            run_batch(recordings, season, hints, analysis, outcome_of, submit, progress)
        outcomes = season.outcomes
        write_index(out, outcomes)
    if all(outcome.error for outcome in outcomes):
        raise InputError("no recording could be analysed: mend what the warnings name")
    click.echo(escaped(f"{tally(outcomes)}. See {out / INDEX}"))


def _was_cleared_away(row: "Outcome", searched: tuple[Path, ...]) -> bool:
    """Whether a file that never opened as a recording has been deleted from these folders."""
    path = Path(row.recording)
    was_here = any(path.is_relative_to(folder.resolve()) for folder in searched)
    return bool(row.error) and not row.recording_id and was_here and not path.exists()
