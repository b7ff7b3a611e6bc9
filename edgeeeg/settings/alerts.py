"""The thresholds of the alerts. Ratios are of power, against the reference."""

from typing import Annotated, TypeAlias

from msgspec import Meta

from edgeeeg.core.errors import InputError
from edgeeeg.settings.section import NotNegative, Section

_Ratio: TypeAlias = Annotated[float, Meta(gt=1, le=1e9)]
_Count: TypeAlias = Annotated[int, Meta(ge=2, le=120)]


class Alerts(Section, frozen=True, kw_only=True):
    """When activity counts as abnormal."""

    enabled: bool = True
    window_s: _Count = 30  # how far back the evidence is gathered
    lasting_s: _Count = 7  # of the window, in one stretch or in several
    end_s: Annotated[int, Meta(ge=1, le=3600)] = 15  # of judgeable signal without the finding
    focal_ratio: _Ratio = 5.0
    generalised_ratio: _Ratio = 4.0
    spike_ratio: _Ratio = 20.0
    spikes: _Count = 4  # within the window
    attenuation_ratio: _Ratio = 3.0  # by which the power falls
    drift_s: NotNegative = 1800.0  # time constant with which the baseline follows; 0 holds it

    def __post_init__(self) -> None:
        if max(self.lasting_s, self.spikes) > self.window_s:
            raise InputError(
                f"window_s is {self.window_s}, so no alert could be raised: make it at least "
                f"lasting_s ({self.lasting_s}) and spikes ({self.spikes})"
            )
