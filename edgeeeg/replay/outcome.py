"""What became of each recording of a batch."""

from msgspec import Struct

INDEX = "index.html"
TABLE = "batch.csv"
WEARERS = "wearers"  # the folder of their seasons


class Outcome(Struct, frozen=True, kw_only=True):
    """One recording's row in the table."""

    recording: str
    folder: str = ""
    result: str = "Not analysed"
    seconds: float | None = None
    judged_share: float | None = None  # of the time after the baseline
    alerts: int | None = None
    first_alert_s: float | None = None
    first_alert: str = ""
    impacts: int | None = None
    peak_g: float | None = None
    warnings: str = ""
    error: str = ""
    wearer: str | None = None
    started: str | None = None  # ISO 8601
    clock_trusted: bool | None = None
    judged_s: float | None = None
    why: str = ""  # why the lack of an alert would mean nothing here
    baseline_doubt: str = ""
    first_alert_onset_s: float | None = None
    first_alert_reason: str = ""
    reviewed: str = ""
    emulated: bool = False  # no one wore the helmet
    measures: dict[str, float] = {}  # for the wearer's season; this table leaves them out
