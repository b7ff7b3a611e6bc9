"""Many recordings, each into a folder of its own. A run takes up where the last one stopped."""

import hashlib
import json
import multiprocessing
import re
import shutil
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import (
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    as_completed,
)
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import msgspec

from edgeeeg.core.errors import InputError, InputWarning, require
from edgeeeg.formats.atomic import write_whole
from edgeeeg.formats.bids.reader import DESCRIPTION, bids_recordings
from edgeeeg.formats.log.layout import MANIFEST
from edgeeeg.formats.provenance import Provenance
from edgeeeg.replay.outcome import INDEX, TABLE, WEARERS, Outcome

# A recording, the folder for its results, and whose it is.
Analysis: TypeAlias = Callable[[Path, Path, Provenance], None]
# The results, the recording, the name of the folder that they will get, and the warnings.
Appraisal: TypeAlias = Callable[[Path, str, str, list[str]], Outcome]
Submit: TypeAlias = Callable[..., Future[Outcome]]  # as an Executor's

VERSION = 1
_SETTINGS = "batch.json"
_OUTCOME = "outcome.json"
_SUFFIXES = (".edf", ".bdf", ".set", ".vhdr", ".fif", ".xdf", ".txt", ".csv", ".xlsx")
_RESULTS = (TABLE, "tracks.csv", "events.csv")
_CONNECT_S = 10


def find_recordings(paths: Sequence[Path], out: Path) -> list[Path]:
    """The files that are named, and the recordings anywhere under the folders that are."""
    found: dict[Path, None] = {}
    for path in paths:
        if not path.exists():
            raise InputError(f"{path} does not exist: check the path")
        inside = _under(path.resolve(), out.resolve()) if path.is_dir() else [path.resolve()]
        found |= dict.fromkeys(inside)
    if not found:
        raise InputError(f"no recording was found ({', '.join(_SUFFIXES)}): name the files")
    return list(found)


def run_batch(
    recordings: Mapping[Path, Provenance],
    out: Path,
    analysis: Analysis,
    outcome_of: Appraisal,
    settings: Mapping[str, Any],
    submit: Submit,
    progress: Callable[[float], None] = lambda share: None,
) -> list[Outcome]:
    """Analyse what is not yet done, and give the outcomes of all that `out` holds."""
    _claim(out, settings)
    outcomes = {outcome.recording: outcome for outcome in finished(out)}
    running = {}
    for recording, provenance in recordings.items():
        folder = out.absolute() / _folder_name(recording, provenance)
        if done := _read_outcome(folder):
            outcomes[done.recording] = done
            (folder / _OUTCOME).touch()  # it is the newest again, if a correction was undone
        else:
            job = submit(_analyse, analysis, outcome_of, recording, provenance, folder)
            running[job] = recording
    for count, future in enumerate(as_completed(running), 1):
        outcome = _awaited(future, running[future], recordings[running[future]])
        outcomes[outcome.recording] = outcome
        if outcome.error:
            message = f"{outcome.recording} was skipped: {outcome.error}"
            warnings.warn(message, InputWarning, stacklevel=2)
        progress(count / len(running))
    return [outcomes[recording] for recording in sorted(outcomes)]


def finished(out: Path) -> list[Outcome]:
    """The outcomes that a batch's folder holds: the newest, if a recording was analysed again."""
    paths = sorted(out.glob(f"[!.]*/{_OUTCOME}"), key=lambda path: path.stat().st_mtime_ns)
    outcomes = filter(None, (_read_outcome(path.parent) for path in paths))
    newest = {outcome.recording: outcome for outcome in outcomes}
    return [newest[recording] for recording in sorted(newest)]


@contextmanager
def processes(count: int) -> Iterator[Submit]:
    """Each job has a process to itself, so one that is killed for its memory takes no other."""

    def alone(*job: Any) -> Any:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            return process.submit(*job).result()

    pool = ThreadPoolExecutor(count)
    try:
        yield lambda *job: pool.submit(alone, *job)
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def cluster(address: str) -> Iterator[Submit]:
    """A running Dask cluster, whose workers have edgeeeg and see the same paths."""
    distributed = require("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: check --cluster") from error
    with client:
        if not client.nthreads():
            raise InputError(f"the cluster at {address} has no workers: start some")
        executor: Executor = client.get_executor(pure=False)
        yield executor.submit


