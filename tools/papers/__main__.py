"""Repeat the papers' experiments, and print their figures beside ours: `python -m tools.papers`.

The EEGLAB experiment reads its recording from the folder EDGEEEG_DATA.
"""

import click
import mne

from edgeeeg.cli._terminal import print_table
from tools.papers import conductivity, eeglab, four_dipoles, meg, tank, three_dipoles, two_dipoles

EXPERIMENTS = {
    module.__name__.rpartition(".")[2].replace("_", "-"): module
    for module in (four_dipoles, two_dipoles, three_dipoles, tank, eeglab, conductivity, meg)
}


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(EXPERIMENTS)))
@click.option("--seeds", type=click.IntRange(min=1), default=20, help="Runs for each figure.")
def main(names: tuple[str, ...], seeds: int) -> None:
    mne.set_log_level("ERROR")
    for name in names or EXPERIMENTS:
        click.echo(f"== {name}: {EXPERIMENTS[name].__doc__}")
        for header, *rows in EXPERIMENTS[name].tables(seeds):
            print_table(header, rows)
            click.echo()


if __name__ == "__main__":
    main()
