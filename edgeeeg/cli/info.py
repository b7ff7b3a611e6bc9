"""`edgeeeg info`"""

import json
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from edgeeeg.cli._reading import reading_options
from edgeeeg.formats.hints import Hints

_LISTED = 10  # gaps and markers; --json has them all
_WIDTH = 100


@click.command()
@click.argument("file", type=Path)
@click.option("--electrodes", type=Path, metavar="FILE", help="Measured electrode positions.")
@reading_options
@click.option("--json", "as_json", is_flag=True, help="Print it all as JSON.")
def command(file: Path, electrodes: Path | None, hints: Hints, as_json: bool) -> None:
    """Show what was understood of a recording."""
    from edgeeeg.formats.positions import read_positions
    from edgeeeg.formats.reading import open_recording
    from edgeeeg.lab.overview import overview

    measured = read_positions(electrodes) if electrodes else None
    found = overview(open_recording(file, hints), measured)
    click.echo(json.dumps(found) if as_json else "\n".join(_lines(found)))


def _lines(found: dict[str, Any]) -> Iterator[str]:
    channels = found["channels"]
    eeg = sum(channel["kind"] == "eeg" for channel in channels)
    placed = sum(channel["pos_mm"] is not None for channel in channels)
    started = f", from {found['started'][:19].replace('T', ' ')}" if found["started"] else ""
    yield f"{found['seconds']:g} s at {found['rate_hz']:g} Hz{started}"
    if found["emulated"]:
        yield "Simulated: it came from an emulated board"
    yield f"Channels: {len(channels)}, of which {eeg} EEG and {placed} with a position"
    if (error_mm := found["expected_error_mm"]) is not None:
        yield f"Expect a source to be placed about {error_mm:.0f} mm off with this layout"
    yield ""
    yield from _channel_table(channels)
    yield from _listed("Gaps", [f"{start:10.3f} s to {end:.3f} s" for start, end in found["gaps"]])
    if found["breaks"]:
        yield from _listed("Breaks of unknown length", [f"{t:10.3f} s" for t in found["breaks"]])
    yield from _listed(
        "Markers", [f"{m['t']:10.3f} s  {m['text'][:60]!r}" for m in found["markers"]]
    )
    if found["impacts"]:
        impacts = [f"{i['t']:10.3f} s  {i.get('peak_g', '?')} g" for i in found["impacts"]]
        yield from _listed("Impacts", impacts)
    yield "\nAssumed or left out:"
    for note in found["notes"]:
        plain = "".join(letter if letter.isprintable() else " " for letter in note)
        yield textwrap.fill(plain, _WIDTH, initial_indent="  - ", subsequent_indent="    ")


def _channel_table(channels: list[dict[str, Any]]) -> Iterator[str]:
    width = max(len("name"), *(len(channel["name"]) for channel in channels))
    yield f"{'name':{width}}  kind   {'x, y, z (mm)':>15} {'mean (uV)':>11} {'std (uV)':>10}"
    for channel in channels:
        place = "".join(f"{mm:z5.0f}" for mm in channel["pos_mm"] or ()) or "-"
        mean, std = (
            "-" if channel[k] is None else f"{channel[k]:z.2f}" for k in ("mean_uv", "std_uv")
        )
        yield f"{channel['name']:{width}}  {channel['kind']:6} {place:>15} {mean:>11} {std:>10}"


def _listed(title: str, lines: list[str]) -> Iterator[str]:
    yield f"\n{title}: {len(lines) or 'none'}"
    yield from lines[:_LISTED]
    if len(lines) > _LISTED:
        yield f"  and {len(lines) - _LISTED} more, which --json lists"
