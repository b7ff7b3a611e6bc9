"""The rows of a season from before release 0.3.0, which knew a recording only by its path."""

import filecmp
import json
from collections.abc import Sequence
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

from msgspec.structs import replace

from edgeeeg.formats.result_files import SUMMARY
from edgeeeg.replay.finding import number_of
from edgeeeg.replay.outcome import Outcome


def completed(row: Outcome, folder: Path) -> Outcome:
    """With what its release wrote only into the summary."""
    with suppress(OSError, ValueError):
        summary = json.loads((folder / SUMMARY).read_bytes())
        row = replace(
            row,
            release=summary.get("program_version", ""),
            judged_s=round(summary.get("seconds_by_state", {}).get("tracking", 0.0), 1),
            number=number_of(Path(row.recording)),
            emulated=summary.get("emulated", False),
            peak_clipped=any(impact.get("clipped") for impact in summary.get("impacts", [])),
        )
    return row


def are_twins(one: Outcome, other: Outcome) -> bool:
    """Whether a release analysed one recording twice, after it grew, moved or got a wearer."""
    same_results = _are_alike(one, other) and one.measures == other.measures
    same_worn = (one.wearer, one.started) == (other.wearer, other.started)
    if one.recording == other.recording:
        return same_results or (same_worn and _is_a_helmets(one) and bool(one.started))
    # Measures come from the samples, and a helmet's start is given to the second.
    return same_results and same_worn and bool(one.measures or (_is_a_helmets(one) and one.started))


def predecessor(new: Outcome, rows: Sequence[Outcome], out: Path) -> Outcome | None:
    """The earlier row of a recording that has just been analysed again, if there is one."""
    possible = [row for row in rows if _are_alike(row, new) and _may_precede(row, new, out)]
    return max(possible, key=lambda row: _shared_ending(row, new), default=None)


def _may_precede(row: Outcome, new: Outcome, out: Path) -> bool:
    started = row.provenance.started
    pairs = (row.wearer, new.wearer), (started, new.started)
    agrees = all(None in pair or pair[0] == pair[1] for pair in pairs)
    if row.recording == new.recording:  # a roster may have corrected it, or the stick been reused
        return agrees or _is_untouched(Path(new.recording), since=out / row.folder / SUMMARY)
    if _is_a_helmets(row):
        return agrees and (_shared_ending(row, new) > 0 or bool(started and new.started))
    if Path(row.recording).is_file():
        is_a_file = Path(new.recording).is_file()
        return agrees and is_a_file and filecmp.cmp(row.recording, new.recording, shallow=False)
    return agrees and _shared_ending(row, new) > 0


def _are_alike(one: Outcome, other: Outcome) -> bool:
    """In what no release's analysis changes."""
    lengths_s = {round(row.seconds or 0.0, 2) for row in (one, other)}
    return len(lengths_s) == 1 and (one.impacts, one.peak_g) == (other.impacts, other.peak_g)


def _is_a_helmets(row: Outcome) -> bool:
    return not Path(row.recording).suffix


def _is_untouched(recording: Path, since: Path) -> bool:
    files = recording.glob("*.bdf") if recording.is_dir() else [recording]
    return all(path.stat().st_mtime <= since.stat().st_mtime for path in files)


def _shared_ending(one: Outcome, other: Outcome) -> int:
    """How many names the two paths end in alike."""
    names = zip(*(reversed(Path(row.recording).parts) for row in (one, other)), strict=False)
    return sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], names))
