"""Print the tables of docs/alerts.md: `python -m tools.alerts DATA`."""

from pathlib import Path

import click

from tools.alerts import added, gain, real

_PARTS = "patients", "ward", "everyday", "hard", "added", "artefacts", "gain"


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--seed", default=0)
@click.option("--only", type=click.Choice(_PARTS))
@click.option("--tuning", is_flag=True, help="Use the people that the thresholds were chosen on.")
def main(data: Path, seed: int, only: str | None, tuning: bool) -> None:
    if only in (None, "patients"):
        real.patients(data, tuning=tuning)
    if only in (None, "ward"):
        real.ward(data)
    if only in (None, "everyday"):
        real.everyday(data, tuning=tuning)
    if only in (None, "hard"):
        real.hard_recordings(data)
    if only in (None, "added"):
        added.abnormalities(data, seed, tuning=tuning)
    if only in (None, "artefacts"):
        added.artefacts(data, seed, tuning=tuning)
    if only in (None, "gain"):
        gain.gains(data)


if __name__ == "__main__":
    main()
