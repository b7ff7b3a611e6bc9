"""What the team's page shows of each helmet, and in which order."""

from collections.abc import Sequence
from itertools import islice
from typing import Literal

import msgspec

from edgeeeg.helmet.state.glance import Glance, Line
from edgeeeg.helmet.state.wording import capital, duration, sentences
from edgeeeg.pages.team.handover import Handover
from edgeeeg.pages.team.member import SILENT_S, Member, Report

_URGENCY = ("quiet", "unready", "warning", "cut", "alarm")  # the tones, from the least
_OLDER = "This helmet runs an older edgeeeg: open its page for the rest."


class Tile(msgspec.Struct, kw_only=True):
    """One helmet."""

    place: int  # in the team's file
    name: str
    link: str  # to its live page, with its secret
    recording: str | None = None
    wearer: str | None = None
    simulated: bool = False
    silent: bool = False
    title: str
    tone: str
    subject: str = ""
    notes: list[str] = []
    waiting: list[str] = []  # the gravest of the notices that nobody has acknowledged
    ongoing: str | None = None  # an alert whose episode has not been seen to end
    facts: dict[str, Line] = {}
    sound: Literal["alarm", "lost"] | None = None
    needs_clock: bool = False
    baseline_on: str | None = None  # another helmet, which has a newer baseline of this wearer's


def tiles_of(members: Sequence[Member], handover: Handover) -> list[Tile]:
    """The most urgent first. Equals keep the file's order, so that the page holds still."""
    tiles = [_tile(place, member, handover) for place, member in enumerate(members)]
    return sorted(tiles, key=lambda tile: _urgency(tile, members[tile.place].report), reverse=True)


def _urgency(tile: Tile, report: Report | None) -> tuple[object, ...]:
    glance = report.glance if report else None
    gravity = glance.waiting[0].gravity if glance and glance.waiting else (0, 0.0)
    tone = "alarm" if tile.ongoing else tile.tone
    return bool(tile.waiting), gravity, _URGENCY.index(tone)


def _tile(place: int, member: Member, handover: Handover) -> Tile:
    tile = Tile(place=place, name=member.name, link=member.address.whole, title="", tone="cut")
    if report := member.report:
        _describe(tile, report)
    if member.silent:
        _fall_silent(tile, member)
    elif tile.wearer and (donor := handover.donor(tile.wearer, member)):
        tile.baseline_on = donor.name
    if tile.waiting:
        tile.sound = "alarm"
    return tile


def _describe(tile: Tile, report: Report) -> None:
    tile.recording = report.recording
    tile.wearer = report.wearer
    tile.simulated = report.emulated
    tile.title = report.headline
    if report.glance:
        tile.needs_clock = report.clock_trusted is False
        _describe_glance(tile, report.glance)
        if report.off or report.glance.electrodes_off:  # the line stays while they take turns
            count = len(report.electrodes)
            tile.facts["Electrodes"] = Line(f"{count - len(report.off)} of {count} switched on")
    else:
        tile.tone = "alarm" if report.tone == "alarm" else "warning"
        tile.waiting = [f"{capital(each.kind)}: {each.what}" for each in reversed(report.notices)]
        tile.notes = [_OLDER]


def _describe_glance(tile: Tile, glance: Glance) -> None:
    tile.tone = glance.tone if glance.tone in _URGENCY else "warning"
    tile.subject = glance.subject
    tile.ongoing = glance.ongoing
    impacts = (notice for notice in glance.waiting if notice.kind == "impact")
    gravest = dict.fromkeys([*glance.waiting[:1], *islice(impacts, 1)])  # and the hardest impact
    tile.waiting = [notice.text for notice in gravest]
    tile.notes = [*filter(None, [glance.unended]), *glance.warnings]
    tile.sound = "lost" if glance.halted else None
    tile.facts = {
        "Signal": glance.signal,
        "Reference": glance.reference,
        "Last impact": glance.last_impact,
        "Battery": glance.battery,
    }


def _fall_silent(tile: Tile, member: Member) -> None:
    """Nothing of its last state is left in view, but for what is alarming."""
    heard = member.report is not None
    glance = member.report.glance if member.report else None
    connecting = not (heard or member.trouble or member.unheard_s > SILENT_S)
    tile.silent = True
    tile.title = "CONNECTING" if connecting else "SILENT"
    tile.tone = "cut"
    tile.subject = f"Last heard {duration(member.unheard_s)} ago" if heard else "Never heard"
    tile.notes = [sentences(member.trouble)] if member.trouble else []
    if glance and (glance.ongoing or glance.unended):
        tile.notes.insert(0, f"Alert not seen to end: {glance.ongoing or 'an earlier one'}")
    tile.facts = {}
    tile.needs_clock = False
    tile.sound = "lost" if heard else None
