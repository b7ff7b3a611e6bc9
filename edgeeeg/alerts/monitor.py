"""Judged seconds and tracks in; evidence and alerts out."""

import math
from collections.abc import Callable, Sequence

from msgspec import structs

from edgeeeg.alerts.attenuation import Attenuation, Suppression
from edgeeeg.alerts.attribution import attributed
from edgeeeg.alerts.bilateral import Bilateral
from edgeeeg.alerts.episodes import Episodes
from edgeeeg.alerts.focus import Finding, FocalRule, last_run, stands_alone
from edgeeeg.alerts.generalised import GeneralisedPattern, GeneralisedSlowing
from edgeeeg.alerts.history import History
from edgeeeg.alerts.meter import Meter
from edgeeeg.alerts.norms import Norms
from edgeeeg.alerts.origin import Origins
from edgeeeg.alerts.periodic import Periodic
from edgeeeg.alerts.repetition import REPEATING_S
from edgeeeg.alerts.rhythmic import FASTEST_HZ, Rhythmic, least_uv
from edgeeeg.alerts.sites import Site
from edgeeeg.alerts.slowing import FocalSlowing
from edgeeeg.alerts.spike_wave import SpikeWave
from edgeeeg.alerts.spikes import Spikes
from edgeeeg.alerts.steps import is_of_steps
from edgeeeg.alerts.survey import ChannelRule, Surveyor
from edgeeeg.cleaning.baseline import Baseline
from edgeeeg.cleaning.cleaner import InspectedHop
from edgeeeg.cleaning.seconds import Flaw, Second
from edgeeeg.core.arrays import Floats, count
from edgeeeg.core.evidence import Evidence
from edgeeeg.core.results import Event, Source
from edgeeeg.head.model import Head
from edgeeeg.kernel.interface import Kernel
from edgeeeg.settings.alerts import Alerts

AFTER_BLOW_S = 3600.0  # for which no baseline drifts, and no first one is learnt

