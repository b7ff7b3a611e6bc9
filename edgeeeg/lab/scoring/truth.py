"""The seizures that someone labelled in a recording: in a table, as annotations, or in reviews."""

import re
import warnings
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.core.events import Alert, Marker, typed
from edgeeeg.core.results import Event
from edgeeeg.formats.log.layout import MANIFEST
from edgeeeg.formats.reading import open_recording
from edgeeeg.formats.reviews import REVIEWS, Review, read_reviews
from edgeeeg.formats.szcore import BACKGROUND, SEIZURE, SUFFIX, Label, read_labels
from edgeeeg.replay.folder import Results
from edgeeeg.replay.judged import Interval

OWN_ANNOTATIONS = "annotations"
OWN_REVIEWS = "reviews"

_TABLES = (".tsv", ".csv", ".txt", ".xlsx")
_ANNOTATED = (".edf", ".bdf", ".set", ".vhdr", ".fif", ".xdf")
_SEIZURE = {"sz", "seiz", "seizure", "seizures", "ictal"}
_DENIAL = {"no", "non", "not", "pre", "post", "inter", "free"}
_ENDING = {"end", "ends", "offset", "stop", "stops", "off"}


def recording_name(results: Results) -> str:
    """What a recording's labels are filed under: "sub-01_run-00" for sub-01_run-00_eeg.edf."""
    return _plain_name(results.name)


def labelled_seizures(
    truth: Path, results: Results, texts: Collection[str] = (), *, one_of_many: bool = False
) -> list[Interval]:
    """The seizures in these results' recording. `texts` are the labels that mean one."""
    labels = _labels(truth, results, one_of_many)
    seizures = _seizures(labels, texts)
    name = recording_name(results)
    if late := [onset_s for onset_s, _ in seizures if onset_s > results.summary.seconds]:
        raise InputError(
            f"a seizure at {late[0]:g} s lies after the {results.summary.seconds:g} s of {name}: "
            "give onsets in seconds, for this recording"
        )
    others = sorted({label.text for label in labels} - {BACKGROUND})
    if others and not seizures:
        message = (
            f"no label of {name} was taken for a seizure ({', '.join(others[:8])}): "
            "if one is, name it with --label"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    elif not labels and str(truth) != OWN_REVIEWS:
        message = f"{name} has no label at all, so any alert in it counts as false: check --truth"
        warnings.warn(message, InputWarning, stacklevel=2)
    return seizures


def _labels(truth: Path, results: Results, one_of_many: bool) -> list[Label]:
    name = recording_name(results)
    if str(truth) == OWN_ANNOTATIONS:
        return _markers(results.events())
    if str(truth) == OWN_REVIEWS:
        return _reviewed(results.reviews(), results)
    if truth.name.endswith(REVIEWS) or (truth / REVIEWS).is_file():
        if one_of_many:
            raise InputError(f"{truth} is about one recording: give --truth {OWN_REVIEWS}")
        reviewed = truth.with_name(truth.name.removesuffix(f".{REVIEWS}"))
        return _reviewed(read_reviews(truth.parent if truth.name == REVIEWS else reviewed), results)
    if truth.is_dir() and not (truth / MANIFEST).is_file():
        return _labels(_filed_under(truth, name), results, one_of_many=False)
    if truth.suffix.lower() in _TABLES:
        labels = read_labels(truth)
    else:
        labels = _markers(e for block in open_recording(truth).blocks() for e in block.events)
    if any(label.recording for label in labels):
        return _rows_for(name, labels, truth)
    if one_of_many:
        raise InputError(
            f"{truth} labels one recording, and there are several: name a folder of labels, "
            f"add a column `recording`, or give --truth {OWN_ANNOTATIONS}"
        )
    return labels


def _rows_for(name: str, labels: Sequence[Label], table: Path) -> list[Label]:
    own = [label for label in labels if name in (label.recording, _plain_name(label.recording))]
    if not own:
        raise InputError(f"{table} has no row for {name}: add one, as {BACKGROUND} if it has none")
    return own


def _filed_under(folder: Path, name: str) -> Path:
    """The labels' table if there is one, or else the annotated recording."""
    paths = sorted(folder.rglob("*"))
    for endings in ((SUFFIX, ".tsv"), (*_ANNOTATED, *(f"_eeg{end}" for end in _ANNOTATED))):
        wanted = {(name + ending).lower() for ending in endings}
        found = [path for path in paths if path.name.lower() in wanted]
        # A BIDS data set may hold detectors' answers under the same names as its labels.
        found = [path for path in found if "derivatives" not in path.relative_to(folder).parts]
        if len(found) > 1:
            raise InputError(f"both {found[0]} and {found[1]} may label {name}: name one")
        if found:
            return found[0]
    raise InputError(f"{folder} has no labels for {name}: add {name}{SUFFIX}")


def _plain_name(recording: str) -> str:
    return Path(recording).stem.removesuffix("_eeg")


def _reviewed(reviews: Sequence[Review], results: Results) -> list[Label]:
    """What was confirmed or missed. An alert that nobody has looked at is not yet a false one."""
    name = recording_name(results)
    raised = sum(event.kind == Alert.kind for event in results.events())
    if raised and not reviews:
        raise InputError(f"no alert of {name} has been reviewed: do that in `edgeeeg view`")
    if (open_alerts := raised - sum(review.decision != "missed" for review in reviews)) > 0:
        message = f"{open_alerts} of the alerts of {name} are not reviewed, and may count as false"
        warnings.warn(message, InputWarning, stacklevel=2)
    real = (review for review in reviews if review.decision != "rejected")
    return [Label(review.t, review.end_t - review.t, SEIZURE) for review in real]


def _markers(events: Iterable[Event]) -> list[Label]:
    return [
        Label(event.t, marker.duration_s or 0.0, marker.text)
        for event in events
        if event.kind == Marker.kind and isinstance(marker := typed(event), Marker)
    ]


def _seizures(labels: Iterable[Label], texts: Collection[str]) -> list[Interval]:
    """A seizure has a duration, or is a pair of marks such as "seizure onset", "seizure end"."""
    wanted = {text.casefold() for text in texts}
    seizures: list[Interval] = []
    for label in sorted(labels):
        words = set(re.findall(r"[a-z]+", label.text.lower()))
        names_one = bool(words & _SEIZURE) and not words & _DENIAL
        if not (label.text.casefold() in wanted if wanted else names_one):
            continue
        if words & _ENDING and not label.duration_s:
            onset_s = seizures.pop()[0] if seizures else 0.0
            seizures.append((onset_s, label.onset_s))
        else:
            seizures.append((label.onset_s, label.onset_s + label.duration_s))
    return seizures
