"""`edgeeeg score`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

import click

from edgeeeg.cli._folder import make_room
from edgeeeg.cli._options import PATH
from edgeeeg.cli._terminal import print_table
from edgeeeg.core.errors import InputError

if TYPE_CHECKING:
    from edgeeeg.lab.scoring.filing import LabelFolder
    from edgeeeg.lab.scoring.score import Score
    from edgeeeg.replay.folder import Results

_TYPES = ("slowing", "rhythmic", "spikes", "attenuation")


def _alert_types(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> list[str]:
    types = [name for text in given for name in text.lower().replace(",", " ").split()]
    if unknown := [name for name in types if name not in _TYPES]:
        raise click.BadParameter(f"{unknown[0]!r} is not one of {', '.join(_TYPES)}")
    return types


@click.command("score")
@click.argument("paths", type=PATH, nargs=-1, required=True, metavar="RESULTS...")
@click.option(
    "--truth",
    type=PATH,
    metavar="PATH|annotations|reviews",
    help="A table, an annotated recording, a folder or a public data set; or each result's own.",
)
@click.option("--label", "texts", multiple=True, metavar="TEXT", help="What marks a seizure.")
@click.option(
    "--types",
    multiple=True,
    callback=_alert_types,
    metavar="TYPE,...",
    help="The alerts that count. Default: all.",
)
@click.option("--szcore", type=PATH, metavar="DIR", help="Write the alerts there as events.tsv.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(
    paths: tuple[Path, ...],
    truth: Path | None,
    texts: tuple[str, ...],
    types: list[str],
    szcore: Path | None,
    as_json: bool,
) -> None:
    """Score the alerts of replays, helmets or batches against labelled seizures, as SzCORE does."""
    from edgeeeg.lab.scoring.filing import recording_name
    from edgeeeg.lab.scoring.results import find_results, score_results
    from edgeeeg.lab.scoring.score import Score
    from edgeeeg.lab.scoring.truth import Truth

    if truth is None and szcore is None:
        raise InputError("there is nothing to score against: give --truth PATH")
    found = find_results(paths)
    labelled = Truth(truth, found, texts) if truth else None
    scores = [
        (recording_name(results), score_results(results, labelled.seizures(results), types))
        for results in found
        if labelled
    ]
    if szcore:
        _write(found, szcore, types, labelled.folder if labelled else None)
    total = sum((score for _, score in scores), Score())
    if scores and as_json:
        each = [
            {"recording": name, "recording_id": results.summary.recording_id, **score.figures()}
            for results, (name, score) in zip(found, scores, strict=True)
        ]
        click.echo(json.dumps({**total.figures(), "recordings": each}))
    elif scores:
        _print_recordings(scores)
        _print_total(total)


def _write(
    found: list["Results"], out: Path, types: list[str], labels: "LabelFolder | None"
) -> None:
    from edgeeeg.lab.scoring.results import answer_path, write_szcore

    paths = [answer_path(results, labels) for results in found]
    names = [  # two helmets use the same numbers
        Path(results.summary.recording_id or "", path) if paths.count(path) > 1 else path
        for results, path in zip(found, paths, strict=True)
    ]
    if len(set(names)) < len(names):
        raise InputError("several recordings have one name: write each to its own --szcore")
    make_room(out, map(str, names), "--szcore")
    for results, name in zip(found, names, strict=True):
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        write_szcore(results, out / name, types)
    click.echo(f"The alerts are in {out}", err=True)


def _print_recordings(scores: list[tuple[str, "Score"]]) -> None:
    header = ("recording", "seizures", "caught", "false alarms", "delay s", "judged s", "of s")
    rows = [
        (
            name,
            score.seizures,
            score.caught,
            score.false_alarms,
            " ".join(f"{delay_s:.0f}" for delay_s in score.delays_s),
            f"{score.judged_s:.0f}",
            f"{score.seconds:.0f}",
        )
        for name, score in scores
    ]
    print_table(header, rows)


def _print_total(total: "Score") -> None:
    figures = total.figures()

    def shown(key: str, form: str) -> str:
        return "undefined" if figures[key] is None else form.format(figures[key])

    click.echo(
        f"\nSensitivity {shown('sensitivity', '{:.0%}')} ({total.caught} of {total.seizures}), "
        f"precision {shown('precision', '{:.0%}')}, F1 {shown('f1', '{:.2f}')}, "
        f"median delay {shown('median_delay_s', '{:.0f} s')}."
    )
    if total.judged_s:
        click.echo(
            f"False alarms: {total.false_alarms}, which is {shown('false_alarms_a_day', '{:.1f}')} "
            f"a day, or {shown('false_alarms_a_judged_day', '{:.1f}')} a day of judged time."
        )
    else:
        click.echo("False alarms: cannot tell, since nothing was judged.")
    click.echo(
        f"Not judged: {figures['unjudged_s']:.0f} of {total.seconds:.0f} s. "
        f"Seizures wholly in that time, counted as missed: {total.unjudged_seizures}."
    )
