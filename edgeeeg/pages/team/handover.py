"""A wearer's baseline follows them to another helmet, even from one that has just died."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from edgeeeg.core.errors import InputError
from edgeeeg.helmet.state.wording import sentences
from edgeeeg.pages.team.member import Member
from edgeeeg.settings.helmet import PSEUDONYM

_LOOK_S = 2.0


class _HeldBaseline(NamedTuple):
    wearer: str
    edition: object  # changes when the helmet's baseline does
    content: bytes


class Handover:
    """Holds a copy of the baseline of each helmet's present wearer, in memory alone."""

    def __init__(self, members: Sequence[Member]) -> None:
        self._members = members
        self._copies: dict[Member, _HeldBaseline] = {}

    async def keep_copy(self, member: Member) -> None:
        """Follow one helmet."""
        while True:
            await asyncio.sleep(_LOOK_S)
            report = member.report
            if report is None or member.silent:
                continue
            wearer = report.wearer
            if wearer is None or wearer not in report.baselines:
                self._copies.pop(member, None)
                continue
            edition = (wearer, report.baselines[wearer], report.against)
            if member not in self._copies or self._copies[member].edition != edition:
                with suppress(OSError, InputError):
                    self._copies[member] = _HeldBaseline(
                        wearer, edition, await member.get_baseline(wearer)
                    )

    def donor(self, wearer: str, to: Member) -> Member | None:
        """The helmet with the newest baseline that can be had, unless `to` has as new a one."""
        holders = [each for each in (to, *self._members) if self._can_give(each, wearer)]
        newest = max(holders, key=lambda each: _saved(each)[wearer] or 0.0, default=to)
        return None if newest is to else newest

    async def change_wearer(self, member: Member, typed: str, recording: str | None) -> str:
        """Bring their baseline, and start their recording. Gives what was done, in words."""
        if not PSEUDONYM.fullmatch(typed):
            raise InputError(f"{typed!r} is no pseudonym: use up to 32 of A-Z a-z 0-9 - _")
        if member.silent:
            raise InputError(f"{member.name} is silent")
        enrolled = (name for each in (member, *self._members) for name in _saved(each))
        wearer = next((name for name in enrolled if name.lower() == typed.lower()), typed)
        brought = await self._bring(wearer, member)
        named = {"recording": recording} if recording else {}  # an older release has none
        reply = await member.act(kind="wearer", text=wearer, **named)
        meanwhile = "the population's norm serves until their baseline is learnt"
        without = None if reply["has_baseline"] else meanwhile
        unsaved = reply.get("unsaved") and f"a restart would undo this: {reply['unsaved']}"
        remarks = sentences(brought, without, unsaved)
        return f"{wearer} is the wearer of {member.name}. {remarks}".strip()

    async def _bring(self, wearer: str, member: Member) -> str | None:
        donor = self.donor(wearer, member)
        if donor is None:
            away = [each.name for each in self._members if wearer in _saved(each)]
            has_none = away and wearer not in _saved(member)
            return f"their baseline is on {away[0]}, which is silent" if has_none else None
        try:
            reply = await member.put_baseline(wearer, await self._baseline(donor, wearer))
        except (OSError, InputError) as error:
            reply = {"kept": False, "why": str(error)}
        if reply["kept"]:
            return f"their baseline was brought from {donor.name}"
        return f"their baseline on {donor.name} was not taken: {reply['why']}"

    async def _baseline(self, donor: Member, wearer: str) -> bytes:
        copy = self._copy(donor, wearer)
        if copy and (donor.silent or donor.trouble):
            return copy
        return await donor.get_baseline(wearer)

    def _copy(self, member: Member, wearer: str) -> bytes | None:
        copy = self._copies.get(member)
        return copy.content if copy and copy.wearer == wearer else None

    def _can_give(self, member: Member, wearer: str) -> bool:
        return wearer in _saved(member) and bool(self._copy(member, wearer) or not member.silent)


def _saved(member: Member) -> dict[str, float | None]:
    return member.report.baselines if member.report else {}
