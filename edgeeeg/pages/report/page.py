"""What the report's templates are given. Only the sources and their evidence need its script."""

from pathlib import Path

from edgeeeg.core.arrays import Floats
from edgeeeg.pages.digest import MOST_LISTED, STATES, digest
from edgeeeg.pages.rendering import save_page
from edgeeeg.pages.report.impacts import MOST_COMPARED, aftermaths
from edgeeeg.pages.report.lanes import draw_lanes
from edgeeeg.pages.report.samples import sampled_parts
from edgeeeg.pages.report.sources import close_ups, script_data
from edgeeeg.pages.report.traces import MOST_DRAWN
from edgeeeg.pages.verdict import REFERENCES, conclude
from edgeeeg.replay.folder import read_results

REPORT = "report.html"


def write_report(folder: Path, out: Path | None = None) -> Path:
    """Write report.html about a replay's or a helmet's folder, there or in `out`."""
    results = read_results(folder)
    summary = results.summary
    found = digest(results)
    verdict = conclude(found, summary)
    impacts = aftermaths(found)
    sources = close_ups(found)
    path = (out or folder) / REPORT
    parts = sampled_parts(results, found, impacts, sources, path)
    faulty = _by_share(summary.channels, found.faulty)
    off = _by_share(summary.channels, 1 - found.powered)
    save_page(
        path,
        "report/page.html",
        name=results.name,
        baseline_name=Path(summary.baseline_from or "").name,
        head_name=Path(summary.head.get("model") or "").name,
        summary=summary,
        found=found,
        verdict=verdict,
        lanes=draw_lanes(found, verdict, summary.channels),
        data=script_data(results, found, sources),
        impacts=impacts,
        close_ups=sources,
        parts=parts or {},
        without_eeg=parts is None,
        left_out=[(name, share) for name, share in faulty if name in found.faults],
        switched_off=[(name, share) for name, share in off if share > 1e-6],
        STATES=STATES,
        REFERENCES=REFERENCES,
        MOST_DRAWN=MOST_DRAWN,
        MOST_LISTED=MOST_LISTED,
        MOST_COMPARED=MOST_COMPARED,
    )
    return path


def _by_share(names: list[str], shares: Floats) -> list[tuple[str, float]]:
    """Each channel with its share of the whole time, the largest first."""
    pairs = zip(names, shares.mean(axis=1).tolist(), strict=True)
    return sorted(pairs, key=lambda pair: -round(pair[1], 6))
