"""The flags for what a recording's file does not say."""

import functools
import re
from collections.abc import Callable
from typing import Any

import click

from edgeeeg.formats.hints import Hints


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add --rate, --unit and --names to a command, which receives them as `hints`."""

    @click.option("--rate", type=float, metavar="HZ", help="Sampling rate, if the file has none.")
    @click.option("--unit", metavar="uV|mV|V|nV", help="Unit of the samples, if the file has none.")
    @click.option("--names", metavar="Fp1,Fp2,...", help="The channels' electrodes, in order.")
    @functools.wraps(command)
    def with_hints(rate: float | None, unit: str | None, names: str | None, **rest: Any) -> Any:
        listed = tuple(re.split(r"\s*[,;]\s*|\s+", names.strip(" ,;"))) if names else None
        return command(hints=Hints(rate_hz=rate, unit=unit, names=listed), **rest)

    return with_hints
