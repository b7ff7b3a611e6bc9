"""One pass over a folder's rows, into what a page can hold however long the recording is."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from heapq import nlargest
from itertools import pairwise

import msgspec
import numpy as np

from edgeeeg.core.arrays import Floats, as_vector
from edgeeeg.core.errors import InputError
from edgeeeg.core.events import (
    BLOW_G,
    Alert,
    AlertEnd,
    BaselineDoubt,
    Fault,
    FaultEnd,
    GainDoubt,
    Gap,
    Impact,
    LoggingOnly,
    Powered,
    Quality,
    typed,
)
from edgeeeg.core.results import Event
from edgeeeg.formats.result_files import EVENTS, SUMMARY
from edgeeeg.formats.reviews import Review
from edgeeeg.pages.brain import BrainView
from edgeeeg.pages.reviewed import LoggedAlert, attach_reviews, gravest
from edgeeeg.replay.folder import Results, SourcesRow
from edgeeeg.replay.judged import Interval
from edgeeeg.settings.analysis import Cleaning

COLUMNS = 1000  # of the timeline
MOST_FRAMES = 10_000
MOST_LISTED = 500
CELL_MM = 6  # of the map of where sources dwelt

STATES = {
    "tracking": "judged",
    "poor": "too poor to judge",
    "learning": "learning the baseline",
    "missing": "lost or not analysed",
}

_ON_THE_TIMELINE = ("impact", "marker", "gap")
_UNLISTED = ("alert", "alert-end", "quality", "power", "battery", "motion", "baseline-doubt")
_MUST_BE_WHOLE = ("alert", "impact", "baseline-doubt", "gain-doubt", "alerts-off")
_ACCELEROMETER = "accelerometer"  # as the source of a fault
_MOST_IMPACTS = 5000  # the hardest are kept
_MOST_DOTS = 2000
_MOST_DOUBTS = 3


class LoggedImpact(Impact, frozen=True, kw_only=True):
    """An impact, with its time."""

    t: float

    @property
    def hardness(self) -> tuple[float, bool]:
        """For sorting. One of unknown size counts as a blow."""
        return BLOW_G if self.peak_g is None else self.peak_g, bool(self.clipped)


class _LoggedAlertEnd(msgspec.Struct):
    id: int | None = None  # None ends every alert


class _LoggedGap(msgspec.Struct):
    seconds: float = 0.0


_ROW_TYPES: dict[str, type[msgspec.Struct]] = {
    Alert.kind: LoggedAlert,
    AlertEnd.kind: _LoggedAlertEnd,
    Impact.kind: LoggedImpact,
    Gap.kind: _LoggedGap,
}


@dataclass
class Digest:
    """Times are in seconds from the recording's start."""

    seconds: float
    baseline_s: float  # as set
    powered: Floats  # (channels, COLUMNS), the share of each column
    faulty: Floats  # likewise
    alerts: list[LoggedAlert] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)  # of events, by kind
    listed: list[Event] = field(default_factory=list)
    unlisted: int = 0  # events for which `listed` had no room
    missed: list[Review] = field(default_factory=list)
    stray_reviews: list[Review] = field(default_factory=list)  # of another analysis's alerts
    impacts: list[LoggedImpact] = field(default_factory=list)  # in order of time
    has_accelerometer: bool = False
    accelerometer_down_s: float = 0.0
    gain_doubt: str = ""
    against_s: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    logging_only: str = ""  # why the helmet analysed nothing, if it did not
    baseline_doubts: list[str] = field(default_factory=list)
    unjudged_s: defaultdict[str, float] = field(
        default_factory=lambda: defaultdict(float)
    )  # by why
    faults: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    lanes: defaultdict[str, list[Interval]] = field(default_factory=lambda: defaultdict(list))
    spent_s: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))  # by state
    frame_s: float = 0.1
    frames: dict[int, SourcesRow] = field(default_factory=dict)  # the strongest update in each
    dwelt: Counter[tuple[float, ...]] = field(default_factory=Counter)  # updates, by MNI cell

    @property
    def judged(self) -> float:
        """The share of the time after the baseline in which an alert could have been raised."""
        excused_s = min(self.spent_s["learning"], self.baseline_s)  # only poor signal prolongs it
        return self.spent_s["tracking"] / max(self.seconds - excused_s, 1e-9)

    @property
    def reasons(self) -> list[tuple[str, float]]:
        """Why the signal could not be judged, and for how many seconds, the longest first."""
        return sorted(self.unjudged_s.items(), key=lambda reason: -reason[1])

    @property
    def gravest(self) -> LoggedAlert | None:
        """The alert to look at first."""
        return gravest(self.alerts, self.seconds)

    @property
    def hardest(self) -> LoggedImpact | None:
        """The impact to look at first."""
        return max(self.impacts, key=lambda impact: impact.hardness, default=None)

    @property
    def peak_g(self) -> float:
        """Of the hardest impact, or 0."""
        return (self.hardest and self.hardest.peak_g) or 0.0

    @property
    def impacts_measured(self) -> bool:
        """Whether an accelerometer worked for most of the time, or felt one."""
        worked = self.has_accelerometer and self.accelerometer_down_s < self.seconds / 2
        return worked or bool(self.impacts)

    @property
    def electrodes_used(self) -> int:
        """How many were usually on and good at once, after any baseline."""
        first = min(int(self.spent_s["learning"] / self.seconds * COLUMNS), COLUMNS - 1)
        used = (self.powered - self.faulty)[:, first:].clip(0, 1).sum(axis=0)
        return round(float(np.median(used)))

    @property
    def reviewed(self) -> str:
        """Such as "1 confirmed, 2 missed"; empty if nothing has been reviewed."""
        decisions = [alert.review.decision for alert in self.alerts if alert.review]
        strays = [review.decision for review in self.stray_reviews]
        counts = {
            "confirmed": (decisions + strays).count("confirmed"),
            "rejected": (decisions + strays).count("rejected"),
            "missed": len(self.missed),
        }
        if any(counts.values()):
            counts["not reviewed"] = len(self.alerts) - len(decisions)
        return ", ".join(f"{count} {decision}" for decision, count in counts.items() if count)

    def dwelling(self, view: BrainView) -> list[tuple[float, float, float]]:
        """A dot (x, y, radius) in each cell that was visited, larger for a longer stay."""
        cells: Counter[tuple[float, float]] = Counter()
        for (x, y, z), updates in self.dwelt.items():
            middle_mm = (x + 0.5) * CELL_MM, (y + 0.5) * CELL_MM, (z + 0.5) * CELL_MM
            if view.shows(middle_mm):
                cells[view.point(middle_mm)] += updates
        most = max(self.dwelt.values(), default=1)
        return [
            (x, y, round(0.45 * CELL_MM * min(updates / most, 1) ** 0.4, 1))
            for (x, y), updates in cells.most_common(_MOST_DOTS)
        ]

    def paint(self, lane: str, start: float, stop: float) -> None:
        """Add to a lane. What the eye could not tell apart is merged, which bounds its size."""
        intervals = self.lanes[lane]
        if intervals and intervals[-1][0] <= start <= intervals[-1][1] + self.seconds / COLUMNS:
            intervals[-1] = (intervals[-1][0], max(stop, intervals[-1][1]))
        else:
            intervals.append((start, stop))


