"""A comparison as a page shows it: alone, or in the report around an impact."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from edgeeeg.core.arrays import Floats
from edgeeeg.core.results import BANDS_HZ
from edgeeeg.lab.comparison.changes import CAUTION, Change, Comparison
from edgeeeg.lab.comparison.measures import band_powers, lobe_spectrum
from edgeeeg.lab.comparison.scalp import LOBES
from edgeeeg.lab.comparison.spectra import HZ
from edgeeeg.pages.charts import Axis, Chart, axis_around
from edgeeeg.pages.scalp_maps import RISING, ScalpMap, scalp_map
from edgeeeg.pages.wording import band, duration, percent

_FULL_CHANGE_DB = 10.0
_MUCH = 0.5  # of the later stretch
_USUAL = "the wearer's usual variation"


@dataclass(frozen=True)
class ComparisonView:
    """For the macro `comparison` in templates/comparison.html."""

    comparison: Comparison
    alerted: bool = False  # an alert was on during the later stretch
    caution = CAUTION

    @property
    def changes(self) -> list[Change]:
        """Every measure."""
        return self.comparison.changes

    @property
    def beyond(self) -> list[Change]:
        """Those that changed by more than is usual."""
        return [change for change in self.changes if change.beyond_usual]

    @property
    def unknown(self) -> list[Change]:
        """Those that varied too much before for a change to show."""
        return [change for change in self.changes if not change.can_tell]

    @property
    def sentence(self) -> str:
        """The answer. It says "none" only of what could be told."""
        after = self.comparison.after
        share = after.judged_s / after.seconds
        judged = f"the {duration(after.judged_s)} judged"
        little = f"only {duration(after.judged_s)} of the later {duration(after.seconds)}"
        little += f" ({percent(share)}) could be judged"
        count = len(self.changes)
        if self.beyond:
            found = f"{len(self.beyond)} of {count} measures went beyond {_USUAL}"
            return f"{found}, though {little}." if share < _MUCH else f"{found} in {judged}."
        if share < _MUCH:
            return f"Cannot tell what changed: {little}."
        if self.alerted:
            return f"The medians over {judged} do not show what raised the alert."
        if self.unknown:
            return (
                f"Cannot tell for {len(self.unknown)} of {count} measures, which varied too much "
                f"before. The others stayed within {_USUAL} in {judged}."
            )
        return f"None of {count} measures went beyond {_USUAL} in {judged}."

    @property
    def basis(self) -> str:
        """What the answer rests on."""
        before = self.comparison.before
        after = self.comparison.after
        return (
            f"From {duration(before.judged_s)} of judged time before and "
            f"{duration(after.judged_s)} after, on {len(before.names)} electrodes."
        )

    @property
    def spectra(self) -> list[Chart]:
        """One for each lobe that has electrodes, all on one scale."""
        sides = {"before": self.comparison.before, "after": self.comparison.after}
        shown = HZ >= 1
        densities = {
            lobe: [lobe_spectrum(side, lobe)[shown] for side in sides.values()] for lobe in LOBES
        }
        power = axis_around("µV²/Hz", list(densities.values()), log=True, room=1.3)
        charts = []
        for lobe, pair in densities.items():
            chart = Chart(lobe.capitalize(), Axis("Hz", 0, HZ[-1]), power)
            chart.legend = {style: style for style in sides}
            for style, density in zip(sides, pair, strict=True):
                chart.line(style, HZ[shown], density)
            if chart.paths:
                charts.append(chart)
        return charts

    @property
    def maps(self) -> dict[str, list[ScalpMap]]:
        """For each band: before, after and the change."""
        before = band_powers(self.comparison.before)
        after = band_powers(self.comparison.after)
        return {
            f"{name.capitalize()}, {band(edges_hz)}": self._maps(name, before[name], after[name])
            for name, edges_hz in BANDS_HZ.items()
        }

    def _maps(self, name: str, before_uv2: Floats, after_uv2: Floats) -> list[ScalpMap]:
        before_db, after_db = 10 * np.log10(np.clip([before_uv2, after_uv2], 1e-6, None))
        low_db, high_db = np.nanpercentile([before_db, after_db], [2, 98])
        span_db = float(np.floor(low_db)), float(np.floor(high_db) + 1)
        change_db = -_FULL_CHANGE_DB, _FULL_CHANGE_DB
        places_mm = self.comparison.before.electrodes_mm
        draw = partial(scalp_map, names=self.comparison.before.names, unit="dB re 1 µV²")
        return [
            draw(f"{name} before", places_mm, before_db, span_db, RISING),
            draw(f"{name} after", places_mm, after_db, span_db, RISING),
            draw(f"{name} change", places_mm, after_db - before_db, change_db, unit="dB"),
        ]
