"""`edgeeeg bci`."""

import json
from pathlib import Path
from typing import Literal

import click

from edgeeeg.cli._options import PATH, head_options
from edgeeeg.cli._reading import reading_options
from edgeeeg.cli._terminal import print_table
from edgeeeg.core.errors import InputError
from edgeeeg.formats.damage import warn
from edgeeeg.formats.hints import Hints
from edgeeeg.settings.config import Config


@click.group("bci")
def command() -> None:
    """Turn imagined movements into left, right, forward and stop."""


@command.command()
@click.argument("files", type=PATH, nargs=-1, required=True)
@click.option(
    "--classes", required=True, metavar="LABEL=COMMAND,...", help="What each marker asks for."
)
@click.option("--out", type=PATH, required=True, metavar="MODEL", help="A new file.")
@click.option(
    "--signals",
    type=click.Choice(["electrodes", "sources"]),
    default="electrodes",
    help="Listen to electrodes (the default), or to sources in the motor cortex.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@head_options
@reading_options
def train(
    files: tuple[Path, ...],
    classes: str,
    out: Path,
    signals: Literal["electrodes", "sources"],
    as_json: bool,
    config: Config,
    hints: Hints,
) -> None:
    """Learn one wearer from recordings with cues."""
    from edgeeeg.formats.bci import save_model
    from edgeeeg.formats.reading import open_recording
    from edgeeeg.lab.bci.train import train_bci
    from edgeeeg.replay.inputs import prepare_as

    commands = _classes(classes)
    if out.exists():
        raise InputError(f"{out} already exists: move it away, or choose another name")
    recordings = [prepare_as(open_recording(file, hints), config.head) for file in files]
    wearers = {_wearer(file) for file in files}
    wearer = wearers.pop() if len(wearers) == 1 else ""
    result = train_bci(
        recordings, commands, signals=signals, settings=config.settings, wearer=wearer
    )
    save_model(result.model, out)
    if as_json:
        keys = "trials", "accuracy", "chance", "p"
        click.echo(json.dumps({key: getattr(result, key) for key in keys}))
        return
    trials = ", ".join(f"{count} {name}" for name, count in result.trials.items())
    click.echo(f"Trained on {trials}, from {len(result.model.space.names)} electrodes.")
    click.echo(
        f"Cross-validated accuracy: {result.accuracy:.0%} "
        f"(chance is {result.chance:.0%}, p = {result.p:.3f})"
    )
    click.echo(f"The model is in {out}")


@command.command()
@click.argument("file", type=PATH)
@click.option("--cue", metavar="LABEL", help="Answer at these markers, not every half second.")
@click.option("--among", metavar="COMMAND,...", help="Give only these answers.")
@click.option("--model", type=PATH, metavar="MODEL", help="From `bci train`; else fixed rules.")
@click.option("--json", "as_json", is_flag=True, help="Print the commands as JSON.")
@head_options
@reading_options
def decode(
    file: Path,
    cue: str | None,
    among: str | None,
    model: Path | None,
    as_json: bool,
    config: Config,
    hints: Hints,
) -> None:
    """Read the commands in a recording."""
    from edgeeeg.formats.bci import load_model
    from edgeeeg.formats.reading import open_recording
    from edgeeeg.lab.bci.decode import decode_bci
    from edgeeeg.replay.inputs import prepare_as

    trained = load_model(model) if model else None
    allowed = None if among is None else among.lower().replace(",", " ").split()
    recording, head = prepare_as(open_recording(file, hints), config.head)
    if trained and trained.wearer and _wearer(file) not in ("", trained.wearer):
        warn(
            f"the model is {trained.wearer}'s, but {_wearer(file)} wore the helmet: train their own"
        )
    found = decode_bci(recording, head, trained, cue=cue, among=allowed, settings=config.settings)
    if as_json:
        click.echo(json.dumps([vars(decision) for decision in found]))
    else:
        rows = [
            (f"{d.t:.1f}", d.command, f"{d.confidence:.0%}" if d.judged else "not judged")
            for d in found
        ]
        print_table(("t s", "command", "confidence"), rows)


def _wearer(file: Path) -> str:
    """Only a helmet's folder says."""
    from edgeeeg.formats.log.journal import read_provenance

    return (read_provenance(file).wearer or "") if file.is_dir() else ""


def _classes(text: str) -> dict[str, str]:
    classes: dict[str, str] = {}
    for entry in text.split(","):
        label, _, name = (part.strip() for part in entry.rpartition("="))
        if not label or label in classes:
            raise InputError(
                f"--classes holds {entry!r}: give each label once, as in T1=left,T2=right"
            )
        classes[label] = name.lower()
    return classes