def digest(results: Results) -> Digest:
    """Read the whole folder."""
    summary = results.summary
    seconds = summary.seconds or max((row.t for row in results.rows()), default=0.0) or 1.0
    found = _from_events(results, seconds)
    _add_rows(found, results.rows(), summary.hop_s)
    _place_older_alerts(found)
    return found


def brief(results: Results) -> Digest:
    """Enough for the verdict on a replay, whose summary is whole. Its rows are not read."""
    summary = results.summary
    found = _from_events(results, summary.seconds or 1.0)
    for state in ("tracking", "poor"):  # those that have rows
        found.spent_s[state] = summary.seconds_by_state.get(state, 0.0)
    found.against_s.update(summary.judged_seconds_against or {"own": found.spent_s["tracking"]})
    _account(
        found, found.seconds if summary.baseline_s is None else summary.baseline_s, summary.hop_s
    )
    return found


def _from_events(results: Results, seconds: float) -> Digest:
    summary = results.summary
    baseline_s = summary.setting("cleaning", "baseline_s", Cleaning().baseline_s)
    found = Digest(seconds, baseline_s, *np.zeros((2, len(summary.channels), COLUMNS)))
    _add_events(found, results.events(), summary.channels)
    # Older logs do not say whether they had one, but only an accelerometer reports motion.
    found.has_accelerometer = bool(summary.accelerometer or found.counts["motion"])
    _check_counts(found, results)
    _add_reviews(found, results.reviews())
    return found


