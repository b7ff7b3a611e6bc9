"""SzCORE's events.tsv, in which seizure detectors and clinicians' labels are exchanged."""

import csv
import io
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from edgeeeg.formats.atomic import write_whole

SUFFIX = "_events.tsv"
SEIZURE = "sz"
BACKGROUND = "bckg"

_HEADER = "onset duration eventType confidence channels dateTime recordingDuration"


def write_detections(
    path: Path, spans: Sequence[tuple[float, float]], seconds: float, started: datetime | None
) -> None:
    """A row for each detection. The form asks for one row of background if there is none."""
    rows = [(from_s, to_s - from_s, SEIZURE) for from_s, to_s in spans]
    date = f"{started:%Y-%m-%d %H:%M:%S}" if started else "n/a"
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(_HEADER.split())
    for onset_s, duration_s, kind in rows or [(0.0, seconds, BACKGROUND)]:
        times = f"{onset_s:.2f}", f"{duration_s:.2f}"
        writer.writerow([*times, kind, "n/a", "n/a", date, f"{seconds:.2f}"])
    write_whole(path, text.getvalue().encode())
