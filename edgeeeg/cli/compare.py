"""`edgeeeg compare`."""

import dataclasses
import json
import warnings
from pathlib import Path

import click

from edgeeeg.cli._folder import make_room
from edgeeeg.cli._options import PATH, head_options
from edgeeeg.cli._reading import reading_options
from edgeeeg.cli._terminal import print_table
from edgeeeg.core.errors import InputWarning
from edgeeeg.core.text import escaped, printable
from edgeeeg.formats.hints import Hints
from edgeeeg.pages.wording import brief, whose
from edgeeeg.settings.config import Config

_PAGE = "compare.html"


@click.command("compare")
@click.argument("before", type=PATH)
@click.argument("after", type=PATH)
@click.option("--out", type=PATH, metavar="DIR", help="Draw the spectra and scalp maps there.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@head_options
@reading_options
def command(
    before: Path, after: Path, out: Path | None, as_json: bool, config: Config, hints: Hints
) -> None:
    """Describe how one wearer's EEG differs between two recordings or saved baselines.

    It diagnoses nothing.
    """
    from edgeeeg.lab.comparison.inputs import compare_files
    from edgeeeg.pages.comparison import ComparisonView
    from edgeeeg.pages.rendering import save_page

    if out:
        make_room(out, [_PAGE])
    compared = compare_files(before, after, config, hints)
    comparison = compared.comparison
    sides = {"before": compared.before, "after": compared.after}
    view = ComparisonView(comparison)
    for doubt in compared.doubts:
        warnings.warn(doubt, InputWarning, stacklevel=1)
    if out:
        save_page(out / _PAGE, "compare.html", view=view, doubts=compared.doubts, sides=sides)
    if as_json:
        measures = [
            dataclasses.asdict(change)
            | {"beyond_usual": change.beyond_usual, "can_tell": change.can_tell}
            for change in view.changes
        ]
        notes = {
            "answer": view.sentence,
            "recordings": {
                name: {"wearer": side.wearer, "started": side.started, "emulated": side.emulated}
                for name, side in sides.items()
            },
            "judged_s": {"before": comparison.before.judged_s, "after": comparison.after.judged_s},
            "doubts": compared.doubts,
            "caution": view.caution,
        }
        click.echo(json.dumps({"measures": measures, **notes}))
        return
    for name, side in sides.items():
        simulated = " · simulated" if side.emulated else ""
        worn = whose(side.wearer, side.started)
        click.echo(escaped(f"{name.capitalize()}: {printable(side.path.name)} · {worn}{simulated}"))
    rows = [
        (
            change.name,
            change.unit,
            brief(change.before),
            brief(change.after),
            " to ".join(map(brief, change.usual)) if change.usual else "unknown",
            "beyond usual" if change.beyond_usual else "" if change.can_tell else "cannot tell",
        )
        for change in view.changes
    ]
    print_table(("measure", "unit", "before", "after", "usual range", ""), rows)
    click.echo(f"\n{view.sentence}\n{view.basis}\n{view.caution}")
    click.echo(f"See {out / _PAGE}" if out else "--out DIR draws the spectra and scalp maps.")
