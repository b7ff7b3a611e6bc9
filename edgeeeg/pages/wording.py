"""Times, counts and shares as a reader wants them."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime, time, timedelta

_LONGEST_TEXT = 200
_UNITS = {"s": "s", "t": "s", "hz": "Hz", "uv": "µV", "mm": "mm", "g": "g", "nAm": "nAm"}


def clock(t: float) -> str:
    """Time from the start, as "4:05" or "1:04:05"."""
    minutes, seconds = divmod(max(int(t + 1e-6), 0), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"


def duration(seconds: float) -> str:
    """A length of time, in at most two units."""
    if seconds < 99.5:
        return f"{seconds:.2g} s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 60:
        return f"{minutes} min" + (f" {rest} s" if rest else "")
    return f"{minutes // 60} h" + (f" {minutes % 60} min" if minutes % 60 else "")


def elapsed(t: float) -> str:
    """Time from the start in words, as "3 min 7 s in", which no one takes for a time of day."""
    minutes, seconds = divmod(max(int(t + 1e-6), 0), 60)
    hours, minutes = divmod(minutes, 60)
    parts = [f"{count} {unit}" for count, unit in ((hours, "h"), (minutes, "min")) if count]
    return " ".join([*parts, f"{seconds} s in"])


def when(t: float, started: str | None) -> str:
    """Such as "3 min 7 s in, at 08:03:07 UTC", if the recording's time of day is known."""
    with suppress(ValueError, OverflowError):
        start = datetime.fromisoformat(started or "")
        if start.time() != time():  # midnight stands for a date alone
            return f"{elapsed(t)}, at {start + timedelta(seconds=t):%H:%M:%S %Z}".strip()
    return elapsed(t)


def peak(peak_g: float | None, clipped: bool | None = False) -> str:
    """An impact's size. One that clipped the accelerometer was at least what that read."""
    if peak_g is None:
        return "of unknown size"
    return f"{'at least ' if clipped else ''}{peak_g:.0f} g"


def counted(count: int, noun: str) -> str:
    """Such as "1 alert" or "2 alerts"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def brief(value: object) -> str:
    """A number to three digits, or the start of anything else."""
    return f"{float(f'{value:.3g}'):g}" if isinstance(value, float) else str(value)[:_LONGEST_TEXT]


def details(values: Mapping[str, object]) -> dict[str, str]:
    """An event's details: {"peak_hz": 5.123} is {"peak": "5.12 Hz"}."""
    worded = {}
    for key, value in values.items():
        *words, last = key.split("_")
        if words and last in _UNITS:
            worded[" ".join(words)] = f"{brief(value)} {_UNITS[last]}"
        else:
            worded[" ".join([*words, last])] = brief(value)
    return worded


def band(edges_hz: Sequence[float] | None) -> str:
    """Such as "8–13 Hz"."""
    return f"{round(edges_hz[0], 1):g}–{round(edges_hz[1], 1):g} Hz" if edges_hz else ""


def date(started: str | None, trusted: bool | None = None) -> str:
    """A date in ISO 8601, as "2025-03-01 14:05". One from a clock that was not set is unknown."""
    if trusted is False:
        return "date unknown (the clock was not set)"
    try:
        moment = datetime.fromisoformat(started or "")
    except ValueError:
        return "date unknown"
    return f"{moment:%Y-%m-%d %H:%M %Z}".strip().removesuffix(" 00:00")


def whose(wearer: str | None, started: str | None, trusted: bool | None = None) -> str:
    """Who wore it and when, or that this is not known."""
    return f"{f'Worn by {wearer}' if wearer else 'Wearer not named'} · {date(started, trusted)}"


def sentence(text: str) -> str:
    """With a capital and a full stop."""
    return f"{text[:1].upper()}{text[1:].rstrip('.')}."


def percent(share: float) -> str:
    """Rounded down, so that 100% means all."""
    return "under 1%" if 0 < share < 0.01 else f"{math.floor(100 * share + 1e-6)}%"
