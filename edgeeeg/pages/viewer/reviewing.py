"""Changes to a recording's reviews. Each names what the page showed, and applies only to that."""

from typing import Annotated

from msgspec import Meta, Struct

from edgeeeg.core.errors import InputError
from edgeeeg.formats.reviews import (
    LONGEST_NOTE,
    Review,
    change_reviews,
    keep_draft,
    read_drafts,
    read_reviews,
)
from edgeeeg.pages.reviewed import attach_reviews
from edgeeeg.pages.viewer.viewed import Viewed


class ReviewChange(Struct, frozen=True, forbid_unknown_fields=True):
    """What a page wants."""

    seen: Review | None  # the review that it showed, if any
    wanted: Review | None  # None to remove it


class Draft(Struct, frozen=True):
    """A note that has been typed, and is in no review yet."""

    key: Annotated[str, Meta(max_length=100)]
    text: Annotated[str, Meta(max_length=LONGEST_NOTE + 1)]  # the page ends it with a line break


class ChangedElsewhereError(Exception):
    """The review is no longer the one that the page showed."""


class Reviewing:
    """The reviews of what the viewer has open."""

    def __init__(self, viewed: Viewed) -> None:
        self._viewed = viewed
        self._paths = viewed.reviewed_paths
        self.changed = False
        self.standing()  # so that a damaged file is refused before anyone starts to review

    def standing(self) -> dict[str, object]:
        """As they are on the disk now: one or none for each alert, the others, and the drafts."""
        found = self._viewed.digest
        reviews = read_reviews(*self._paths)
        strays = attach_reviews(found.alerts, reviews, found.seconds)
        missed = [review for review in reviews if review.decision == "missed"]
        return {
            "of_alerts": [alert.review for alert in found.alerts],
            "gravest": found.gravest and found.alerts.index(found.gravest),  # it follows them
            "others": sorted(missed + strays, key=lambda review: review.t),
            "drafts": read_drafts(self._viewed.path),
        }

    def keep(self, draft: Draft) -> None:
        """Store what has been typed so far."""
        keep_draft(self._viewed.path, draft.key, draft.text)

    def change(self, asked: ReviewChange) -> None:
        """Repeating it changes nothing."""
        if asked.wanted:
            self._check(asked.wanted)
        subjects = {review.subject for review in (asked.seen, asked.wanted) if review}
        wanted = [asked.wanted] if asked.wanted else []
        *copies, own = self._paths

        def without(stored: list[Review]) -> list[Review]:
            return [review for review in stored if review.subject not in subjects]

        def changed(stored: list[Review]) -> list[Review]:
            standing = [each for each in read_reviews(*self._paths) if each.subject in subjects]
            if standing not in (wanted, [asked.seen] if asked.seen else []):
                raise ChangedElsewhereError
            # One that was made on the recording itself is taken back there too.
            if asked.seen and asked.seen.subject not in (each.subject for each in wanted):
                for copy in copies:
                    if (theirs := read_reviews(copy)) != without(theirs):
                        change_reviews(copy, without)
            return without(stored) + wanted

        change_reviews(own, changed)
        self.changed = True

    def _check(self, review: Review) -> None:
        found = self._viewed.digest
        alerts = (alert.subject for alert in found.alerts)
        if review.decision != "missed" and review.subject not in alerts:
            raise InputError("this recording has no such alert: load the page again")
        if review.t > found.seconds:
            raise InputError("that is after the recording's end")
