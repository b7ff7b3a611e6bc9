"""The helmet's state in sentences. `status`, the live page and the team's page only show them.

What was judged or measured is decided here, once. "None" is said only with the time that it is of.
"""

import math
from collections import defaultdict
from collections.abc import Iterator

import msgspec

from edgeeeg.helmet.state.notice import Notice
from edgeeeg.helmet.state.view import View
from edgeeeg.helmet.state.wording import capital, duration, finding, sentences, when

_UNWATCHED = "The EEG is not being watched"
_HALTS = {"config": "a bad setting", "board": "no EEG", "analysis": "no analysis"}  # by source
_AGAINST = {
    "own": "judged against the wearer's own baseline",
    "population": "judged against the population's norm, which is blunter than a baseline",
    None: None,
}
_MOST_NAMED = 6  # electrodes to check


class Line(msgspec.Struct, frozen=True):
    """Some words, and whether they call for attention."""

    text: str
    doubtful: bool = False


class Waiting(msgspec.Struct, frozen=True):
    """A notice that nobody has acknowledged."""

    id: str
    kind: str
    text: str  # with no age, so that it stays true if the helmet falls silent
    when: str
    gravity: tuple[int, float]  # by which a team's page ranks its helmets


class Glance(msgspec.Struct, frozen=True, kw_only=True):
    """All that the person at the ringside is told."""

    title: str
    tone: str  # the screen's, or "unready" where that is quiet and nothing is judged
    judged: bool
    halted: bool
    subject: str
    explanation: str
    waiting: list[Waiting]  # the gravest first, which is the subject
    ongoing: str | None  # an alert whose episode has not ended
    ongoing_id: int | None
    unended: str | None
    warnings: list[str]
    signal: Line
    reference: Line
    last_impact: Line
    last_alert: Line
    electrodes_off: str | None
    battery: Line
    card: Line


def glance_at(view: View, title: str, tone: str) -> Glance:
    """`title` and `tone` are those of the helmet's own screen."""
    subject, explanation = _headline(view)
    unended = view.unended or (None if view.judged else view.ongoing)
    return Glance(
        title=title,
        tone="unready" if tone == "quiet" and not view.judged else tone,
        judged=view.judged,
        halted=view.halted,
        subject=capital(subject),
        explanation=explanation,
        waiting=[_waiting(notice, view) for notice in reversed(view.notices)],
        ongoing=finding(view.ongoing) if view.ongoing else None,
        ongoing_id=view.ongoing.alert if view.ongoing else None,
        unended=f"Alert not seen to end: {finding(unended)}, {when(unended)}" if unended else None,
        warnings=list(_warnings(view)),
        signal=_signal(view),
        reference=_reference(view),
        last_impact=_last_impact(view),
        last_alert=_last_alert(view),
        electrodes_off=_electrodes_off(view),
        battery=_battery(view),
        card=_card(view),
    )


def _headline(view: View) -> tuple[str, str]:
    """What stands under the title: a subject in large type, and an explanation."""
    if view.notices:
        notice = view.notices[-1]
        subject = finding(notice) + (f", {notice.where}" if notice.kind == "impact" else "")
        details = (when(notice), _whose(notice, view), notice.reason, _AGAINST[notice.against])
        return subject, sentences(*details)
    if view.halted or view.stage == "starting":
        return _UNWATCHED, ""
    if view.stage == "logging":
        return _UNWATCHED, sentences(view.why)
    if view.judged and (alert := view.ongoing):
        reason = alert.reason and f"when raised: {alert.reason}"
        against = _AGAINST[alert.against]
        return finding(alert), sentences("acknowledged, but not over", reason, against)
    if view.why:
        return view.why, "Alerts cannot be raised while this lasts."
    if view.state == "learning":
        return "", "Keep the wearer at rest. Alerts cannot be raised until the baseline is learnt."
    if view.alerts_off:
        return "", sentences(view.alerts_off)
    if view.baseline_doubt or view.gain_doubt:
        return "An alert may be missed", ""
    return "", ""


def _whose(notice: Notice, view: View) -> str | None:
    """Said only of a notice that is not the present wearer's."""
    if notice.wearer == view.wearer:
        return None
    before = view.wearer and f"before {view.wearer}"
    worn = notice.wearer and f"worn by {notice.wearer}"
    return ", ".join(filter(None, (worn, before)))


