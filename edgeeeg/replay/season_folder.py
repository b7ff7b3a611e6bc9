"""A batch's folder: one folder of results for each recording, and a list of those that failed."""

import json
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import msgspec
from msgspec.structs import asdict, replace

from edgeeeg.core.errors import InputError
from edgeeeg.formats.atomic import PARTIAL, locked, make_private_folder, write_whole
from edgeeeg.formats.damage import warn
from edgeeeg.formats.named_columns import read_columns
from edgeeeg.formats.result_files import SUMMARY
from edgeeeg.formats.reviews import REVIEWS, take_reviews
from edgeeeg.replay import earlier_rows
from edgeeeg.replay.outcome import FAILED, INDEX, OUTCOME, SETTINGS, TABLE, WEARERS, Outcome

VERSION = 2


class SeasonFolder:
    """Opening one changes nothing in it."""

    def __init__(self, out: Path) -> None:
        self.out = out
        self._rows: list[Outcome] = []
        self._outdated: list[tuple[Outcome, Outcome]] = []  # each with the row that replaced it
        listed = _listed(out)
        current = {row.folder for row in listed}
        found = sorted(out.glob(f"[!.]*/{OUTCOME}"), key=lambda path: -path.stat().st_mtime_ns)
        for path in sorted(found, key=lambda path: path.parent.name not in current):
            if row := _read_row(path):
                self._enter(row)
        # A worker may finish a recording after its cluster has given it up.
        failures = _read_failures(out / FAILED, listed)
        self._failures = [row for row in failures if not self.row_of(row.recording_id or "")]

    @property
    def outcomes(self) -> list[Outcome]:
        """One for each recording, in order of their paths."""
        rows = (_undated_if_unset(row) for row in (*self._rows, *self._failures))
        return sorted(rows, key=lambda row: (row.recording, row.folder))

    def row_of(self, recording_id: str) -> Outcome | None:
        """That of a recording that has been analysed."""
        return next((row for row in self._rows if row.recording_id == recording_id), None)

    def folders_of(self, row: Outcome) -> list[Path]:
        """Its results, and any that they replaced."""
        outdated = [old for old, new in self._outdated if new.folder == row.folder]
        return [self.out / each.folder for each in (row, *outdated) if each.folder]

    def add(self, row: Outcome) -> None:
        """Take new results, in place of any earlier ones of the same recording."""
        without_id = [each for each in self._rows if not each.recording_id]
        earlier = self.row_of(row.recording_id or "")
        earlier = earlier or earlier_rows.predecessor(row, without_id, self.out)
        if earlier and not earlier.recording_id:
            row = self._with_roster_of(earlier, row)
        if earlier:
            self._rows.remove(earlier)
            self._outdated.append((earlier, row))
        self._rows.append(row)
        self.drop_failures(each for each in self._failures if _is_same(each, row))
        self.tidy()

    def add_failure(self, row: Outcome) -> None:
        """List a recording that could not be analysed, unless it has results from before."""
        if not self.row_of(row.recording_id or ""):
            self._failures = [*(each for each in self._failures if not _is_same(each, row)), row]
            self._store_failures()

    def drop_failures(self, rows: Iterable[Outcome]) -> None:
        """Take these off the list."""
        dropped = list(rows)
        self._failures = [row for row in self._failures if _undated_if_unset(row) not in dropped]
        self._store_failures()

    def found_at(self, row: Outcome, path: Path, stamp: str) -> None:
        """Note where a recording is now, so that its results can show its EEG."""
        if (row.recording, row.stamp) == (str(path), stamp):
            return
        with suppress(OSError, ValueError), _amending(self.out / row.folder / SUMMARY) as summary:
            summary["recording"] = str(path)
            if (model := summary["head"]["model"]).startswith(row.recording):  # a helmet's own
                summary["head"]["model"] = f"{path}{model.removeprefix(row.recording)}"
        moved = replace(row, recording=str(path), stamp=stamp)
        store_row(self.out / row.folder, moved)
        self._rows[self._rows.index(row)] = moved

    def tidy(self) -> None:
        """Remove replaced results. Their reviews, and any file of a user's, go to the new ones."""
        while self._outdated:
            old, new = (self.out / row.folder for row in self._outdated.pop())
            try:
                take_reviews(new, old)
            except InputError as error:
                warn(f"the reviews of {old} could not be carried over: {error}")
                if (old / REVIEWS).is_file():
                    (old / REVIEWS).rename(new / f"{old.name}.{REVIEWS}")
            for path in old.iterdir():
                if not (new / path.name).exists():
                    path.rename(new / path.name)
            shutil.rmtree(old)

    def _with_roster_of(self, earlier: Outcome, row: Outcome) -> Outcome:
        """What a roster said to an earlier release holds, unless the recording says otherwise."""
        known = asdict(row.provenance.over(earlier.provenance))
        with _amending(self.out / row.folder / SUMMARY) as summary:
            summary |= known
        row = replace(row, **known)
        store_row(self.out / row.folder, row)
        return row

    def _enter(self, row: Outcome) -> None:
        for newer in self._rows:
            if row.recording_id or newer.recording_id:
                is_same = row.recording_id == newer.recording_id
            else:
                is_same = earlier_rows.are_twins(row, newer)
            if is_same:
                self._outdated.append((row, newer))
                return
        self._rows.append(row)

    def _store_failures(self) -> None:
        content = {"format_version": VERSION, "failures": self._failures}
        write_whole(self.out / FAILED, _encoded(content), private=True)


