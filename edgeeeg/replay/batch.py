"""Many recordings into a season, each once, however often it has been copied or renamed."""

import hashlib
import re
import shutil
import warnings
from collections import defaultdict
from collections.abc import Callable, Mapping
from concurrent.futures import Future, as_completed
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from msgspec.structs import asdict, replace

from edgeeeg import __version__
from edgeeeg.core.errors import InputError, InputWarning
from edgeeeg.formats.atomic import PARTIAL, make_private_folder
from edgeeeg.formats.damage import warn
from edgeeeg.formats.hints import Hints
from edgeeeg.formats.identity import recording_id
from edgeeeg.formats.provenance import Provenance
from edgeeeg.formats.reviews import take_reviews
from edgeeeg.replay.finding import extent_of, number_of, stamp_of
from edgeeeg.replay.outcome import Outcome
from edgeeeg.replay.season_folder import SeasonFolder, store_row
from edgeeeg.replay.workers import Submit

# A recording, the folder for its results, and whose it is.
Analysis: TypeAlias = Callable[[Path, Path, Provenance], None]
# The results, the recording, the name of the folder that they will get, and the warnings.
Appraisal: TypeAlias = Callable[[Path, str, str, list[str]], Outcome]


class _Copy(NamedTuple):
    """A recording in one of its places."""

    path: Path
    provenance: Provenance
    stamp: str
    extent: int

    def failed(self, cause: str) -> Outcome:
        return Outcome(recording=str(self.path), error=cause, **asdict(self.provenance))


def run_batch(
    recordings: Mapping[Path, Provenance],
    season: SeasonFolder,
    hints: Hints,
    analysis: Analysis,
    outcome_of: Appraisal,
    submit: Submit,
    progress: Callable[[float], None] = lambda share: None,
) -> None:
    """Analyse what is new, has grown, has another wearer or date, or is from another release."""
    copies = _identified(recordings, season, hints, submit)
    running = {}
    for identity, places in copies.items():
        row = season.row_of(identity)
        copy = _best(places, row)
        if row is None or _is_outdated(row, copy):
            folder = _free_folder(season.out, copy)
            number = number_of(copy.path) if row is None else row.number
            running[submit(_analyse, analysis, outcome_of, copy, number, folder)] = copy
        elif copy.extent >= row.extent:
            season.found_at(row, copy.path, copy.stamp)
    for count, future in enumerate(as_completed(running), 1):
        outcome = _awaited(future, running[future])
        if outcome.error:
            _skip(outcome, season)
        else:
            season.add(outcome)
        progress(count / len(running))
    for identity, places in copies.items():
        if row := season.row_of(identity):
            _take_reviews(season.out / row.folder, places)


def _identified(
    recordings: Mapping[Path, Provenance], season: SeasonFolder, hints: Hints, submit: Submit
) -> dict[str, list[_Copy]]:
    """The copies of each recording, by its id. A new file is read for that, by a worker."""
    known = {(row.recording, row.stamp): row.recording_id for row in season.outcomes if row.stamp}
    found = [
        _Copy(path, provenance, stamp_of(path), extent_of(path))
        for path, provenance in recordings.items()
    ]
    ids = {
        copy.path: copy.provenance.recording_id or known.get((str(copy.path), copy.stamp))
        for copy in found
    }
    reading = {copy.path: submit(_identify, copy, hints) for copy in found if not ids[copy.path]}
    copies = defaultdict(list)
    for copy in found:
        identity = ids[copy.path] or _awaited(reading[copy.path], copy)
        if isinstance(identity, Outcome):
            _skip(identity, season)
        else:
            provenance = replace(copy.provenance, recording_id=identity)
            copies[identity].append(copy._replace(provenance=provenance))
    return copies


def _best(places: list[_Copy], row: Outcome | None) -> _Copy:
    """The most complete copy, with what the others and the season know of its wearer and date."""
    analysed_from = row.recording if row else None
    best = max(places, key=lambda copy: (copy.extent, str(copy.path) == analysed_from))
    provenance = best.provenance
    for other in places:
        provenance = provenance.over(other.provenance)
        disputed = other.provenance.wearer not in (None, provenance.wearer)
        if other is not best and (disputed or not best.extent):
            warn(f"{other.path} is the same recording as {best.path}, so only that is counted")
    if row:
        provenance = provenance.over(row.provenance)
    return best._replace(provenance=provenance)


def _is_outdated(row: Outcome, copy: _Copy) -> bool:
    if copy.extent != row.extent:
        return copy.extent > row.extent
    edited = row.recording == str(copy.path) and row.stamp != copy.stamp
    corrected = (row.wearer, row.started) != (copy.provenance.wearer, copy.provenance.started)
    return edited or corrected or row.release != __version__


def _free_folder(out: Path, copy: _Copy) -> Path:
    """Each analysis has a name of its own, as the last one stays until the next is whole."""
    name = re.sub(r"[^\w-]+", "_", copy.path.stem)[:50]
    digest = hashlib.sha256(repr((copy.provenance, copy.stamp, copy.extent, __version__)).encode())
    while (folder := out.absolute() / f"{name}-{digest.hexdigest()[:8]}").exists():
        digest.update(b".")
    return folder


def _take_reviews(folder: Path, places: list[_Copy]) -> None:
    """So they stay in the season when the stick is wiped."""
    for copy in places:
        try:
            take_reviews(folder, copy.path)
        except InputError as error:
            warn(str(error))


def _skip(failure: Outcome, season: SeasonFolder) -> None:
    warn(f"{failure.recording} was skipped: {failure.error}")
    season.add_failure(failure)


def _awaited(future: Future[Any], copy: _Copy) -> Any:
    try:
        return future.result()
    except Exception as error:  # it was killed, or its cluster has gone and cancelled it
        kind = type(error).__name__
        return copy.failed(f"its worker stopped ({kind}): try it alone with `edgeeeg replay`")


def _identify(copy: _Copy, hints: Hints) -> str | Outcome:
    """Runs in a worker."""
    try:
        return recording_id(copy.path, hints)
    except Exception as error:  # whatever one file does, the season goes on
        return copy.failed(_cause(error, copy))


def _analyse(
    analysis: Analysis, outcome_of: Appraisal, copy: _Copy, number: int | None, folder: Path
) -> Outcome:
    """Runs in a worker. The folder gets its name only when it is whole."""
    partial = folder.with_name(f".{folder.name}{PARTIAL}")
    try:
        make_private_folder(partial)
        with warnings.catch_warnings(record=True, action="default", category=InputWarning) as heard:
            analysis(copy.path, partial, copy.provenance)
        doubts = [str(warning.message) for warning in heard or ()]
        outcome = replace(
            outcome_of(partial, str(copy.path), folder.name, doubts),
            recording_id=copy.provenance.recording_id,
            helmet_id=copy.provenance.helmet_id,
            helmet_name=copy.provenance.helmet_name,
            release=__version__,
            number=number,
            stamp=copy.stamp,
            extent=copy.extent,
        )
        store_row(partial, outcome)
        partial.rename(folder)
    except Exception as error:
        shutil.rmtree(partial, ignore_errors=True)
        return copy.failed(_cause(error, copy))
    return outcome


def _cause(error: Exception, copy: _Copy) -> str:
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return cause.removeprefix(f"{copy.path}: ")