def _waiting(notice: Notice, view: View) -> Waiting:
    text = ", ".join(filter(None, (finding(notice), _whose(notice, view))))
    named = f"{capital(notice.kind)}: {text}"
    return Waiting(notice.id, notice.kind, named, when(notice), notice.gravity)


def _warnings(view: View) -> Iterator[str]:
    for source, text in view.faults.items():
        yield f"Fault, {source}: {text.removeprefix(f'{source}: ')}"
    yield from filter(None, (view.gain_doubt, view.baseline_doubt))


def _signal(view: View) -> Line:
    bad = [f"{each.name} {each.why or 'bad'}" for each in view.electrodes if each.contact == "bad"]
    more = f" and {len(bad) - _MOST_NAMED} more" if bad[_MOST_NAMED:] else ""
    check = ", ".join(bad[:_MOST_NAMED]) + more
    if view.judged:
        return Line(f"Judged, but {check}", True) if bad else Line("Can be judged")
    halt = next((_HALTS[source] for source in view.faults if source in _HALTS), None)
    stages = {"logging": "logging only", "stopped": "stopped", "starting": "no analysis yet"}
    usual = "no baseline yet" if view.state == "learning" else "poor signal"
    why = halt or stages.get(view.stage) or view.why or usual
    return Line(f"Not judged: {why}" + (f". {check}" if bad and not view.halted else ""), True)


def _reference(view: View) -> Line:
    learnt = f"{math.floor(100 * view.learnt)}% learnt"
    if view.halted or view.state is None:
        return Line("None in use", True)
    if view.state == "learning":
        return Line(f"None yet: own baseline {learnt}", True)
    if view.against == "population":
        own = f". Own baseline {learnt}" if 0 < view.learnt < 1 else ""
        return Line(f"The population's norm, the blunter one{own}", True)
    if view.baseline_age_s is not None:
        age = f"{duration(view.baseline_age_s)} old"
    else:
        age = "age unknown" if view.baseline_stored else "new"
    doubted = ", doubted" if view.baseline_doubt else ""
    return Line(f"Own baseline, {age}{doubted}", bool(doubted))


def _last_impact(view: View) -> Line:
    history = view.history
    measured_s = history.impacts_measured_s
    last, hardest = history.last_impact, history.hardest_impact
    if last is None or hardest is None:
        if measured_s is None:
            return Line("Not measured", True)
        return Line(f"None in the last {duration(measured_s)}")
    text = f"{capital(finding(last))}, {when(last)}"
    if hardest.gravity > last.gravity:
        text += f". Hardest: {finding(hardest)}, {when(hardest)}"
    return Line(f"{text}. Not measured now", True) if measured_s is None else Line(text)


def _last_alert(view: View) -> Line:
    if alert := view.history.last_alert:
        radius = f" ({alert.remark})" if alert.remark else ""
        return Line(f"{capital(finding(alert))}{radius}, {when(alert)}")
    if view.history.judged_s < 1:
        return Line("Nothing has been judged", True)
    return Line(f"None in the {duration(view.history.judged_s)} judged in this recording")


def _electrodes_off(view: View) -> str | None:
    if view.saving is None:
        return None
    names_by_time = defaultdict(list)
    for name, off_s in sorted(view.saving.off_s.items(), key=lambda item: -item[1]):
        names_by_time[duration(off_s)].append(name)
    times = "; ".join(f"{', '.join(names)} for {time}" for time, names in names_by_time.items())
    return f"{times}, of {duration(view.saving.seconds)}. {view.saving.sentence}"


def _battery(view: View) -> Line:
    if view.battery_percent is None:
        return Line("not measured")
    low = ", low" if view.low_battery else ""
    if view.battery_left_s is None:
        return Line(f"{view.battery_percent:.0f}%{low}", view.low_battery)
    hours, minutes = divmod(int(view.battery_left_s // 60), 60)
    left = f"{hours} h {minutes // 10 * 10:02} min" if hours else f"{minutes} min"
    return Line(f"{view.battery_percent:.0f}%{low}, about {left} left", view.low_battery)


def _card(view: View) -> Line:
    if view.card_hours is None:
        return Line("unknown")
    return Line(f"{duration(3600 * view.card_hours)} left", view.card_hours < 1)
