"""`edgeeeg fit`."""

import json
from pathlib import Path

import click

from edgeeeg.cli._options import PATH, head_options
from edgeeeg.cli._reading import reading_options
from edgeeeg.cli._terminal import place, print_table
from edgeeeg.formats.hints import Hints
from edgeeeg.settings.analysis import MOST_SOURCES
from edgeeeg.settings.config import Config


@click.command("fit")
@click.argument("file", type=PATH)
@click.option(
    "--from", "from_s", type=float, required=True, metavar="S", help="The window's start."
)
@click.option("--to", "to_s", type=float, required=True, metavar="S", help="The window's end.")
@click.option("--dipoles", type=click.IntRange(1, MOST_SOURCES), help="Else the data choose.")
@click.option(
    "--noise", type=(float, float), metavar="FROM TO", help="Weigh by this stretch's noise."
)
@click.option("--no-filter", is_flag=True, help="Fit the samples as they are.")
@click.option("--random-conductivity", is_flag=True, help="Widen the radii by a Monte Carlo.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@head_options
@reading_options
def command(
    file: Path,
    from_s: float,
    to_s: float,
    dipoles: int | None,
    noise: tuple[float, float] | None,
    no_filter: bool,
    random_conductivity: bool,
    as_json: bool,
    config: Config,
    hints: Hints,
) -> None:
    """Fit one to five dipoles to a window, or to the one sample where --from equals --to."""
    from edgeeeg.formats.reading import open_recording
    from edgeeeg.lab.rank import lost_patterns
    from edgeeeg.lab.window import fit_window
    from edgeeeg.replay.excerpt import read_excerpt
    from edgeeeg.replay.inputs import prepare_as

    recording, head = prepare_as(open_recording(file, hints), config.head)
    cleaning = None if no_filter else config.cleaning
    window = read_excerpt(recording, from_s, to_s, cleaning)
    quiet = read_excerpt(recording, *noise, cleaning) if noise else None
    blind = lost_patterns(recording)
    fit = fit_window(
        head, window, quiet, dipoles, blind=blind, random_conductivity=random_conductivity
    )
    if as_json:
        click.echo(json.dumps(fit.as_row()))
        return
    cells = [
        (
            place(each.pos_mm),
            place(each.mni_mm),
            f"{each.radius95_mm:.1f}",
            f"{each.moment_nAm:.1f}",
            each.name,
        )
        for each in fit.dipoles
    ]
    print_table(("x y z (mm)", "MNI (mm)", "95% radius (mm)", "moment (nAm)", "region"), cells)
    click.echo(f"Residual variance: {fit.residual_variance:.1%}")
    if fit.poor:
        click.echo(f"The fit is poor, since {fit.poor}: give --noise, or another window or count.")
