"""Progress bars and tables."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import click

from edgeeeg.core.text import escaped


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """A function that takes the share that is done. It draws only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(escaped(label)), total=1.0)
        yield lambda share: bar.update(task, completed=share)


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Plain columns, which survive a pipe."""
    cells = [list(header), *([escaped(str(cell)) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for number, row in enumerate(cells):
        line = "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        click.secho(line.rstrip(), bold=number == 0)


def place(pos_mm: Sequence[float]) -> str:
    """A position as three whole millimetres."""
    return " ".join(f"{value:4.0f}" for value in pos_mm)
