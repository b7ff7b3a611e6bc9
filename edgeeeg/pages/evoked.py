"""An averaged response's page: a butterfly plot, scalp maps and the dipoles."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from edgeeeg.lab.evoked.average import Response
from edgeeeg.lab.evoked.sources import WindowFit, window_between
from edgeeeg.pages.charts import Axis, Chart, axis_around
from edgeeeg.pages.rendering import save_page
from edgeeeg.pages.scalp_maps import ScalpMap, scalp_map

PAGE = "evoked.html"

_COLOURS = 8  # in the stylesheet; more fits share them in order of time
_MOST_MAPS = 8
_MOST_POINTS = 500  # of a line


def latency(window: WindowFit) -> str:
    """Such as "20.5 ms" or "100–160 ms"."""
    times = dict.fromkeys(f"{round(1e3 * t, 1):g}" for t in (window.from_s, window.to_s))
    return f"{'–'.join(times)} ms"


def epochs_sentence(response: Response) -> str:
    """How many went into the average."""
    around = f"around {response.name}"
    electrodes = f"on {len(response.volts)} electrodes"
    if response.found == 1:
        return f"One epoch or average {around}, {electrodes}."
    dropped = {
        "marked bad in the file": response.marked_bad,
        "too large or flat": response.rejected,
        "cut off by a gap or an end": response.incomplete,
    }
    reasons = ", ".join(f"{count} {why}" for why, count in dropped.items() if count)
    return f"{response.kept} of {response.found} epochs {around} were averaged, {electrodes}." + (
        f" Dropped: {reasons}." if reasons else ""
    )


def doubts(fits: Sequence[WindowFit]) -> list[str]:
    """A sentence for each poor fit, or one for them all if they are many."""
    poor = [window for window in fits if window.fit.poor]
    if len(poor) > _MOST_MAPS / 2:
        return [f"{len(poor)} of the {len(fits)} fits are poor, and name no region."]
    return [f"The fit at {latency(window)} is poor: {window.fit.poor}." for window in poor]


def write_page(out: Path, name: str, response: Response, fits: Sequence[WindowFit]) -> None:
    """`name` is the recording's."""
    mapped = fits[:: math.ceil(len(fits) / _MOST_MAPS) or 1]
    save_page(
        out / PAGE,
        "evoked.html",
        name=name,
        epochs=epochs_sentence(response),
        butterfly=_butterfly(response, mapped),
        maps=[_map(response, window) for window in mapped],
        fits=[(latency(window), window.fit) for window in fits],
        colours=[_COLOURS * n // max(len(fits), _COLOURS) for n in range(len(fits))],
        show_radii=len(fits) <= _MOST_MAPS,
        doubts=doubts(fits),
    )


def _butterfly(response: Response, marked: Sequence[WindowFit]) -> Chart:
    step = math.ceil(len(response.times_s) / _MOST_POINTS)
    times_ms = 1e3 * response.times_s[::step]
    microvolts = 1e6 * response.centred_volts[:, ::step]
    time = Axis("ms from the stimulus", times_ms[0], times_ms[-1])
    size = axis_around("µV", microvolts, room=0.01)
    chart = Chart("Every electrode, and the global field power", time, size, width=440, height=170)
    half_sample_s = 0.5 / response.rate_hz
    for from_s, to_s, _ in marked:
        edges_ms = 1e3 * (from_s - half_sample_s), 1e3 * (to_s + half_sample_s)
        chart.box("range", edges_ms, (size.low, size.high))
    for name, channel in zip(response.head.names, microvolts, strict=True):
        chart.line("before thin", times_ms, channel, name=name)
    chart.line("after", times_ms, 1e6 * response.field_power_v[::step], name="field power")
    return chart


def _map(response: Response, window: WindowFit) -> ScalpMap:
    samples = window_between(response, window.from_s, window.to_s)
    microvolts = 1e6 * response.centred_volts[:, samples].mean(axis=1)
    peak_uv = float(np.abs(microvolts).max())
    head = response.head
    limits = -peak_uv, peak_uv
    return scalp_map(
        latency(window), 1e3 * head.electrodes_m, microvolts, limits, unit="µV", names=head.names
    )
