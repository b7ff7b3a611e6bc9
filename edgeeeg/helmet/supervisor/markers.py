"""Markers, each at its own time and each logged once."""

import math
from collections.abc import Callable

from msgspec.structs import replace

from edgeeeg.core.errors import InputError
from edgeeeg.core.events import Marker
from edgeeeg.helmet.supervisor.timeline import REMEMBERED_S, Timeline
from edgeeeg.helmet.system.control import Request, Row

AHEAD_S = 1.0  # a program may tell of a stimulus that it is about to show
_MOST_KEPT = 1000  # of the early markers, and of the ids


class Markers:
    """Those of one recording. `enter` logs one at a sample."""

    def __init__(self, timeline: Timeline, enter: Callable[[Marker, int], None]) -> None:
        self._timeline = timeline
        self._enter = enter
        self._early: list[tuple[Marker, float]] = []
        self._answers: dict[str, Row] = {}  # by id

    def mark(self, marker: Marker, monotonic_s: float) -> int:
        """Log one, and give its sample. One from before the first waits to learn how early."""
        sample = self._timeline.sample_at(monotonic_s)
        self._early.append((marker, monotonic_s))
        if self._timeline.head or len(self._early) > _MOST_KEPT:
            self.enter_early()
        return sample

    def enter_early(self) -> None:
        """Log those that have waited."""
        for marker, monotonic_s in self._early:
            early_s = self._timeline.before_first_s(monotonic_s)
            self._enter(replace(marker, early_s=early_s), self._timeline.sample_at(monotonic_s))
        self._early.clear()

    def answer(self, request: Request, now_s: float) -> Row:
        """Log a client's marker, unless one with its id has been."""
        if request.id in self._answers:
            return self._answers[request.id]
        sample = self._place(request, now_s)
        answer = {"t": sample / self._timeline.rate_hz, "early": not self._timeline.head}
        if request.id:
            self._answers[request.id] = answer
        if len(self._answers) > _MOST_KEPT:
            del self._answers[next(iter(self._answers))]
        return answer

    def _place(self, request: Request, now_s: float) -> int:
        duration_s = request.duration_s
        if duration_s is not None and not 0 <= duration_s < math.inf:
            raise InputError(f"duration_s is {duration_s:g}: expected 0 s or more")
        if [request.t, request.monotonic_s, request.ago_s].count(None) < 2:
            raise InputError("t, monotonic_s and ago_s each give the marker's time: keep one")
        marker = Marker(text=request.text, duration_s=duration_s)
        if request.t is None:
            return self.mark(marker, _monotonic_s(request, now_s))
        rate_hz = self._timeline.rate_hz
        now_t = self._timeline.sample_at(now_s) / rate_hz
        if not 0 <= request.t <= now_t + AHEAD_S:
            raise InputError(f"t is {request.t:g} s, but the recording is {now_t:.1f} s long")
        sample = round(request.t * rate_hz)
        self._enter(marker, sample)
        return sample


def _monotonic_s(request: Request, now_s: float) -> float:
    given = request.monotonic_s
    ago_s = (request.ago_s or 0.0) if given is None else now_s - given
    if not -AHEAD_S <= ago_s <= REMEMBERED_S:
        when = f"{ago_s:.1f} s ago" if ago_s > 0 else f"{-ago_s:.1f} s from now"
        raise InputError(
            f"the marker's time is {when}: use the helmet's clock, or give t for one that is "
            f"over {REMEMBERED_S} s old"
        )
    return now_s - ago_s
