"""Which source a finding is about, when its waves show in several tracks."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from edgeeeg.alerts.focus import Finding
from edgeeeg.alerts.sites import Site
from edgeeeg.core.evidence import Evidence
from edgeeeg.core.results import Source

_SAME_HZ = 0.5


def site_of(
    finding: Finding,
    source: Source,
    listed: Sequence[Source],
    rows: Mapping[int, Sequence[Evidence]],
) -> Site:
    """The place of a finding that was made in this source's rows. `rows` has every source's."""
    newest = rows[source.id][-1]
    hz = finding.figures.get("frequency_hz")
    if hz is None or not newest.is_loud or finding.type not in ("rhythmic", "slowing"):
        return Site.of(source)
    alike = [other for other in listed if _shows(newest, rows.get(other.id, ()))]
    # A track that stands out at other frequencies may only overhear this one.
    owners = [other for other in alike if _is_tracked_at(hz, other)] or alike
    if finding.type == "rhythmic" or source not in owners:
        # A seizure's rhythm shows in several tracks, and a vague one may cross a limit first.
        source = min(owners, key=lambda each: each.radius95_mm)
    if _is_tracked_at(hz, source):
        return Site.of(source)
    return replace(Site.of(source), band_hz=newest.band_hz)


def _shows(newest: Evidence, rows: Sequence[Evidence]) -> bool:
    """Whether a track has lately been loud at that row's frequency."""
    return any(
        row.is_loud and abs(row.frequency_hz - newest.frequency_hz) < _SAME_HZ
        for row in rows[-2:]
        if row.t >= newest.t - 1
    )


def _is_tracked_at(hz: float, source: Source) -> bool:
    return source.band_hz is not None and source.band_hz[0] <= hz <= source.band_hz[1]
