"""A page that shows each component, its label, and why."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.errors import require
from edgeeeg.head.model import Head
from edgeeeg.head.sphere import Sphere
from edgeeeg.lab.ica.component import IndependentComponent
from edgeeeg.lab.ica.decompose import Ica
from edgeeeg.pages.rendering import save_page

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN_S = 8.0
_BLUE = "#2373d9"


def write_page(ica: Ica, name: str, path: Path) -> None:
    """The removed components come first. `name` is the calibration recording's."""
    numbers = sorted(range(len(ica.components)), key=lambda number: number not in ica.removed)
    places = _flattened(ica.head)
    pictures = {number: _picture(ica.components[number], places) for number in numbers}
    save_page(
        path, "ica.html", name=name, pictures=pictures, labels=ica.labels, removed=ica.removed
    )


def _flattened(head: Head) -> Floats:
    """The electrodes from above, with the equator at a radius of 1."""
    x, y, z = (head.electrodes_m - Sphere.fit(head.electrodes_m).centre_m).T
    radius = np.arctan2(np.hypot(x, y), z) / (np.pi / 2)
    angle = np.arctan2(y, x)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def _picture(component: IndependentComponent, places: Floats) -> bytes:
    figure = require("matplotlib.figure", "lab").Figure((11, 1.9))
    scalp = figure.add_axes((0.01, 0.03, 0.16, 0.94))
    require("mne.viz", "lab").plot_topomap(
        component.pattern, places, axes=scalp, sphere=1.0, contours=0, res=48, show=False
    )
    _draw_waveform(figure.add_axes((0.24, 0.24, 0.48, 0.7)), component)
    spectrum = figure.add_axes((0.78, 0.24, 0.2, 0.7))
    frequencies_hz, power = (values[2:-1] for values in component.spectrum)
    spectrum.plot(frequencies_hz, 10 * np.log10(power), color=_BLUE, linewidth=1)
    spectrum.set(xlabel="Hz", ylabel="dB", xlim=(0, min(frequencies_hz[-1], 80)))
    spectrum.locator_params(axis="y", integer=True, nbins=4)
    spectrum.spines[["top", "right"]].set_visible(False)
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=96)
    return file.getvalue()


def _draw_waveform(axes: "Axes", component: IndependentComponent) -> None:
    """Around its largest excursion, at the electrode where it is strongest."""
    length = round(_SHOWN_S * component.rate_hz)
    peak = int(np.abs(component.waveform).argmax())
    start = max(0, min(peak - length // 2, len(component.waveform) - length))
    microvolts = 1e6 * component.pattern.max() * component.waveform[start : start + length]
    axes.plot(np.arange(length) / component.rate_hz, microvolts, color=_BLUE, linewidth=0.6)
    axes.set(xlabel="s", ylabel="µV", xlim=(0, _SHOWN_S))
    axes.spines[["top", "right"]].set_visible(False)
