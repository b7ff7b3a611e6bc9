"""What report.js is given to move the sources through time, and to show each one's evidence."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import msgspec

from edgeeeg.pages.digest import STATES, Digest
from edgeeeg.pages.evidence import WeighedSecond, weigh
from edgeeeg.pages.report.traces import MOST_DRAWN
from edgeeeg.replay.folder import Results, SourcesRow

MOST_CLOSE_UPS = 24

_ALL_EVIDENCE_S = 900  # a longer recording has its evidence only around alerts and close-ups
_EVIDENCE_AROUND_S = 30


class CloseUp(NamedTuple):
    """A source, and the moment at which its waveform is drawn."""

    source: int
    t: float


def close_ups(found: Digest) -> list[CloseUp]:
    """Each source that alerted, when it did; then the longest-lasting, at their strongest."""
    chosen = [CloseUp(alert.source, alert.t) for alert in found.alerts if alert.source is not None]
    lengths = Counter[int]()
    peaks: dict[int, tuple[float, float]] = {}
    for row in found.frames.values():
        for source in row.sources:
            lengths[source.id] += 1
            peaks[source.id] = max(peaks.get(source.id, (0, 0)), (source.moment_nAm, row.t))
    alerted = {each.source for each in chosen}
    chosen += [CloseUp(id, peaks[id][1]) for id, _ in lengths.most_common() if id not in alerted]
    return chosen[:MOST_CLOSE_UPS]


def script_data(results: Results, found: Digest, chosen: Sequence[CloseUp]) -> dict[str, object]:
    """In few bytes, as report.js unpacks it."""
    names: dict[object, int] = {}  # each region, area and band once
    frames = {}
    for number, row in found.frames.items():
        frame: list[object] = [round(row.t, 4), STATES.get(row.state, row.state)]
        for source in row.sources:
            millimetres = map(round, (*source.mni_mm, source.radius95_mm))
            words = source.region, source.area, source.band_hz
            name = names.setdefault(words, len(names))
            frame.append([source.id, *millimetres, round(source.moment_nAm, 1), name])
        frames[number] = frame
    busiest = max(found.frames.values(), key=SourcesRow.strength, default=None)
    opening = found.gravest or busiest
    alerts = found.alerts[:MOST_DRAWN]
    times_s = [*(alert.t for alert in alerts), *(each.t for each in chosen)]
    return {
        "seconds": found.seconds,
        "step": found.frame_s,
        "start": opening.t if opening else 0,
        "chosen": found.gravest and found.gravest.source,
        "names": list(names),
        "frames": frames,
        "alerts": [{"t": alert.t, "type": alert.type, "source": alert.source} for alert in alerts],
        "evidence": msgspec.to_builtins(_evidence(results, found.seconds, times_s)),
    }


def _evidence(results: Results, seconds: float, times_s: Sequence[float]) -> list[WeighedSecond]:
    stretches = [(t - _EVIDENCE_AROUND_S, t + _EVIDENCE_AROUND_S / 3) for t in times_s]
    if seconds <= _ALL_EVIDENCE_S:
        stretches = [(0, seconds + 1)]
    rows = (row for stretch in stretches for row in results.rows_between(*stretch))
    distinct = {(each.t, each.source): each for row in rows for each in row.evidence}
    return [weigh(distinct[key]) for key in sorted(distinct)]