def _awaited(future: Future[Outcome], recording: Path, provenance: Provenance) -> Outcome:
    if (error := future.exception()) is None:
        return future.result()
    cause = f"its worker stopped ({type(error).__name__}): try it alone with `edgeeeg replay`"
    return _failure(recording, provenance, cause)


def _failure(recording: Path, provenance: Provenance, cause: str) -> Outcome:
    return Outcome(
        recording=str(recording),
        error=cause,
        wearer=provenance.wearer,
        started=provenance.started,
        clock_trusted=provenance.clock_trusted,
    )


def _under(folder: Path, out: Path) -> Iterator[Path]:
    if (folder / MANIFEST).is_file():
        yield folder
        return
    if (folder / DESCRIPTION).is_file() and (in_bids := bids_recordings(folder)):
        yield from in_bids
        return
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or path == out or path.name in _RESULTS:
            continue
        if path.name == WEARERS and (folder / _SETTINGS).is_file():  # another batch's tables
            continue
        if path.is_dir() and not path.is_symlink():
            yield from _under(path, out)
        elif path.is_file() and path.suffix.lower() in _SUFFIXES:
            yield path


def _claim(out: Path, settings: Mapping[str, Any]) -> None:
    """One table must not mix results of different settings."""
    path = out / _SETTINGS
    wanted = json.dumps({"format_version": VERSION, **settings}, indent=1, default=str) + "\n"
    before = path.read_text(errors="replace") if path.is_file() else ""
    ours = before.startswith('{\n "format_version"')
    if not ours and (
        out.is_file() or any((out / name).exists() for name in (_SETTINGS, TABLE, INDEX, WEARERS))
    ):
        raise InputError(f"{out} is in use for something else: choose another --out")
    if before != wanted and finished(out):
        raise InputError(f"{out} holds a batch of other settings or version: choose another --out")
    out.mkdir(parents=True, exist_ok=True)
    write_whole(path, wanted.encode())


def _folder_name(recording: Path, provenance: Provenance) -> str:
    """It follows the recording's size, date and wearer, so a changed one gets a new folder."""
    files = sorted(recording.glob("*.bdf")) if recording.is_dir() else [recording]
    facts = [(str(file), file.stat().st_size, file.stat().st_mtime_ns) for file in files]
    digest = hashlib.sha256(repr((str(recording), facts, provenance)).encode()).hexdigest()
    return re.sub(r"[^\w-]+", "_", recording.stem)[:50] + "-" + digest[:8]


def _read_outcome(folder: Path) -> Outcome | None:
    try:
        return msgspec.convert(json.loads((folder / _OUTCOME).read_bytes()), Outcome)
    except (OSError, ValueError):
        return None


def _analyse(
    analysis: Analysis, outcome_of: Appraisal, recording: Path, provenance: Provenance, folder: Path
) -> Outcome:
    """Runs in a worker. The folder gets its name only when it is whole."""
    partial = folder.with_name(f".{folder.name}.partial")
    shutil.rmtree(partial, ignore_errors=True)
    try:
        with warnings.catch_warnings(record=True, action="default", category=InputWarning) as heard:
            analysis(recording, partial, provenance)
        doubts = [str(warning.message) for warning in heard or ()]
        outcome = outcome_of(partial, str(recording), folder.name, doubts)
        write_whole(partial / _OUTCOME, json.dumps(msgspec.to_builtins(outcome)).encode() + b"\n")
        partial.rename(folder)
    except Exception as error:  # whatever one file does, the season goes on
        shutil.rmtree(partial, ignore_errors=True)
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        return _failure(recording, provenance, cause.removeprefix(f"{recording}: "))
    return outcome