_SEEN_THROUGH = (None, Flaw.SWAMPED)  # by a strong source
_TURN_S = 0.1  # one track is measured in this time
_ENOUGH_CHANNELS = 12  # with fewer, even a lone source may have no place
_STRANGER_MORE_SPIKES = 2  # healthy people have sharp waves of their own, which the norm lacks
_DOMINANT = 15.0  # a track's contrast with the other patterns
_DOMINANT_S = 7  # within which it had that
_GIVING_WAY_S = 3
_SUSPECT_S = 2  # of abnormal power on end
_SUSPECT_SIZE = 0.8  # of the amplitude that a rule needs
_WARY_S = 3.0  # for which a suspicion lasts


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
        episodes: Episodes,
        *,
        rules: Sequence[FocalRule] = (),
    ) -> None:
        """`pattern_of` gives the scalp pattern that the tracker has measured for a source's id."""
        self._head = head
        self._pattern_of = pattern_of
        self._against = baseline.against
        self._episodes = episodes
        if baseline.against == "population":
            spikes = min(settings.spikes + _STRANGER_MORE_SPIKES, settings.window_s)
            settings = structs.replace(settings, spikes=spikes)
        self._window_s = settings.window_s
        self._norms = norms = Norms(head, baseline)
        self._history = History(len(head.names), max(settings.window_s, REPEATING_S))
        origins = Origins(head)
        self._meter = Meter(head, norms, self._history, origins, settings.focal_ratio)
        self._surveyor = Surveyor(head, norms, kernel)
        self._focal_rules: list[FocalRule] = [  # of two that apply, the earlier speaks
            Rhythmic(settings),
            Periodic(settings),
            Spikes(settings),
            FocalSlowing(settings, baseline.against),
            *rules,
        ]
        bilateral = Bilateral(head, self._history, origins)
        self._generalised = GeneralisedPattern(norms, self._history, bilateral, settings)
        self._channel_rules: list[ChannelRule] = [
            self._generalised,
            SpikeWave(norms, self._history, bilateral, settings),
            GeneralisedSlowing(norms, settings),
            Attenuation("left", head, settings),
            Attenuation("right", head, settings),
            Suppression(settings),
        ]
        drifts = settings.drift_s and baseline.against == "own"
        self._drift_rate = -math.expm1(-1 / settings.drift_s) if drifts else 0.0
        self._turns = math.ceil(hop_s / _TURN_S - 1e-9)
        self._rows: dict[int, tuple[Evidence, ...]] = {}  # by source
        self._readable = False  # the newest second
        self._was_alerting = False
        self._given_way_s = 0
        self._still_until_t = -math.inf
        self._wary_until_t = -math.inf
        self.evidence: tuple[Evidence, ...] = ()  # the rows that the last hop made
        self.suspicious = False  # evidence is on its way to a limit, or an alert is open

    def notice_blow(self, t: float) -> None:
        """The baseline must not drift toward an injured brain."""
        self._still_until_t = t + AFTER_BLOW_S

    def step(
        self,
        hop: InspectedHop,
        why: Flaw | None,
        sources: Sequence[Source],
        unplaced: Sequence[Source] = (),
    ) -> list[Event]:
        """The alerts that begin or end with this hop. `why` is the verdict on the signal."""
        self.evidence = ()
        events = []
        for second in hop.seconds:
            events += self._take(hop.t, second, why, calm=not (sources or unplaced))
        if self._readable:
            few = unplaced and count(hop.good) < _ENOUGH_CHANNELS
            due = filter(self._is_due, (*sources, *unplaced) if few else sources)
            for source in sorted(due, key=self._suspect_s, reverse=True)[: self._turns]:
                events += self._examine(hop, source, sources)
        alerting = bool(self._episodes)
        if self._was_alerting and not alerting:
            self._forget()
        self._was_alerting = alerting
        self.suspicious = alerting or hop.t < self._wary_until_t
        return events

    def _take(self, t: float, second: Second, why: Flaw | None, *, calm: bool) -> list[Event]:
        self._readable = second.flaw in _SEEN_THROUGH and why in _SEEN_THROUGH
        if not self._readable:
            return []
        spectra = self._norms.complete(second.spectra, second.good)
        self._history.add(second, spectra)
        oldest = self._history.oldest
        self._rows = {number: rows for number, rows in self._rows.items() if rows[-1].t >= oldest}
        judged = not (why or second.flaw)
        events = []
        if not second.moving:
            survey = self._surveyor.survey(second, spectra)
            for rule in self._channel_rules:
                finding = rule.examine(survey)
                if finding and not (isinstance(rule, GeneralisedSlowing) and self._gives_way()):
                    events += self._report(t, finding, rule.site)
                if rule.abnormal.run_s >= _SUSPECT_S:
                    self._wary_until_t = t + _WARY_S
            if judged and calm and not self._episodes and t > self._still_until_t:
                self._norms.drift(survey.slow_ratio, self._drift_rate)
        return events + self._episodes.pass_second(t) if judged else events

    def _gives_way(self) -> bool:
        """A strong focus slows every channel, so its own alert gets a few seconds more."""
        since_t = self._history.newest - _DOMINANT_S
        lately = [row for rows in self._rows.values() for row in rows if row.t >= since_t]
        if self._episodes or not any(
            _is_suspect(row) and row.contrast > _DOMINANT for row in lately
        ):
            return False
        self._given_way_s += 1
        return self._given_way_s <= _GIVING_WAY_S

    def _is_due(self, source: Source) -> bool:
        rows = self._rows.get(source.id)
        return not rows or rows[-1].t < self._history.newest

    def _suspect_s(self, source: Source) -> int:
        """The track that is nearest to an alert takes its turn first."""
        return len(last_run(self._rows.get(source.id, ()), _is_suspect))

    def _examine(self, hop: InspectedHop, source: Source, listed: Sequence[Source]) -> list[Event]:
        from_t = self._history.newest + 1 - self._window_s
        rows = tuple(row for row in self._rows.get(source.id, ()) if row.t >= from_t)
        pattern = self._norms.complete(self._pattern_of(source.id), hop.good)
        new = tuple(self._meter.rows(source, pattern, rows[-1].t + 1 if rows else from_t))
        self.evidence += new
        self._rows[source.id] = rows = rows + new
        if len(last_run(rows, _is_suspect)) >= _SUSPECT_S or _has_a_second_spike(rows):
            self._wary_until_t = hop.t + _WARY_S
            self._episodes.prolong(hop.t, source.id)
        for rule in self._focal_rules:
            if finding := rule.examine(source, rows):
                if self._generalised.is_pending and finding.type != "rhythmic":
                    return []
                site = Site.of_unplaced(self._head, source, pattern)
                if source in listed:
                    finding, site = attributed(finding, source, listed, self._rows)
                return self._report(hop.t, finding, site)
        return []

    def _report(self, t: float, finding: Finding, site: Site) -> list[Event]:
        """Steps raise no alert, but nor do they end one: a late seizure can look much like them."""
        if not self._episodes.cover(finding, site) and is_of_steps(finding, self._history):
            return []
        return self._episodes.see(t, finding, site, self._against)

    def _forget(self) -> None:
        """Drop the evidence of an episode that is over, or it would raise the next at once."""
        self._history.forget()
        self._rows.clear()
        self._given_way_s = 0
        self._readable = False
        for rule in self._channel_rules:
            rule.abnormal.forget()


def _is_suspect(row: Evidence) -> bool:
    """Few electrodes cannot tell a shallow source from a loose one, so that is suspect too."""
    if row.idling or row.origin == "eyes" or row.frequency_hz > FASTEST_HZ:
        return False
    large = row.amplitude_uv > _SUSPECT_SIZE * least_uv([row], row.frequency_hz)
    return row.is_loud and large and stands_alone(row)


def _has_a_second_spike(rows: Sequence[Evidence]) -> bool:
    last = rows[-1].transient
    return bool(last and last.origin == "brain" and any(row.transient for row in rows[:-1]))
