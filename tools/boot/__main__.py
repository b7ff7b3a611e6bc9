"""Builds the bundle and the cards, and runs the stages."""

import random
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click

from tools.boot import stages
from tools.boot.pi import Card, CheckFailedError

_HERE = Path(__file__).parent
_STAGES = {
    "recording": ("fresh", stages.recording),
    "cuts": ("fresh", stages.cuts),
    "upgrade": ("earlier", stages.upgrade),
}


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(_STAGES)))
@click.option("--seed", type=int, help="For the moments of the power cuts. Random unless given.")
@click.option(
    "--work",
    type=click.Path(path_type=Path, file_okay=False, resolve_path=True),
    help="Keep the bundle, the cards and the console's log here, and use any that are there.",
)
def main(names: tuple[str, ...], seed: int | None, work: Path | None) -> None:
    """Boot the bundle on an emulated Pi. Without names, every stage is run."""
    seed = random.randrange(10_000) if seed is None else seed
    figures: list[tuple[str, object]] = [("seed", seed)]
    began_s = time.monotonic()
    failure = None
    with tempfile.TemporaryDirectory(dir="/var/tmp") as scratch:
        try:
            for name in names or _STAGES:
                kind, stage = _STAGES[name]
                card = _card(work or Path(scratch), kind, name)
                click.echo(f"{time.strftime('%T')} {name}")
                for figure in stage(card, random.Random(seed)):
                    click.echo(f"{time.strftime('%T')}   {figure[0]}: {figure[1]}")
                    figures.append(figure)
        except (CheckFailedError, ConnectionError, subprocess.CalledProcessError) as error:
            failure = f"FAILED: {error}"
    figures.append(("minutes on this machine", round((time.monotonic() - began_s) / 60, 1)))
    click.echo(failure or "Passed. Seconds are the emulated Pi's, and say nothing of a real one.")
    for what, value in figures:
        click.echo(f"{what}: {value}")
    sys.exit(1 if failure else 0)


def _card(work: Path, kind: str, stage: str) -> Card:
    """A copy of its own for each stage, so that none depends on another."""
    if not any(work.glob("*.run")):
        subprocess.run([_HERE.parent / "build_bundle.sh", work], check=True)
    if not (work / kind / "kernel").exists():
        subprocess.run([_HERE / "card.sh", kind, *work.glob("*.run"), work / kind], check=True)
    shutil.rmtree(work / stage, ignore_errors=True)
    subprocess.run(["cp", "-R", "--sparse=always", work / kind, work / stage], check=True)
    return Card(work / stage)


if __name__ == "__main__":
    main(prog_name="tools/check_boot.sh")
