"""Which screen a view calls for, and its words. They are the same on every display.

A quiet screen says "no alert" and never that anyone is well: nothing here could show that.
"""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, get_args

from edgeeeg.helmet.state.view import Electrode, View

Tone: TypeAlias = Literal["quiet", "warning", "alarm"]  # from the least urgent

_FAULT_TITLES = {
    "board": "NO EEG",
    "log": "NOT LOGGING",
    "analysis": "NO ANALYSIS",
    "config": "BAD SETTING",
}
_DOUBT_TITLE = "BASELINE?"
_UNWATCHED = "The EEG is not being watched."
# Why the signal cannot be judged, as short as the small display needs, and any remedy of its own.
_WHYS = {
    "off the head": ("off the head", "put it on"),
    "swamped by artefact": ("artefact", "sit still"),
    "swamped by blinks": ("blinking", "rest the eyes"),
    "loose electrodes": ("loose contact", None),
    "bad reference": ("bad reference", "fix ear clip"),
    "movement": ("movement", "sit still"),
    "gaps in the signal": ("signal gaps", "check the link"),
    "too large to be volts": ("too large", "check the unit"),
}


@dataclass(frozen=True, slots=True)
class Spot:
    """A source, seen from above."""

    x_mm: float
    y_mm: float
    radius_mm: float


@dataclass(frozen=True, slots=True)
class Strip:
    """The card, the battery and the heartbeat, which every screen but a notice has."""

    battery_percent: int | None
    card: str
    beat: bool


@dataclass(frozen=True, slots=True)
class HeadScreen:
    """A head from above, with a few short lines beside it."""

    strip: Strip
    tone: Tone
    title: str
    lines: tuple[str, ...]
    electrodes: tuple[Electrode, ...]
    sources: tuple[Spot, ...] | None = None  # with these, only the bad electrodes are drawn
    progress: float | None = None


@dataclass(frozen=True, slots=True)
class NoticeScreen:
    """Two lines in large type, to be read from a step away."""

    tone: Tone
    title: str
    corner: str
    large: tuple[str, str]
    footer: tuple[str, str]


@dataclass(frozen=True, slots=True)
class TextScreen:
    """A message that takes the whole width."""

    strip: Strip
    tone: Tone
    title: str
    text: str


Screen: TypeAlias = HeadScreen | NoticeScreen | TextScreen


def screen_for(view: View, warnings_turn: bool = True) -> Screen:
    """The most urgent thing to show. A warning that leaves tracking alive takes turns with it."""
    if view.notices:
        return _notice_screen(view)
    if (view.halted or warnings_turn) and (warning := _warning_screen(view)):
        return warning
    if view.stage in ("starting", "stopped"):
        return TextScreen(_strip(view), "quiet", view.stage.upper(), _UNWATCHED)
    if view.stage == "logging":
        return TextScreen(_strip(view), "warning", "LOGGING ONLY", f"No tracking: {view.why}")
    if view.command and not view.open_alerts:
        return NoticeScreen("quiet", "COMMAND", "", (view.command.upper(), ""), ("", ""))
    return _monitoring_screen(view) if view.stage == "monitoring" else _contact_screen(view)


def headline(view: View) -> Screen:
    """The more urgent of the screens that take turns. A command is for the wearer alone."""
    view = replace(view, command=None)
    screens = (screen_for(view, warnings_turn=turn) for turn in (False, True))
    return max(screens, key=lambda screen: get_args(Tone).index(screen.tone))


def _duration(seconds: float) -> str:
    """In one unit, rounded down."""
    for unit, size_s, from_s in (("d", 86400, 172800), ("h", 3600, 7200), ("min", 60, 60)):
        if seconds >= from_s:
            return f"{int(seconds // size_s)} {unit}"
    return "<1 min"


def _strip(view: View) -> Strip:
    percent = None if view.battery_percent is None else round(view.battery_percent)
    hours = view.card_hours
    card = "" if hours is None else f"card {_duration(3600 * min(hours, 999 * 24))}"
    return Strip(percent, card, view.beat)


def _warning_screen(view: View) -> TextScreen | None:
    for source, text in view.faults.items():
        title = _FAULT_TITLES.get(source)
        named = text if title else f"{source}: {text.removeprefix(f'{source}: ')}"
        return TextScreen(_strip(view), "warning", title or "FAULT", named)
    if view.baseline_doubt and view.stage != "stopped":
        return TextScreen(_strip(view), "warning", _DOUBT_TITLE, view.baseline_doubt)
    return None


def _contact_screen(view: View) -> HeadScreen:
    """Until the signal can be judged: why not, and what to do."""
    good = [electrode for electrode in view.electrodes if electrode.contact == "good"]
    bad = [electrode.name for electrode in view.electrodes if electrode.contact == "bad"]
    more = f" +{len(bad) - 2}" if bad[2:] else ""
    cause = f"contact {len(good)}/{len(good) + len(bad)}"
    advice = f"fix {' '.join(bad[:2])}{more}" if bad else "sit still"
    if view.why in _WHYS:
        cause, remedy = _WHYS[view.why]
        advice = remedy or advice
    strip = _strip(view)
    if view.stage == "learning":
        lines = (view.wearer or "new baseline", advice)
        return HeadScreen(strip, "quiet", "LEARNING", lines, view.electrodes, progress=view.learnt)
    if view.stage == "fitting":
        fitting = (cause, advice, view.wearer or "")
        return HeadScreen(strip, "quiet", "FITTING", fitting, view.electrodes)
    poor = ("cannot judge", cause, advice)
    return HeadScreen(strip, "warning", "POOR SIGNAL", poor, view.electrodes)


def _monitoring_screen(view: View) -> HeadScreen:
    age_s = view.baseline_age_s
    baseline = "baseline new" if age_s is None else f"baseline {_duration(age_s)}"
    count = len(view.sources)
    first = "1 source" if count == 1 else f"{count or 'no'} sources"
    tone: Tone = "warning"
    if view.open_alerts:
        tone = "alarm"
        title = "ALERT ON"
        first = view.open_alerts[-1].details["type"]
    elif view.alerts_off:
        title = "ALERTS OFF"
    elif view.baseline_doubt:
        title = _DOUBT_TITLE
    else:
        tone = "quiet"
        title = "NO ALERT"
    lines = (first, baseline, view.wearer or "")
    spots = tuple(Spot(*source.pos_mm[:2], source.radius95_mm) for source in view.sources)
    return HeadScreen(_strip(view), tone, title, lines, view.electrodes, spots)


def _notice_screen(view: View) -> NoticeScreen:
    *older, notice = view.notices
    title = notice.kind.upper() + (f" +{len(older)}" if older else "")
    when = "before restart" if notice.age_s is None else f"{_duration(notice.age_s)} ago"
    remark = next((_FAULT_TITLES.get(source, "FAULT") for source in view.faults), notice.remark)
    action = f"{notice.wearer} / press button" if notice.wearer else "press button"
    return NoticeScreen("alarm", title, when, (notice.what, notice.where), (remark, action))
