"""Judged seconds and tracks in, alerts out."""

import math
from collections import deque
from collections.abc import Callable, Sequence

from edgeeeg.alerts.episodes import Episodes
from edgeeeg.alerts.findings import Finding
from edgeeeg.alerts.focus import FocalRule, Focus
from edgeeeg.alerts.generalised import Attenuation, ChannelRule, GeneralisedSlowing, Surveyor
from edgeeeg.alerts.history import History
from edgeeeg.alerts.norms import Norms
from edgeeeg.alerts.origin import Origins
from edgeeeg.alerts.rhythmic import Rhythmic
from edgeeeg.alerts.slowing import FocalSlowing
from edgeeeg.alerts.spikes import Spikes
from edgeeeg.alerts.steps import is_of_steps
from edgeeeg.cleaning.baseline import Baseline
from edgeeeg.cleaning.cleaner import InspectedHop
from edgeeeg.cleaning.seconds import Flaw, Second
from edgeeeg.core.arrays import Floats, count
from edgeeeg.core.evidence import Evidence
from edgeeeg.core.results import Event, Source
from edgeeeg.head.model import Head
from edgeeeg.kernel.interface import Kernel
from edgeeeg.settings.alerts import Alerts

_FOCAL_RULES = (Rhythmic, Spikes, FocalSlowing)  # of two that apply, the earlier speaks
_HARMLESS = (None, Flaw.BLINKS)  # every rule is blind to the eyes
_SEEN_THROUGH = (*_HARMLESS, Flaw.SWAMPED)  # by a strong rhythm
_MOST_TRACKS = 3  # that are examined in a second
_REST_S = 3.5  # for a track that is rhythmic already, or that no rule is likely to want
_FAST_HZ = 7.5  # a steady source above it is neither slowing nor a train of spikes
_STEADYING_S = 1.5  # over which a source's most central position is taken
_NO_FOCUS_MM = 75.0  # a radius of half the brain: such a track cannot even tell the side
_ENOUGH_CHANNELS = 12  # with fewer, even a lone source may have such a radius
_AFTER_BLOW_S = 3600.0  # for which the baseline holds still


class Monitor:
    """Puts each second to the rules. Its tracks take turns, so that no update is slow."""

    def __init__(
        self,
        head: Head,
        baseline: Baseline,
        settings: Alerts,
        hop_s: float,
        pattern_of: Callable[[int], Floats],
        kernel: Kernel,
        episodes: Episodes | int = 1,
        *,
        rules: Sequence[FocalRule] = (),
    ) -> None:
        """`pattern_of` gives the scalp pattern that the tracker has measured for a source's id."""
        self._pattern_of = pattern_of
        norms = Norms(head, baseline)
        origins = Origins(head)
        self._norms = norms
        self._surveyor = Surveyor(head, norms, kernel)
        self._history = History(len(head.names), settings.window_s)
        self._episodes = (
            Episodes(settings.end_s, episodes) if isinstance(episodes, int) else episodes
        )
        self.evidence: tuple[Evidence, ...] = ()
        self.suspicious = False
        self._focal_rules: list[FocalRule] = [
            rule(norms, origins, settings) for rule in _FOCAL_RULES
        ]
        self._focal_rules += rules
        self._channel_rules: list[ChannelRule] = [
            GeneralisedSlowing(norms, settings),
            Attenuation("left", head, settings),
            Attenuation("right", head, settings),
        ]
        self._drift_rate = -math.expm1(-1 / settings.drift_s) if settings.drift_s else 0.0
        self._takes_turns = (_MOST_TRACKS + 1) * hop_s <= 1  # a hop for the second, one a track
        self._reported: deque[Sequence[Source]] = deque(maxlen=math.ceil(_STEADYING_S / hop_s))
        self._turns_left = 0
        self._examined: set[int] = set()  # the sources that have had their turn in this second
        self._resting: dict[int, float] = {}  # by source, until when
        self._still_until_t = -math.inf

    def notice_blow(self, t: float) -> None:
        """The baseline must not drift toward an injured brain."""
        self._still_until_t = t + _AFTER_BLOW_S

    def step(self, hop: InspectedHop, why: Flaw | None, sources: Sequence[Source]) -> list[Event]:
        """The alerts that begin or end with this hop. `why` is the verdict on the signal."""
        self._reported.append(sources)
        events = []
        for second in hop.seconds:
            events += self._take(hop.t, second, why, calm=not sources)
        if not self._turns_left or (hop.seconds and self._takes_turns):
            return events
        for source in sources:
            if self._turns_left and source.id not in self._examined:
                events += self._examine(hop, source.id)
                if self._takes_turns:
                    break
        return events

    def finish(self, t: float) -> list[Event]:
        """End the open episodes."""
        return self._episodes.end(t)

    def _take(self, t: float, second: Second, why: Flaw | None, *, calm: bool) -> list[Event]:
        if second.flaw not in _SEEN_THROUGH or why not in _SEEN_THROUGH:
            self._turns_left = 0
            return []
        spectra = self._norms.complete(second.spectra, second.good)
        self._history.add(second, spectra)
        self._turns_left = _MOST_TRACKS
        self._examined.clear()
        self._resting = {number: until for number, until in self._resting.items() if t < until}
        if why not in _HARMLESS or second.flaw not in _HARMLESS:
            return []
        events = []
        if not second.moving:
            survey = self._surveyor.survey(second, spectra)
            for rule in self._channel_rules:
                finding = rule.examine(survey)
                if finding and self._stands(finding):
                    events += self._episodes.see(t, finding)
            if calm and not self._episodes and t > self._still_until_t:
                self._norms.drift(survey.slow_ratio, self._drift_rate)
        ends = self._episodes.pass_second(t)
        if ends and not self._episodes:
            self._forget()
        return events + ends

    def _examine(self, hop: InspectedHop, number: int) -> list[Event]:
        self._turns_left -= 1
        self._examined.add(number)
        if number in self._resting:
            return []
        reports = [source for row in self._reported for source in row if source.id == number]
        if len(reports) == self._reported.maxlen and all(map(_is_fast, reports)):
            self._resting[number] = hop.t + _REST_S
        pattern = self._norms.complete(self._pattern_of(number), hop.good)
        focus = Focus(_steadiest(reports), pattern, self._history)
        if focus.source.radius95_mm > _NO_FOCUS_MM and count(hop.good) >= _ENOUGH_CHANNELS:
            return []
        for rule in self._focal_rules:
            finding = rule.examine(focus)
            if finding and self._stands(finding):
                if finding.type == "rhythmic":
                    self._resting[number] = hop.t + _REST_S
                return self._episodes.see(hop.t, finding)
        return []

    def _stands(self, finding: Finding) -> bool:
        """Steps raise no alert, but nor do they end one: a late seizure can look much like them."""
        return self._episodes.cover(finding) or not is_of_steps(finding, self._history)

    def _forget(self) -> None:
        """Drop the evidence of an episode that is over, or it would raise the next at once."""
        self._history.forget()
        for rule in self._channel_rules:
            rule.forget()


def _is_fast(source: Source) -> bool:
    return source.band_hz is not None and source.band_hz[0] >= _FAST_HZ


def _steadiest(reports: Sequence[Source]) -> Source:
    """The middle one of a source's last reports, so that an alert's place is no fluke."""
    axes_mm = zip(*[source.pos_mm for source in reports], strict=True)
    middle_mm = [sum(along_mm) / len(reports) for along_mm in axes_mm]
    return min(reports, key=lambda source: math.dist(source.pos_mm, middle_mm))
