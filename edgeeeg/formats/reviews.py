"""What a person made of a recording's alerts, in a file of its own beside them.

A recording may be reviewed on its card, on a stick and in a season. The file says when each review
was last changed or removed, so these copies can be joined in any order.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, TypeAlias

import msgspec
from msgspec import Meta, Struct

from edgeeeg.core.errors import InputError
from edgeeeg.core.limits import LONGEST_S
from edgeeeg.formats.atomic import locked, write_whole

REVIEWS = "reviews.json"
VERSION = 1
LONGEST_NOTE = 1000
MOST_REVIEWS = 10_000

_Seconds = Annotated[float, Meta(ge=0, le=LONGEST_S)]
Subject: TypeAlias = tuple[int | float | str | None, ...]


class Review(Struct, frozen=True, kw_only=True):
    """An alert that was confirmed or rejected, or a stretch that should have raised one."""

    decision: Literal["confirmed", "rejected", "missed"]
    t: _Seconds  # the alert's onset, or where the missed stretch begins
    end_t: _Seconds
    alert_t: _Seconds | None = None  # when the alert was raised; None if it was missed
    alert_id: int | None = None
    type: Annotated[str, Meta(max_length=40)] = ""  # the alert's, such as "rhythmic"
    note: Annotated[str, Meta(max_length=LONGEST_NOTE)] = ""

    def __post_init__(self) -> None:
        if self.end_t < self.t:
            raise ValueError("a review cannot end before it begins")
        if (self.alert_t is None) != (self.decision == "missed"):
            raise ValueError("only an alert can be confirmed or rejected, and none can be missed")

    @property
    def subject(self) -> Subject:
        """What it is about. A later review of the same subject replaces an earlier one."""
        if self.alert_t is None:
            return self.t, self.end_t
        return self.alert_t, self.alert_id, self.type


class _Stored(Struct):
    format_version: int
    reviews: list[Review]
    changed: list[tuple[Subject, float]] = []  # when, in Unix time
    drafts: dict[str, str] = {}  # notes that are in no review yet, by a key of the viewer's


class _Entry(NamedTuple):
    review: Review | None  # None if it was removed
    changed_unix_s: float


def reviews_file(path: Path) -> Path:
    """Where the reviews of a folder, or of a recording's file, are kept."""
    return path / REVIEWS if path.is_dir() else path.with_name(f"{path.name}.{REVIEWS}")


def read_reviews(*paths: Path) -> list[Review]:
    """The reviews of a folder or of a recording's file, in order of time. There may be none.

    Several paths are copies of one recording, or its results. The latest change counts.
    """
    return _standing(_joined(paths))


def change_reviews(path: Path, change: Callable[[list[Review]], Iterable[Review]]) -> list[Review]:
    """Read them, change them and store them, while other writers wait. Gives what is stored."""
    with _changing(path):
        entries = _entries(path)
        wanted = {review.subject: review for review in change(_standing(entries))}
        for subject in [*entries, *wanted]:
            before = entries.get(subject, _Entry(None, 0.0))
            if wanted.get(subject) != before.review:
                # A change comes after the one that it replaces, even by a clock that is behind.
                unix_s = max(round(time.time(), 3), before.changed_unix_s + 0.001)
                entries[subject] = _Entry(wanted.get(subject), unix_s)
        _store(path, entries, read_drafts(path))
    return _standing(entries)


def write_reviews(path: Path, reviews: Iterable[Review]) -> None:
    """Replace them all in one step."""
    change_reviews(path, lambda stored: reviews)


def take_reviews(path: Path, source: Path) -> bool:
    """Join those of another copy of the recording to these. False if that changes nothing."""
    if not reviews_file(source).is_file():
        return False
    with _changing(path):
        joined = _joined((source, path))
        drafts = read_drafts(source) | read_drafts(path)
        changed = joined != _entries(path)
        if changed or drafts != read_drafts(path):
            _store(path, joined, drafts)
    return changed


def read_drafts(path: Path) -> dict[str, str]:
    """The notes that were typed there, and are in no review yet."""
    return _read(reviews_file(path)).drafts


def keep_draft(path: Path, key: str, text: str) -> None:
    """Store one. An empty text removes it."""
    with _changing(path):
        stored = read_drafts(path)
        drafts = {name: draft for name, draft in (stored | {key: text}).items() if draft}
        if drafts != stored:
            _store(path, _entries(path), drafts)


def latest(reviews: Iterable[Review]) -> list[Review]:
    """The last review of each subject, in order of time."""
    by_subject = {review.subject: review for review in reviews}
    return sorted(by_subject.values(), key=lambda review: review.t)


def _standing(entries: Mapping[Subject, _Entry]) -> list[Review]:
    return latest(entry.review for entry in entries.values() if entry.review)


def _joined(paths: Iterable[Path]) -> dict[Subject, _Entry]:
    """Release 0.2.0 kept no times, and among its files the last has the say."""
    joined: dict[Subject, _Entry] = {}
    for path in paths:
        for subject, entry in _entries(path).items():
            if entry.changed_unix_s >= joined.get(subject, entry).changed_unix_s:
                joined[subject] = entry
    return joined


def _entries(path: Path) -> dict[Subject, _Entry]:
    stored = _read(reviews_file(path))
    reviews = {review.subject: review for review in stored.reviews}
    changed: dict[Subject, float] = dict.fromkeys(reviews, 0.0) | dict(stored.changed)
    return {subject: _Entry(reviews.get(subject), unix_s) for subject, unix_s in changed.items()}


def _read(file: Path) -> _Stored:
    if not file.is_file():
        return _Stored(VERSION, [])
    try:
        stated = msgspec.json.decode(file.read_bytes(), type=dict[str, Any])
        if stated.get("format_version") == VERSION:
            return msgspec.convert(stated, _Stored)
    except ValueError as error:
        raise InputError(f"{file} is damaged ({error}): mend it, or move it away") from error
    raise InputError(f"{file} is not of version {VERSION}, so it may be newer: upgrade edgeeeg")


def _store(path: Path, entries: Mapping[Subject, _Entry], drafts: dict[str, str]) -> None:
    reviews = _standing(entries)
    if max(len(reviews), len(drafts)) > MOST_REVIEWS:
        raise InputError(f"a recording can have {MOST_REVIEWS:,} reviews: remove some")
    changed = [(subject, entry.changed_unix_s) for subject, entry in entries.items()]
    stored = _Stored(VERSION, reviews, changed, drafts)
    content = msgspec.json.format(msgspec.json.encode(stored), indent=1)
    write_whole(reviews_file(path), content + b"\n", private=True)


@contextmanager
def _changing(path: Path) -> Iterator[None]:
    file = reviews_file(path)
    try:
        with locked(file):
            yield
    except OSError as error:
        raise InputError(
            f"cannot write {file} ({error.strerror}): copy the recording to a folder of your own"
        ) from error
