"""The seizures that someone labelled in a recording: in a table, as annotations, or in reviews."""

import re
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from edgeeeg.core.errors import InputError
from edgeeeg.core.events import Alert, Marker, typed
from edgeeeg.core.results import Event
from edgeeeg.formats.damage import warn
from edgeeeg.formats.log.layout import MANIFEST
from edgeeeg.formats.reading import open_recording
from edgeeeg.formats.reviews import REVIEWS, Review, read_reviews
from edgeeeg.formats.seizure_labels import Label, mentions_seizure, read_label_table, says_seizure
from edgeeeg.formats.seizure_sets import read_set_labels
from edgeeeg.formats.szcore import BACKGROUND, SEIZURE
from edgeeeg.lab.scoring.filing import LabelFolder, recording_name, rows_for
from edgeeeg.replay.folder import Results
from edgeeeg.replay.judged import Interval

OWN_ANNOTATIONS = "annotations"
OWN_REVIEWS = "reviews"

_TABLES = (".tsv", ".csv", ".csv_bi", ".txt", ".xlsx")
_ENDING = {"end", "ends", "offset", "stop", "stops", "off"}
_AROUND_ONE = re.compile(r"(pre|post|inter)\W?ictal", re.I)


class Truth:
    """What `--truth` names, for the recordings that are scored. `texts` mean a seizure."""

    def __init__(self, path: Path, scored: Sequence[Results], texts: Collection[str] = ()) -> None:
        self._path = path
        self._scored = scored
        self._texts = texts
        is_about_one = (path / MANIFEST).is_file() or (path / REVIEWS).is_file()
        self.folder = LabelFolder(path) if path.is_dir() and not is_about_one else None

    def seizures(self, results: Results) -> list[Interval]:
        """Those in these results' recording."""
        name = recording_name(results)
        labels = self._labels(results)
        seizures = _spans(label for label in labels if says_seizure(label.text, self._texts))
        _check_times(seizures, name, results.summary.seconds)
        left = sorted({label.text for label in labels if not says_seizure(label.text, self._texts)})
        doubtful = list(filter(_is_doubtful, left))
        if not seizures and (others := [text for text in left if text != BACKGROUND]):
            warn(
                f"no label of {name} was taken for a seizure ({', '.join(others[:8])}): "
                "if one is, name it with --label"
            )
        elif doubtful:
            warn(f"these labels of {name} were not taken for seizures: {', '.join(doubtful[:8])}")
        elif not labels and str(self._path) != OWN_REVIEWS:
            warn(f"{name} has no label at all, so any alert in it counts as false: check --truth")
        return seizures

    def _labels(self, results: Results) -> list[Label]:
        path = self._path
        if str(path) == OWN_ANNOTATIONS:
            return _markers(results.events())
        if str(path) == OWN_REVIEWS:
            return _reviewed(results.reviews(), results)
        if self.folder:
            return self._read(self.folder.file_for(results), results, is_its_own=True)
        if path.name.endswith(REVIEWS) or (path / REVIEWS).is_file():
            if len(self._scored) > 1:
                raise InputError(f"{path} is about one recording: give --truth {OWN_REVIEWS}")
            reviewed = path.with_name(path.name.removesuffix(f".{REVIEWS}"))
            return _reviewed(
                read_reviews(path.parent if path.name == REVIEWS else reviewed), results
            )
        return self._read(path, results, is_its_own=len(self._scored) == 1)

    def _read(self, path: Path, results: Results, *, is_its_own: bool) -> list[Label]:
        labels = read_set_labels(path, recording_name(results))
        if labels is not None and path.suffix.lower() in (".txt", ".csv"):
            return labels  # from a list for several recordings
        if labels is None and path.suffix.lower() in _TABLES:
            labels = read_label_table(path, self._texts)
        if labels is None:
            labels = _markers(e for block in open_recording(path).blocks() for e in block.events)
        if any(label.recording for label in labels):
            return rows_for(results, labels, path, self._scored)
        if not is_its_own:
            raise InputError(
                f"{path} labels one recording, and there are several: name a folder of labels, "
                f"add a column `recording`, or give --truth {OWN_ANNOTATIONS}"
            )
        return labels


def _is_doubtful(text: str) -> bool:
    """Whether a label that was left out may have been meant as a seizure."""
    return text == "n/a" or (mentions_seizure(text) and not _AROUND_ONE.search(text))


def _check_times(seizures: Sequence[Interval], name: str, seconds: float) -> None:
    for onset_s, end_s in seizures:
        if not 0 <= onset_s <= seconds:
            where = "before the start" if onset_s < 0 else f"after the {seconds:g} s"
            raise InputError(
                f"a seizure at {onset_s:g} s lies {where} of {name}: "
                "give onsets in seconds, for this recording"
            )
        if end_s > seconds + 60:
            warn(f"a seizure of {name} ends at {end_s:g} s, long after its {seconds:g} s: check it")


def _reviewed(reviews: Sequence[Review], results: Results) -> list[Label]:
    """What was confirmed or missed. An alert that nobody has looked at is not yet a false one."""
    name = recording_name(results)
    raised = sum(event.kind == Alert.kind for event in results.events())
    if raised and not reviews:
        raise InputError(f"no alert of {name} has been reviewed: do that in `edgeeeg view`")
    if (open_alerts := raised - sum(review.decision != "missed" for review in reviews)) > 0:
        warn(f"{open_alerts} of the alerts of {name} are not reviewed, and may count as false")
    real = (review for review in reviews if review.decision != "rejected")
    return [Label(review.t, review.end_t - review.t, SEIZURE) for review in real]


def _markers(events: Iterable[Event]) -> list[Label]:
    return [
        Label(event.t, marker.duration_s or 0.0, marker.text)
        for event in events
        if event.kind == Marker.kind and isinstance(marker := typed(event), Marker)
    ]


def _spans(labels: Iterable[Label]) -> list[Interval]:
    """A seizure has a duration, or is a pair of marks such as "seizure onset", "seizure end"."""
    seizures: list[Interval] = []
    for label in sorted(labels):
        if _ENDING & set(re.findall(r"[a-z]+", label.text.lower())) and not label.duration_s:
            onset_s = seizures.pop()[0] if seizures else 0.0
            seizures.append((onset_s, label.onset_s))
        else:
            seizures.append((label.onset_s, label.onset_s + label.duration_s))
    return seizures
