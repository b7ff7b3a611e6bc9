"""What became of each recording of a batch."""

from msgspec import Struct

from edgeeeg.formats.provenance import Provenance

INDEX = "index.html"
TABLE = "batch.csv"
WEARERS = "wearers"  # the folder of their seasons
SETTINGS = "batch.json"
FAILED = "failed.json"
OUTCOME = "outcome.json"  # in each recording's folder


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
    gravest_alert: str = ""  # as the first is given
    gravest_alert_s: float | None = None
    gravest_alert_reason: str = ""
    emulated: bool = False  # no one wore the helmet
    electrodes: str = ""  # such as "on 8 of 16 electrodes", if some were off
    reference: str = ""  # what it was judged against
    impacts_measured: bool = False  # if not, a lack of impacts says nothing
    peak_clipped: bool = False  # the hardest impact was at least `peak_g`
    recording_id: str | None = None
    helmet_id: str | None = None
    helmet_name: str | None = None
    release: str = ""  # the one that analysed it
    number: int | None = None  # among its helmet's recordings
    stamp: str = ""  # see finding.py for these two
    extent: int = 0
    measures: dict[str, float] = {}  # for the wearer's season

    @property
    def provenance(self) -> Provenance:
        """Which recording it is, whose and of when."""
        return Provenance(*(getattr(self, name) for name in Provenance.__struct_fields__))


COLUMNS = [
    n for n in Outcome.__struct_fields__ if n not in ("number", "stamp", "extent", "measures")
]