@contextmanager
def season_for(out: Path, settings: Mapping[str, Any]) -> Iterator[SeasonFolder]:
    """A season to add to, new or not. Another batch into the same folder waits its turn."""
    taken = any((out / name).exists() for name in (SETTINGS, TABLE, INDEX, WEARERS))
    if out.is_file() or (taken and not is_season(out)):
        raise InputError(f"{out} is in use for something else: choose another --out")
    make_private_folder(out)
    with locked(out / SETTINGS):
        wanted = json.loads(json.dumps({"format_version": VERSION, **settings}, default=str))
        before = _settings(out)
        if before.get("format_version", VERSION) > VERSION:
            raise InputError(f"{out} is a season of a newer edgeeeg: upgrade this one")
        season = SeasonFolder(out)
        # Another release has other defaults, so only the settings of this one can be compared.
        same_release = all(
            before.get(k) == wanted.get(k) for k in ("format_version", "program_version")
        )
        if same_release and before != wanted and any(not row.error for row in season.outcomes):
            raise InputError(f"{out} holds a batch of other settings: choose another --out")
        write_whole(out / SETTINGS, json.dumps(wanted, indent=1).encode() + b"\n", private=True)
        for unfinished in out.glob(f".*{PARTIAL}"):
            shutil.rmtree(unfinished, ignore_errors=True)
        season.tidy()
        yield season


def is_season(folder: Path) -> bool:
    """Whether a batch of any release wrote this folder."""
    return bool(_settings(folder))


def store_row(folder: Path, row: Outcome) -> None:
    """Write a recording's row beside its results."""
    write_whole(folder / OUTCOME, _encoded(row), private=True)


def _encoded(content: object) -> bytes:
    """msgspec would refuse a path that is not UTF-8."""
    return json.dumps(msgspec.to_builtins(content)).encode() + b"\n"


def _settings(folder: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        stated = json.loads((folder / SETTINGS).read_bytes())
        if isinstance(stated, dict) and isinstance(stated.get("format_version"), int):
            return stated
    return {}


def _read_row(path: Path) -> Outcome | None:
    try:
        row = msgspec.convert(json.loads(path.read_bytes()), Outcome)
    except ValueError:
        warn(f"{path} is damaged, so its recording is left out until it is analysed again")
        return None
    row = replace(row, folder=path.parent.name)
    return row if row.recording_id else earlier_rows.completed(row, path.parent)


def _listed(out: Path) -> list[Outcome]:
    """What the last table says. Before release 0.3.0, failures were kept nowhere else."""
    columns = {name: (name,) for name in ("recording", "folder", "error", "wearer", "started")}
    with suppress(InputError):
        rows = read_columns(out / TABLE, columns, ("recording", "folder", "error"))
        return [
            msgspec.convert({k: v for k, v in cells.items() if v}, Outcome) for _, cells in rows
        ]
    return []


def _read_failures(path: Path, listed: list[Outcome]) -> list[Outcome]:
    with suppress(FileNotFoundError, ValueError, KeyError, TypeError):
        return msgspec.convert(json.loads(path.read_bytes())["failures"], list[Outcome])
    return [row for row in listed if row.error]


def _is_same(failure: Outcome, row: Outcome) -> bool:
    """A file that was cut off or empty has another id once it is mended, or had none."""
    if failure.recording_id and Path(row.recording).is_dir():
        return failure.recording_id == row.recording_id
    same_id = failure.recording_id and failure.recording_id == row.recording_id
    return bool(same_id) or failure.recording == row.recording


def _undated_if_unset(row: Outcome) -> Outcome:
    return replace(row, started=None) if row.clock_trusted is False else row


@contextmanager
def _amending(summary: Path) -> Iterator[dict[str, Any]]:
    stated = json.loads(summary.read_bytes())
    yield stated
    write_whole(summary, json.dumps(stated, indent=1).encode() + b"\n")
