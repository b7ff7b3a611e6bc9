"""Fit text to a width, given a way to measure it."""

from collections.abc import Callable


def shortened(text: str, fits: Callable[[str], bool]) -> str:
    """The text, or as much of its start as fits with two dots."""
    if fits(text):
        return text
    starts = (text[:end].rstrip() + ".." for end in range(min(len(text), 80), 0, -1))
    return next(filter(fits, starts), "")


def wrapped(text: str, fits: Callable[[str], bool], most: int) -> list[str]:
    """Up to `most` lines, broken between words where there are any."""
    lines: list[str] = []
    rest = " ".join(text.split())
    while not fits(rest) and len(lines) < most - 1:
        end = next(end for end in range(1, len(rest) + 1) if not fits(rest[: end + 1]))
        end = space if (space := rest.rfind(" ", 0, end + 1)) > 0 else end
        lines.append(rest[:end])
        rest = rest[end:].lstrip()
    return [*lines, shortened(rest, fits)]
