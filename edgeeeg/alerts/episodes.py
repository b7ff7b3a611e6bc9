"""One alert for each episode, however many rules see it and however it waxes and wanes."""

from dataclasses import dataclass

from edgeeeg.alerts.focus import AlertType, Finding
from edgeeeg.alerts.sites import Site
from edgeeeg.core.events import Against, Alert, AlertEnd
from edgeeeg.core.results import Event


@dataclass(slots=True)
class _Episode:
    id: int
    type: AlertType
    site: Site
    last_seen_t: float
    quiet_s: int = 0

    def covers(self, finding: Finding, site: Site) -> bool:
        """Only a turn to seizure-like activity, or a focus in the other hemisphere, is news.

        A seizure spreads, so nothing is news while one goes on.
        """
        if self.type == "rhythmic":
            return True
        return not (finding.type == "rhythmic" or site.is_across_from(self.site))


class Episodes:
    """The episodes that are open."""

    def __init__(self, end_s: int, first_alert: int = 1) -> None:
        self._end_s = end_s
        self._next_id = first_alert
        self._open: list[_Episode] = []
        self._counted_t: float | None = None

    def __bool__(self) -> bool:
        return bool(self._open)

    @property
    def open_ids(self) -> tuple[int, ...]:
        """Those of their alerts."""
        return tuple(episode.id for episode in self._open)

    def cover(self, finding: Finding, site: Site) -> bool:
        """Whether the finding would be no news."""
        return any(episode.covers(finding, site) for episode in self._open)

    def see(self, t: float, finding: Finding, site: Site, against: Against) -> list[Event]:
        """An alert, unless the finding belongs to an open episode, which it then keeps open."""
        covering = [episode for episode in self._open if episode.covers(finding, site)]
        for episode in covering:
            episode.last_seen_t = t
            episode.quiet_s = 0
        return [] if covering else [self._raise(t, finding, site, against)]

    def prolong(self, t: float, source: int) -> None:
        """Keep a track's episode open, as when its seizure has broken up into irregular waves."""
        for episode in self._open:
            if episode.site.source == source:
                episode.last_seen_t = t
                episode.quiet_s = 0

    def pass_second(self, t: float) -> list[Event]:
        """Count a judged second, once for all monitors, and end the episodes that stayed quiet."""
        if t == self._counted_t:
            return []
        self._counted_t = t
        for episode in self._open:
            episode.quiet_s += 1
        return self.end(t, self._end_s)

    def end(self, t: float, quiet_s: int = 0) -> list[Event]:
        """End the episodes that have been quiet for so long."""
        over = [episode for episode in self._open if episode.quiet_s >= quiet_s]
        self._open = [episode for episode in self._open if episode.quiet_s < quiet_s]
        return [AlertEnd(id=episode.id, last_seen_t=episode.last_seen_t).at(t) for episode in over]

    def _raise(self, t: float, finding: Finding, site: Site, against: Against) -> Event:
        episode = _Episode(self._next_id, finding.type, site, t)
        self._next_id += 1
        self._open.append(episode)
        alert = Alert(
            id=episode.id,
            type=finding.type,
            side=site.side,
            region=site.region,
            pos_mm=site.pos_mm,
            radius95_mm=site.radius95_mm,
            figures={name: round(float(value), 2) for name, value in finding.figures.items()},
            onset_t=float(finding.onset_t),
            source=site.source,
            reason=finding.reason,
            against=against,
            mni_mm=site.mni_mm,
            area=site.area,
            band_hz=site.band_hz,
        )
        return alert.at(t)
