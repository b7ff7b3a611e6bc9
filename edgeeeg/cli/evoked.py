"""`edgeeeg evoked`."""

from pathlib import Path

import click

from edgeeeg.cli._folder import make_room
from edgeeeg.cli._options import PATH, head_options
from edgeeeg.cli._reading import reading_options
from edgeeeg.cli._terminal import place, print_table
from edgeeeg.core.errors import InputError
from edgeeeg.formats.hints import Hints
from edgeeeg.settings.analysis import MOST_SOURCES
from edgeeeg.settings.config import Config


@click.command("evoked")
@click.argument("file", type=PATH)
@click.option("--out", type=PATH, required=True, metavar="DIR", help="A folder for the results.")
@click.option("--marker", "texts", multiple=True, metavar="TEXT", help="What marks a stimulus.")
@click.option("--stimulus-at", "at_s", type=float, metavar="S", help="In a file without markers.")
@click.option("--from", "from_s", type=float, metavar="S", help="An epoch's start. Default: -0.2.")
@click.option("--to", "to_s", type=float, metavar="S", help="An epoch's end. Default: 0.5.")
@click.option(
    "--reject",
    "reject_uv",
    type=click.FloatRange(min=0, min_open=True),
    default=150.0,
    show_default=True,
    metavar="UV",
    help="The most that a channel may span in an epoch.",
)
@click.option("--no-filter", is_flag=True, help="Average the samples as they are.")
@click.option(
    "--fit",
    "spans_s",
    type=(float, float),
    multiple=True,
    metavar="FROM TO",
    help="A window to fit, in seconds from the stimulus. Default: the peaks.",
)
@click.option("--track", is_flag=True, help="Fit moment by moment, so that the dipoles may move.")
@click.option("--dipoles", type=click.IntRange(1, MOST_SOURCES), default=1, show_default=True)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@head_options
@reading_options
def command(
    file: Path,
    out: Path,
    texts: tuple[str, ...],
    at_s: float | None,
    from_s: float | None,
    to_s: float | None,
    reject_uv: float,
    no_filter: bool,
    spans_s: tuple[tuple[float, float], ...],
    track: bool,
    dipoles: int,
    as_json: bool,
    config: Config,
    hints: Hints,
) -> None:
    """Average the response to a marker, and fit its sources. FILE may be epochs or an average."""
    from edgeeeg.formats.reading import open_recording
    from edgeeeg.lab.evoked.average import average
    from edgeeeg.lab.evoked.files import FILES, write_response
    from edgeeeg.lab.evoked.sources import fit_windows, in_steps, peak_windows, window_between
    from edgeeeg.lab.evoked.stimuli import find_stimuli
    from edgeeeg.pages.evoked import PAGE, doubts, epochs_sentence, latency, write_page
    from edgeeeg.replay.inputs import prepare_as

    if texts and at_s is not None:
        raise InputError("--marker and --stimulus-at each say when the stimuli came: keep one")
    make_room(out, (*FILES, PAGE))
    recording, head = prepare_as(open_recording(file, hints), config.head)
    stimuli = find_stimuli(recording, texts, at_s, from_s, to_s)
    # Epochs are too short to filter, and whoever cut them has chosen their band.
    cleaning = None if no_filter or stimuli.already_cut else config.cleaning
    response = average(recording, head, stimuli, cleaning, reject_uv / 1e6)

    windows = [window_between(response, *span_s) for span_s in spans_s]
    if track:
        windows = windows or [window_between(response, *response.times_s[[0, -1]].clip(min=0))]
        windows = [step for window in windows for step in in_steps(window)]
    fits = fit_windows(response, windows or peak_windows(response), dipoles)

    stated = write_response(out, response, fits)
    write_page(out, file.resolve().name, response, fits)
    if as_json:
        click.echo(stated)
        return
    click.echo(epochs_sentence(response))
    rows = [
        (
            latency(window),
            place(dipole.mni_mm),
            f"{dipole.radius95_mm:.0f}",
            f"{dipole.moment_nAm:.1f}",
            f"{window.fit.residual_variance:.0%}",
            dipole.name,
        )
        for window in fits
        for dipole in window.fit.dipoles
    ]
    if rows:
        print_table(("time", "MNI mm", "within mm", "nAm", "unexplained", "region"), rows)
    else:
        click.echo("No peak stands out from the noise before the stimulus: name one with --fit.")
    for sentence in doubts(fits):
        click.echo(sentence)
    click.echo(f"See {out / PAGE}")
