"""Which recording it is, whose, and when it was made. Free of NumPy."""

from contextlib import suppress
from datetime import UTC, datetime

import msgspec
from msgspec.structs import replace

from edgeeeg.core.events import ClockReading


class Provenance(msgspec.Struct, frozen=True):
    """These keys are in every summary.json. None is unknown."""

    wearer: str | None = None  # a pseudonym
    started: str | None = None  # ISO 8601
    clock_trusted: bool | None = None  # a helmet's clock had been set; if not, there is no date
    recording_id: str | None = None
    helmet_id: str | None = None
    helmet_name: str | None = None

    def __post_init__(self) -> None:
        if self.clock_trusted is False:  # earlier releases stored what an unset clock said
            msgspec.structs.force_setattr(self, "started", None)

    def over(self, other: "Provenance") -> "Provenance":
        """What this knows, and the other's where it knows nothing."""
        others_says_more = other.started or self.clock_trusted is None
        dated = other if others_says_more and not self.started else self
        return Provenance(
            self.wearer or other.wearer,
            dated.started,
            dated.clock_trusted,
            self.recording_id or other.recording_id,
            self.helmet_id or other.helmet_id,
            self.helmet_name or other.helmet_name,
        )

    def dated_by(self, reading: ClockReading, t: float) -> "Provenance":
        """The first trusted reading of the clock gives the start."""
        if self.started:
            return self
        if reading.trusted:
            with suppress(OverflowError, OSError, ValueError):  # a time beyond any calendar
                started = datetime.fromtimestamp(round(reading.unix_s - t), UTC)
                return replace(self, started=started.isoformat(), clock_trusted=True)
        return replace(self, clock_trusted=False)
