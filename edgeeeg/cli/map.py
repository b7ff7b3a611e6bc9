"""`edgeeeg map`."""

import json
import re
from pathlib import Path

import click

from edgeeeg.cli._folder import make_room
from edgeeeg.cli._options import PATH, head_options
from edgeeeg.cli._reading import reading_options
from edgeeeg.cli._terminal import place, print_table
from edgeeeg.core.errors import InputError
from edgeeeg.core.results import BANDS_HZ
from edgeeeg.formats.hints import Hints
from edgeeeg.settings.config import Config

_BAND = re.compile(r"\s*(\d*\.?\d+)\s*(?:-|–|to)\s*(\d*\.?\d+)\s*(?:hz)?\s*", re.I)


@click.command("map")
@click.argument("files", type=PATH, nargs=-1, required=True)
@click.option("--band", required=True, metavar="LOW-HIGH", help="In Hz, or a name such as alpha.")
@click.option("--during", metavar="MARKER", help="Map how the power after this marker differs...")
@click.option("--against", metavar="MARKER", help="...from that after this one.")
@click.option("--out", type=PATH, metavar="DIR", help="A folder for a page and the map's files.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@head_options
@reading_options
def command(
    files: tuple[Path, ...],
    band: str,
    during: str | None,
    against: str | None,
    out: Path | None,
    as_json: bool,
    config: Config,
    hints: Hints,
) -> None:
    """Map a rhythm on the cortex, or a contrast of two conditions. FILES are one person's runs."""
    from edgeeeg.formats.reading import open_recording
    from edgeeeg.head.regions import place_in_words
    from edgeeeg.lab.maps.files import FILES, write_map
    from edgeeeg.lab.maps.rhythm import map_runs
    from edgeeeg.pages.map import PAGE, sentences, value_name, write_page
    from edgeeeg.replay.inputs import prepare_as

    band_hz = _band_hz(band)
    if out:
        make_room(out, (*FILES, PAGE))
    runs = [prepare_as(open_recording(file, hints), config.head) for file in files]
    found = map_runs(runs, band_hz, during, against)
    if out:
        write_map(out, found)
        write_page(out, [file.resolve().name for file in files], found)
    if as_json:
        click.echo(json.dumps(found.as_row()))
        return
    click.echo("\n".join(sentences(found)))
    rows = [
        (
            place(peak.mni_mm),
            f"{peak.value:.1f}",
            "" if peak.p is None else f"{peak.p:.3f}",
            place_in_words(peak.region, peak.area),
        )
        for peak in found.peaks
    ]
    print_table(("MNI mm", value_name(found), "p" if found.trials else "", "peak"), rows)
    if out:
        click.echo(f"See {out / PAGE}")


def _band_hz(text: str) -> tuple[float, float]:
    edges = _BAND.fullmatch(text.replace(",", "."))
    if edges:
        return float(edges[1]), float(edges[2])
    if text.lower() not in BANDS_HZ:
        raise InputError(f"{text!r} is no band: give one such as 8-13, or {', '.join(BANDS_HZ)}")
    return BANDS_HZ[text.lower()]
