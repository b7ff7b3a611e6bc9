"""`edgeeeg baseline`."""

import time
import warnings
from dataclasses import replace
from pathlib import Path

import click

from edgeeeg.cli._options import PATH, head_options
from edgeeeg.cli._reading import reading_options
from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.formats.hints import Hints
from edgeeeg.settings.config import Config
from edgeeeg.settings.helmet import BaselineChoice
from edgeeeg.settings.wearers import baseline_file


@click.command("baseline")
@click.argument("file", type=PATH)
@click.option("--wearer", metavar="PSEUDONYM", help="Saved where the helmet looks for this wearer.")
@click.option("--out", type=PATH, metavar="FILE", help="Saved here instead.")
@click.option(
    "--seconds", type=click.FloatRange(1, 1e9), help="Use only the recording's first so many."
)
@click.option("--accept", is_flag=True, help="Whatever looks abnormal in it is usual for them.")
@head_options
@reading_options
def command(
    file: Path,
    wearer: str | None,
    out: Path | None,
    seconds: float | None,
    accept: bool,
    config: Config,
    hints: Hints,
) -> None:
    """Save a wearer's usual EEG, from a recording or a helmet's folder."""
    from edgeeeg.formats.atomic import make_private_folder
    from edgeeeg.formats.baseline import save_baseline
    from edgeeeg.formats.reading import open_recording
    from edgeeeg.reference.vetting import doubt
    from edgeeeg.replay.inputs import learn_baseline, prepare_as

    enrolled = baseline_file(Config(log=config.log, baseline=BaselineChoice(wearer=wearer)))
    if (out := out or enrolled) is None:
        raise InputError("say where the baseline goes: give --wearer PSEUDONYM, or --out FILE")
    if out.exists():
        raise InputError(f"{out} already exists: move it away, or choose another name")
    recording, head = prepare_as(open_recording(file, hints), config.head)
    baseline = learn_baseline(recording, head, config.settings, seconds)
    doubted = doubt(head, baseline)
    if doubted and out == enrolled and not accept:
        raise InputError(f"{doubted} If it is this wearer's usual EEG, add --accept.")
    baseline = replace(baseline, accepted=accept and bool(doubted))
    make_private_folder(out.parent)
    save_baseline(replace(baseline, wearer=wearer or "", saved_unix_s=time.time()), out)
    click.echo(f"Saved {baseline.seconds:.0f} s of {len(baseline.names)} channels to {out}")
    if poor := [name for name in head.names if name not in baseline.names]:
        click.echo(f"Too often bad to be learnt: {' '.join(poor)}")
    if doubted and not accept:
        warnings.warn(doubted, InputWarning, stacklevel=1)
