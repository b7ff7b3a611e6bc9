"""Markers from an experiment's script."""

import time
from os import PathLike

from edgeeeg.core.errors import InputError
from edgeeeg.helmet.system.control import Request, ask
from edgeeeg.helmet.watch import log_folder_of


def mark(
    text: str,
    *,
    monotonic_s: float | None = None,
    t: float | None = None,
    duration_s: float | None = None,
    config: str | PathLike[str] | None = None,
) -> float:
    """Put a marker into the running helmet's log, and give its time in the recording.

    Its time is that of this call, unless it is given as a reading of `time.monotonic()` or as
    `t` in the recording. `config` is the daemon's, if more than one is running.
    """
    if monotonic_s is None and t is None:
        monotonic_s = time.monotonic()
    try:  # as plain numbers, which NumPy's are not
        given = [None if value is None else float(value) for value in (monotonic_s, t, duration_s)]
    except (TypeError, ValueError) as error:
        raise InputError(f"a marker's times are in seconds: {error}") from error
    if any(value is not None and not abs(value) < float("inf") for value in given):
        raise InputError("a marker's times must be finite numbers of seconds")
    monotonic_s, t, duration_s = given
    request = Request("marker", str(text), t=t, monotonic_s=monotonic_s, duration_s=duration_s)
    return float(ask(request, log_folder_of(config))["t"])
