"""The settings of the analysis, which a replay and the helmet share."""

from typing import Annotated, Literal, TypeAlias

from msgspec import Meta, field

from edgeeeg.core.errors import InputError
from edgeeeg.core.limits import FEWEST_CHANNELS as FEWEST_CHANNELS
from edgeeeg.settings.alerts import Alerts
from edgeeeg.settings.section import NotNegative, Positive, Section, Share

Resampler: TypeAlias = Literal[
    "psr", "msv", "multinomial", "stratified", "systematic", "residual", "metropolis", "branching"
]
Policy: TypeAlias = Literal["auto", "even", "nearest", "predicted-error"]

MOST_SOURCES = 5
_LOWEST_HIGHPASS_HZ = 0.01  # a lower one takes minutes to settle


class Cleaning(Section, frozen=True, kw_only=True):
    """Filters, and the wearer's baseline."""

    rate_hz: Annotated[float, Meta(ge=50, le=20_000)] = 200.0  # of the analysis, not of the input
    highpass_hz: NotNegative = 1.0  # 0 turns it off
    lowpass_hz: Positive = 40.0
    mains_hz: tuple[Literal[50, 60], ...] | Literal[50, 60] = (50, 60)
    settle_s: NotNegative = 0.3  # a channel that starts or comes back is ignored for this long
    # Without a baseline, "auto" judges against the population's norm until it has learnt one,
    # "own" takes the first seconds for one and judges nothing meanwhile, "population" learns none.
    reference: Literal["auto", "own", "population"] = "auto"
    baseline_s: Positive = 60.0
    baseline_clean_share: Annotated[float, Meta(gt=0, le=1)] = 1.0  # or learning goes on for longer

    def __post_init__(self) -> None:
        if 0 < self.highpass_hz < _LOWEST_HIGHPASS_HZ:
            raise InputError(
                f"highpass_hz is {self.highpass_hz:g}: give at least {_LOWEST_HIGHPASS_HZ:g}, "
                "or 0 to turn the filter off"
            )
        if not self.highpass_hz < self.lowpass_hz <= 0.4 * self.rate_hz:
            raise InputError(
                f"lowpass_hz is {self.lowpass_hz:g}: put it above highpass_hz "
                f"({self.highpass_hz:g}) and at most at 0.4 times rate_hz ({self.rate_hz:g})"
            )


class Tracking(Section, frozen=True, kw_only=True):
    """The particle filter."""

    hop_s: Annotated[float, Meta(gt=0, le=10)] = 0.1
    memory_s: Annotated[float, Meta(gt=0, le=20)] = 0.5
    particles: Annotated[int, Meta(ge=1, le=100_000)] = 32
    most_sources: Annotated[int, Meta(ge=1, le=MOST_SOURCES)] = MOST_SOURCES
    resampler: Resampler = "psr"
    psr_thresholds: Literal["T1", "T2", "T3", "T4", "T5", "T6", "T7", "T8", "T9"] = "T7"
    kernel: Literal["c", "numpy"] = "c"
    seed: Annotated[int, Meta(ge=0, le=2**63 - 1)] = 0


class Schedule(Section, frozen=True, kw_only=True):
    """The electrodes' power. With neither `channels` nor `budget_mw`, everything stays on."""

    policy: Policy = "auto"
    channels: Annotated[int, Meta(ge=FEWEST_CHANNELS)] | None = None
    budget_mw: Positive | None = None
    channel_mw: Positive | tuple[Positive, ...] = 4.25  # for all, or one per channel
    helmet_mw: Positive = 3000.0  # all but the channels; only the summary uses it
    hard: bool = False  # if not, an alert or an impact turns everything on
    all_on_s: NotNegative = 120.0
    dwell_s: Annotated[float, Meta(ge=0.5, le=3600)] = 1.0
    low_battery_percent: Annotated[float, Meta(ge=0, le=100)] = 0.0  # below it the budget tightens
    empty_share: Share = 0.5  # of the budget that is left at an empty battery

    @property
    def limited(self) -> bool:
        """Whether there is a budget."""
        return self.channels is not None or self.budget_mw is not None

    def costs_mw(self, channels: int) -> tuple[float, ...]:
        """What each of so many channels draws."""
        if not isinstance(self.channel_mw, tuple | list):
            return (self.channel_mw,) * channels
        if len(self.channel_mw) != channels:
            raise InputError(
                f"channel_mw lists {len(self.channel_mw)} costs for {channels} EEG channels: "
                "give one for each, or one number for all"
            )
        return tuple(self.channel_mw)


class Settings(Section, frozen=True, kw_only=True):
    """All that shapes the analysis."""

    cleaning: Cleaning = field(default_factory=Cleaning)
    tracking: Tracking = field(default_factory=Tracking)
    schedule: Schedule = field(default_factory=Schedule)
    alerts: Alerts = field(default_factory=Alerts)


def checked(settings: object) -> Settings:
    """The settings that a user's program gave, or the default ones for None."""
    if settings is None:
        return Settings()
    if not isinstance(settings, Settings):
        raise InputError(
            f"a {type(settings).__name__} is no settings: give Settings(cleaning=Cleaning(...))"
        )
    settings.check()
    return settings
