"""Which screen a view calls for, and its words. They are the same on every display.

A quiet screen says "no alert" and never that anyone is well: nothing here could show that.
"""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, get_args

from edgeeeg.core.saving import Saving
from edgeeeg.helmet.state.view import Electrode, View
from edgeeeg.helmet.state.wording import duration

Tone: TypeAlias = Literal["quiet", "warning", "alarm"]  # from the least urgent

_FAULT_TITLES = {
    "board": "NO EEG",
    "log": "NOT LOGGING",
    "analysis": "NO ANALYSIS",
    "config": "BAD SETTING",
}
_DOUBT_TITLE = "BASELINE?"
_GAIN_TITLE = "GAIN?"
_REFERENCES = {"own": "vs own baseline", "population": "vs population", None: ""}
_UNWATCHED = "The EEG is not being watched."
# Why the signal cannot be judged, as short as the small display needs, and any remedy of its own.
_WHYS = {
    "off the head": ("off the head", "put it on"),
    "swamped by artefact": ("artefact", "sit still"),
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
    sources: tuple[Spot, ...] | None = None  # with these, the good electrodes are not drawn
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
    """The most urgent thing to show. A warning that leaves tracking alive takes turns with it.

    On the other turn, a screen's small print gives what there was no room for.
    """
    if view.notices:
        return _notice_screen(view, warnings_turn)
    if (view.halted or warnings_turn) and (warning := _warning_screen(view)):
        return warning
    if view.stage in ("starting", "stopped"):
        return TextScreen(_strip(view), "quiet", view.stage.upper(), _UNWATCHED)
    if view.stage == "logging":
        return TextScreen(_strip(view), "warning", "LOGGING ONLY", f"No tracking: {view.why}")
    if view.command and not view.ongoing:
        return NoticeScreen("quiet", "COMMAND", "", (view.command.upper(), ""), ("", ""))
    if view.stage == "monitoring":
        return _monitoring_screen(view, warnings_turn)
    return _contact_screen(view)


def headline(view: View) -> Screen:
    """The more urgent of the screens that take turns. A command is for the wearer alone."""
    view = replace(view, command=None)
    screens = (screen_for(view, warnings_turn=turn) for turn in (False, True))
    return max(screens, key=lambda screen: get_args(Tone).index(screen.tone))


def _duration(seconds: float) -> str:
    """No seconds are counted, so that the display is seldom redrawn."""
    return duration(seconds) if seconds >= 60 else "<1 min"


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
    if view.gain_doubt and view.stage != "stopped":
        return TextScreen(_strip(view), "warning", _GAIN_TITLE, view.gain_doubt)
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


def _monitoring_screen(view: View, first_turn: bool) -> HeadScreen:
    tone: Tone = "warning"
    if view.ongoing:
        tone = "alarm"
        title = "ALERT ON"
    elif view.alerts_off:
        title = "ALERTS OFF"
    elif view.gain_doubt:
        title = _GAIN_TITLE
    elif view.baseline_doubt:
        title = _DOUBT_TITLE
    else:
        tone = "quiet"
        title = "NO ALERT"
    lines = (_finding_line(view), _reference_line(view), view.wearer or "")
    if view.saving and not (first_turn or view.ongoing):
        lines = _saving_lines(view.saving)
    spots = tuple(Spot(*source.pos_mm[:2], source.radius95_mm) for source in view.sources)
    return HeadScreen(_strip(view), tone, title, lines, view.electrodes, spots)


def _finding_line(view: View) -> str:
    if view.ongoing:
        return view.ongoing.what.lower()
    if view.against == "population":
        return "less sensitive:"
    count = len(view.sources)
    return "1 source" if count == 1 else f"{count or 'no'} sources"


def _reference_line(view: View) -> str:
    if view.against == "population":
        return "vs population"
    if view.baseline_age_s is not None:
        return f"baseline {_duration(view.baseline_age_s)}"
    return "own baseline" if view.baseline_stored else "baseline new"


def _saving_lines(saving: Saving) -> tuple[str, str, str]:
    """The head beside them shows which electrodes are off."""
    net = saving.net_saved_share
    longest = _duration(max(saving.off_s.values()))
    energy = "net unknown" if net is None else f"{'saved' if net >= 0 else 'cost'} {abs(net):.1%}"
    return f"{len(saving.off_s)} off for", f"up to {longest}", energy


def _notice_screen(view: View, first_turn: bool) -> NoticeScreen:
    *lighter, notice = view.notices
    title = notice.kind.upper() + (f" +{len(lighter)}" if lighter else "")
    when = "before restart" if notice.age_s is None else f"{_duration(notice.age_s)} ago"
    remark = next((_FAULT_TITLES.get(source, "FAULT") for source in view.faults), notice.remark)
    whose = notice.wearer or (view.wearer and f"before {view.wearer}")
    footer = (remark, f"{whose} / press button" if whose else "press button")
    if not first_turn and notice.kind == "alert":
        hardest = next((f"+{each.what}" for each in lighter[::-1] if each.kind == "impact"), "")
        if hardest or notice.against:
            footer = (hardest, _REFERENCES[notice.against])
    return NoticeScreen("alarm", title, when, (notice.what, notice.where), footer)
