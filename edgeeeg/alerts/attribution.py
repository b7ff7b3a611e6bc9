"""Which source a finding is about, when its waves show in several tracks."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from edgeeeg.alerts.focus import Finding
from edgeeeg.alerts.sites import Site
from edgeeeg.core.evidence import Evidence
from edgeeeg.core.results import Source

_SAME_HZ = 0.5
_ALONE = 0.95  # with this share of a band, a track leaves nothing for another to explain


def attributed(
    finding: Finding,
    source: Source,
    listed: Sequence[Source],
    rows: Mapping[int, Sequence[Evidence]],
) -> tuple[Finding, Site]:
    """A finding that was made in this source's rows, and its place. `rows` has every source's."""
    newest = rows[source.id][-1]
    hz = finding.figures.get("frequency_hz")
    if hz is None or not newest.is_loud or finding.type not in ("rhythmic", "slowing"):
        return finding, Site.of(source)
    alike = {other: row for other in listed if (row := _row_like(newest, rows.get(other.id, ())))}
    # The other tracks, such as the alpha rhythm's, only overhear one that is alone.
    owners = [other for other, row in alike.items() if row.share > _ALONE] or list(alike)
    owner = source
    if finding.type == "rhythmic" or source not in owners:
        # A seizure's rhythm shows in several tracks, and a vague one may cross a limit first.
        owner = min(owners, key=lambda each: each.radius95_mm)
    if owner != source:
        reason = f"{finding.reason.removesuffix('.')}, as measured in source {source.id}."
        finding = replace(finding, reason=reason)
    low_hz, high_hz = owner.band_hz or newest.band_hz
    if low_hz <= hz <= high_hz:
        return finding, Site.of(owner)
    return finding, replace(Site.of(owner), band_hz=newest.band_hz)  # it is tracked by a harmonic


def _row_like(newest: Evidence, rows: Sequence[Evidence]) -> Evidence | None:
    """The last in which a track was loud at that row's frequency, unless it is stale."""
    for row in reversed(rows[-2:]):
        same_hz = abs(row.frequency_hz - newest.frequency_hz) < _SAME_HZ
        if same_hz and row.is_loud and row.t >= newest.t - 1:
            return row
    return None