def _check_counts(found: Digest, results: Results) -> None:
    """A file that has lost these would read as a quiet recording."""
    for kind in _MUST_BE_WHOLE:
        stated = results.summary.events.get(kind, 0)
        if found.counts[kind] < stated:
            raise InputError(
                f"{results.folder / EVENTS} has lost events: it has {found.counts[kind]} of kind "
                f"{kind}, and {SUMMARY} counts {stated}; copy or replay it again"
            )


def _add_reviews(found: Digest, reviews: list[Review]) -> None:
    found.stray_reviews = attach_reviews(found.alerts, reviews, found.seconds)
    found.missed = [review for review in reviews if review.decision == "missed"]
    for review in found.missed:
        found.paint("missed", review.t, review.end_t)


def _add_rows(found: Digest, rows: Iterable[SourcesRow], hop_s: float) -> None:
    found.frame_s = hop_s * float(np.ceil(found.seconds / hop_s / MOST_FRAMES))
    first_s = found.seconds
    for row in rows:
        first_s = min(first_s, max(row.t - hop_s, 0))
        found.spent_s[row.state] += hop_s
        if row.state == "tracking":
            found.against_s[row.against] += hop_s
            found.paint(row.against, row.t - hop_s, row.t)
        found.paint(row.state, row.t - hop_s, row.t)
        number = int((row.t - hop_s / 2) / found.frame_s)
        rival = found.frames.setdefault(number, row)
        if row.sources and row.strength() > rival.strength():
            found.frames[number] = row
        for x, y, z in (source.mni_mm for source in row.sources):
            found.dwelt[x // CELL_MM, y // CELL_MM, z // CELL_MM] += 1
    _account(found, first_s, hop_s)


def _place_older_alerts(found: Digest) -> None:
    """They have no MNI coordinates, so they take them from the nearest place that has both."""
    unplaced = [alert for alert in found.alerts[:MOST_LISTED] if alert.pos_mm and not alert.mni_mm]
    sources = [source for row in found.frames.values() for source in row.sources]
    if unplaced and sources:
        head_mm = np.array([source.pos_mm for source in sources])
        for alert in unplaced:
            offsets_mm = np.array(alert.pos_mm) - head_mm
            nearest = int((offsets_mm**2).sum(axis=1).argmin())
            alert.mni_mm = as_vector(sources[nearest].mni_mm + offsets_mm[nearest])


def _account(found: Digest, first_s: float, hop_s: float) -> None:
    """For the time before the first row, and for that which no row covers."""
    if first_s > hop_s / 2:
        found.spent_s["learning"] = first_s
        found.paint("learning", 0, first_s)
    missing_s = found.seconds - sum(found.spent_s.values())
    if missing_s > hop_s:
        found.spent_s["missing"] = missing_s
    elif found.spent_s["tracking"]:  # the last hop is seldom whole
        found.spent_s["tracking"] += missing_s


def _add_events(found: Digest, events: Iterable[Event], names: list[str]) -> None:
    powered = _OnTime(found.powered, found.seconds, names, names)
    faulty = _OnTime(found.faulty, found.seconds, names, ())
    qualities = []
    working = [(0.0, True)]  # the accelerometer, from each time on
    for event in events:
        found.counts[event.kind] += 1
        try:
            happening = _decoded(event)
        except ValueError as error:
            raise InputError(
                f"the {event.kind} at {event.t:g} s in {EVENTS} is damaged "
                f"({error.__cause__ or error}): replay the recording again"
            ) from error
        match happening:
            case Quality(why=why, bad=bad):
                qualities.append((event.t, why))
                faulty.switch(event.t, bad)
                for name, reason in bad.items():
                    found.faults[name].add(reason)
            case Powered(on=on):
                powered.switch(event.t, on)
            case Fault(source=source) | FaultEnd(source=source) if source == _ACCELEROMETER:
                working.append((event.t, isinstance(happening, FaultEnd)))
        _add_finding(found, event.t, happening)
        _list_event(found, event, happening.seconds if isinstance(happening, _LoggedGap) else 0)
    powered.switch(found.seconds, ())
    faulty.switch(found.seconds, ())
    for (t, why), (until, _) in pairwise([*qualities, (found.seconds, None)]):
        if why and until > t:
            found.unjudged_s[why] += until - t
    for (t, works), (until, _) in pairwise([*working, (found.seconds, True)]):
        found.accelerometer_down_s += 0 if works else max(until - t, 0)
    found.impacts.sort(key=lambda impact: impact.t)
    found.alerts.sort(key=lambda alert: alert.t)
    found.listed.sort(key=lambda event: event.t)
    for alert in found.alerts:
        found.paint("raised", alert.t, alert.t)
        found.paint("alert", alert.t, found.seconds if alert.end_s is None else alert.end_s)


def _decoded(event: Event) -> object:
    """Some rows have structs of their own here, which need only the keys that a page shows."""
    struct = _ROW_TYPES.get(event.kind)
    return msgspec.convert(event.as_row(), struct) if struct else typed(event)


def _add_finding(found: Digest, t: float, happening: object) -> None:
    match happening:
        case LoggedAlert():
            found.alerts.append(happening)
        case _LoggedAlertEnd(id=number):
            for alert in found.alerts[-MOST_LISTED:]:
                if alert.end_s is None and number in (None, alert.id):
                    alert.end_s = t
        case LoggedImpact():
            found.impacts.append(happening)
            if len(found.impacts) > 2 * _MOST_IMPACTS:
                found.impacts = nlargest(_MOST_IMPACTS, found.impacts, key=lambda hit: hit.hardness)
        case GainDoubt(text=text):
            found.gain_doubt = text
        case LoggingOnly(text=text):
            found.logging_only = text
        case BaselineDoubt(text=text):
            doubts = dict.fromkeys([*found.baseline_doubts, text])
            found.baseline_doubts = list(doubts)[:_MOST_DOUBTS]


def _list_event(found: Digest, event: Event, lasted_s: float) -> None:
    if event.kind in _ON_THE_TIMELINE:
        found.paint(event.kind, event.t, event.t + lasted_s)
    if event.kind in _UNLISTED:
        return
    if found.counts[event.kind] <= MOST_LISTED:
        found.listed.append(event)
    else:
        found.unlisted += 1


class _OnTime:
    """Adds up, for each channel and column, the share of time for which it was on."""

    def __init__(self, shares: Floats, seconds: float, names: list[str], on: Iterable[str]) -> None:
        self._shares = shares
        self._seconds = seconds
        self._rows = {name: row for row, name in enumerate(names)}
        self._on: list[int] = []
        self._since = 0.0
        self.switch(0.0, on)

    def switch(self, t: float, on: Iterable[str]) -> None:
        until = min(max(t / self._seconds * COLUMNS, self._since), COLUMNS)
        edges = np.arange(int(self._since), int(np.ceil(until)) + 1)
        self._shares[self._on, edges[0] : edges[-1]] += np.diff(edges.clip(self._since, until))
        self._on = [self._rows[name] for name in on if name in self._rows]
        self._since = until
