"""`edgeeeg forget`."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import click

from edgeeeg.core.errors import InputError
from edgeeeg.core.text import escaped
from edgeeeg.formats.atomic import locked
from edgeeeg.formats.log.card import claim
from edgeeeg.replay.outcome import SETTINGS, TABLE

if TYPE_CHECKING:
    from edgeeeg.lab.forgetting.plan import ErasurePlan

_NEVER_REACHED = (
    "copies on other helmets, sticks and computers, and in backups",
    "maps, averages and other files that were made from their EEG and do not name them",
    "the helmet's system log, which may name them",
    "what a card or a stick keeps of deleted files until it is overwritten",
)


@click.command("forget")
@click.argument("wearer")
@click.argument("paths", type=click.Path(exists=True, path_type=Path), nargs=-1, required=True)
@click.option("--yes", is_flag=True, help="Erase without asking.")
def command(wearer: str, paths: tuple[Path, ...], yes: bool) -> None:
    """Erase one wearer's recordings, baselines and results from cards, sticks and seasons.

    It lists all that it would erase and what it cannot reach, and then asks.
    """
    from edgeeeg.formats.roster import pseudonym
    from edgeeeg.lab.forgetting.plan import ErasurePlan
    from edgeeeg.pages.batch_index import rewrite_lists

    pseudonym(wearer.replace("+", "-"))  # a BIDS subject's label may have a +
    plan = ErasurePlan(wearer, paths, rewrite_lists)
    _show(plan, wearer)
    if not plan.steps:
        return
    with ExitStack() as held:
        _keep_writers_out(plan, held)
        if not (yes or _is_confirmed(wearer)):
            raise click.ClickException("nothing was erased: answer y, or give --yes")
        _erase(plan)
    click.echo(f"Erased all that is listed of {wearer}'s.")


def _show(plan: "ErasurePlan", wearer: str) -> None:
    click.echo(f"To erase, of {wearer}'s:" if plan.steps else f"Nothing of {wearer}'s was found.")
    for step in plan.steps:
        click.echo(escaped(f"  {step.path}: {step.what}"))
        for path in step.also:
            if path != step.path and path.exists():
                click.echo(escaped(f"    {path}"))
    click.echo("This cannot reach:")
    unnamed = (f"{folder} names no wearer, so it may be anyone's" for folder in plan.unnamed)
    for line in (*plan.out_of_reach, *unnamed, *_NEVER_REACHED):
        click.echo(escaped(f"  {line}"))


def _keep_writers_out(plan: "ErasurePlan", held: ExitStack) -> None:
    """A running helmet would write its wearer's name and baseline back."""
    from edgeeeg.lab.forgetting.owners import SAVED_IN

    folders = {step.path for step in plan.steps if step.path.is_dir()}
    for step in plan.steps:
        folders.add(next(above for above in step.path.parents if above.name not in SAVED_IN))
    for folder in sorted(folders):
        try:
            held.enter_context(claim(folder))
        except BlockingIOError:
            raise InputError(
                f"{folder} is in use, so nothing was erased: stop the helmet, and run this again"
            ) from None
    for step in plan.steps:
        if step.path.name == TABLE:
            held.enter_context(locked(step.path.with_name(SETTINGS)))


def _is_confirmed(wearer: str) -> bool:
    try:
        return click.confirm(f"Erase these for good, and forget {wearer}?")
    except (click.Abort, OSError):  # there is no one to ask
        click.echo()
        return False


def _erase(plan: "ErasurePlan") -> None:
    """One file that will not go must not keep the others."""
    left = []
    for step in plan.steps:
        try:
            step.do()
        except FileNotFoundError:
            continue  # it went with its folder
        except OSError as error:
            left.append(f"{step.path} ({error.strerror})")
    if left:
        raise click.ClickException(f"all else was erased, but not {', '.join(left)}")
