"""An alert as it was logged, and which review belongs to it."""

from collections.abc import Sequence
from typing import Any

import msgspec

from edgeeeg.core.results import Vector
from edgeeeg.formats.reviews import Review, Subject

_GRAVEST_FIRST = ("rhythmic", "attenuation", "spikes", "slowing")


class LoggedAlert(msgspec.Struct, kw_only=True):
    """An alert as any release has logged it, with its end and its review."""

    t: float
    type: str = "alert"
    side: str = ""
    region: str | None = None
    area: str | None = None
    pos_mm: Vector | None = None
    mni_mm: Vector | None = None
    radius95_mm: float | None = None
    band_hz: tuple[float, float] | None = None
    against: str | None = None  # older releases had only the wearer's own baseline
    figures: dict[str, Any] = {}
    id: int | None = None
    onset_t: float | None = None
    source: int | None = None
    reason: str = ""
    end_s: float | None = None
    review: Review | None = None

    @property
    def place(self) -> str:
        """Where it was, in words."""
        return self.region or ("generalised" if self.pos_mm is None else self.side)

    @property
    def subject(self) -> Subject:
        """That of a review of it."""
        return self.t, self.id, self.type

    def span(self, recording_s: float) -> tuple[float, float]:
        """From its onset to its end, or to the recording's if none was logged."""
        onset_s = self.t if self.onset_t is None else max(self.onset_t, 0)
        return onset_s, max(recording_s if self.end_s is None else self.end_s, self.t)


def gravest(alerts: Sequence[LoggedAlert], recording_s: float) -> LoggedAlert | None:
    """By type and then by length. One that was rejected in review comes last."""

    def lightness(alert: LoggedAlert) -> tuple[bool, int, float]:
        rejected = alert.review is not None and alert.review.decision == "rejected"
        rank = (*_GRAVEST_FIRST, alert.type).index(alert.type)
        onset_s, end_s = alert.span(recording_s)
        return rejected, rank, onset_s - end_s

    return min(alerts, key=lightness, default=None)


def attach_reviews(
    alerts: Sequence[LoggedAlert], reviews: Sequence[Review], recording_s: float
) -> list[Review]:
    """Give each alert its review, and return those of alerts that these results do not have.

    Another analysis of the recording moves an alert a little, so a review that names none
    exactly goes to the nearest unreviewed alert that it overlaps.
    """
    left = {review.subject: review for review in reviews if review.decision != "missed"}
    for alert in alerts:
        alert.review = left.pop(alert.subject, None)
    strays = []
    for review in left.values():
        overlapping = [
            (abs(alert.t - (review.alert_t or 0)), number)
            for number, alert in enumerate(alerts)
            for onset_s, end_s in [alert.span(recording_s)]
            if alert.review is None and onset_s <= review.end_t and review.t <= end_s
        ]
        if overlapping:
            alerts[min(overlapping)[1]].review = review
        else:
            strays.append(review)
    return strays
