"""`edgeeeg demo`."""

import math
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from edgeeeg.cli._options import PATH
from edgeeeg.cli._terminal import place, print_table
from edgeeeg.core.errors import InputError
from edgeeeg.core.events import Alert, Impact, typed
from edgeeeg.core.results import Event, Update

if TYPE_CHECKING:
    from edgeeeg.cli._demo_helmet import DemoMatch
    from edgeeeg.helmet.panel.panel import Panel

_TIMES_REAL = 5  # on a terminal, so that the screens can be followed
_PICTURES = {10.0: "learning", 30.0: "monitoring", 36.0: "impact", 64.0: "alert"}


@click.command("demo")
@click.option("--out", type=PATH, metavar="DIR", help="Keep the recording, results and screens.")
@click.option("--web", is_flag=True, help="Run the helmet until Ctrl-C, and serve its live page.")
@click.option(
    "--team", type=click.IntRange(1, 8), metavar="N", help="Run N helmets, and serve their page."
)
@click.option("--port", type=click.IntRange(0, 65535), help="The page's. By default, any free one.")
def command(out: Path | None, web: bool, team: int | None, port: int | None) -> None:
    """Track simulated sources on an emulated helmet. It needs no hardware and no download."""
    if team:
        from edgeeeg.cli._demo_web import serve_team_demo

        serve_team_demo(out, port or 0, team)
    elif web:
        from edgeeeg.cli._demo_web import serve_demo

        serve_demo(out, port or 0)
    elif port is not None:
        raise InputError("--port is for a page: add --web or --team")
    else:
        _play_minute(out)


def _play_minute(out: Path | None) -> None:
    from edgeeeg.cli._demo_helmet import Demo
    from edgeeeg.kernel.load import load_kernel
    from edgeeeg.pages.report.page import write_report
    from edgeeeg.replay.run import check_unused

    if out:
        check_unused(out, "eeg.bdf", *(f"screen-{name}.png" for name in _PICTURES.values()))
    click.echo(f"A simulated minute on 32 emulated electrodes (kernel: {load_kernel().name})")
    demo = Demo()
    with ExitStack() as stack:
        folder = out or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        say, show = stack.enter_context(_screen(demo.panel))

        def watch(update: Update) -> None:
            for line in filter(None, map(_news, update.events)):
                say(line)
            if name := _PICTURES.get(update.t):
                demo.panel.frame().save(folder / f"screen-{name}.png")
            show(update.t)

        matches = demo.run(folder, watch)
    header = ("source", "true x, y, z mm", "found x, y, z mm", "error mm", "radius mm", "region")
    print_table(header, list(map(_row, matches)))
    click.echo("The simulation and the tracker share a head model here, so real errors are larger.")
    if out:
        write_report(out)
        click.echo(f"See {out / 'report.html'}")


@contextmanager
def _screen(panel: "Panel") -> Iterator[tuple[Callable[[str], None], Callable[[float], None]]]:
    """How to print a line, and how to show the helmet's display as of a time."""
    if not sys.stdout.isatty():
        yield click.echo, lambda t: None
        return
    from rich.live import Live
    from rich.text import Text

    from edgeeeg.helmet.panel.terminal import as_text

    began_s = time.monotonic()
    with Live(auto_refresh=False) as live:

        def show(t: float) -> None:
            if round(10 * t) % 5 == 0:
                time.sleep(max(began_s + t / _TIMES_REAL - time.monotonic(), 0))
                columns, lines = shutil.get_terminal_size()
                live.update(Text(as_text(panel.frame(), columns, lines - 4)), refresh=True)

        yield lambda line: live.console.print(Text(line)), show


def _news(event: Event) -> str | None:
    match typed(event):
        case Impact(peak_g=peak_g):
            return f"{event.t:4.0f} s  impact of {peak_g:.0f} g"
        case Alert() as alert:
            return f"{event.t:4.0f} s  alert: {alert.type}, {alert.region}"
    return None


def _row(found: "DemoMatch") -> tuple[str, ...]:
    true_mm = found.dipole.pos_mm
    source = found.source
    if source is None:
        return found.name, place(true_mm), "not found", "", "", ""
    sizes = (f"{size:.1f}" for size in (math.dist(true_mm, source.pos_mm), source.radius95_mm))
    return found.name, place(true_mm), place(source.pos_mm), *sizes, source.region
