"""What must go for a wearer to be forgotten. Making the plan changes nothing."""

import json
import os
import re
import shutil
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from edgeeeg.core.errors import InputError
from edgeeeg.formats.atomic import PARTIAL, write_whole
from edgeeeg.formats.bids.reader import DESCRIPTION
from edgeeeg.formats.bids.writer import unlist_participant
from edgeeeg.formats.identity import recording_id
from edgeeeg.formats.log.identity import log_id
from edgeeeg.formats.log.layout import CHOICE, MANIFEST, is_recording
from edgeeeg.formats.reading import open_recording
from edgeeeg.formats.result_files import EVENTS, SOURCES, SUMMARY
from edgeeeg.formats.reviews import REVIEWS, reviews_file
from edgeeeg.lab.forgetting import owners
from edgeeeg.replay.finding import files_of
from edgeeeg.replay.folder import Summary, read_results
from edgeeeg.replay.outcome import FAILED, INDEX, OUTCOME, TABLE, WEARERS, Outcome
from edgeeeg.replay.season_folder import SeasonFolder, is_season

_LATCH = "alert.json"
_MADE_ON_REQUEST = ("report.html", "tracks.csv", "events.csv", "waveforms.bdf")
_RESULTS = (SOURCES, EVENTS, REVIEWS, OUTCOME, *_MADE_ON_REQUEST, SUMMARY)
_TEXTS = (".json", ".jsonl", ".csv", ".tsv", ".txt", ".toml", ".md", ".html")
_SEARCHED_BYTES = 20_000_000  # of each text

Relist = Callable[[Path, Sequence[Outcome]], None]  # writes a season's table and index


class Erasure(NamedTuple):
    """A file or a folder that is erased, or from which the wearer is taken out."""

    path: Path
    what: str
    do: Callable[[], None]
    also: tuple[Path, ...] = ()  # what else it changes


class ErasurePlan:
    """Results go after recordings, as they may be all that says whose a recording is."""

    def __init__(self, wearer: str, paths: Sequence[Path], relist: Relist) -> None:
        self.out_of_reach: list[str] = []
        self.unnamed: list[Path] = []  # recordings that could be anyone's
        self._wearer = wearer
        self._relist = relist
        self._roots = [path.resolve() for path in paths]
        self._folders, self._files = self._everything()
        self._analysed: list[Summary] = []  # the wearer's results
        self._wearers: dict[str | None, str] = {}  # by id, as seasons have them from their rosters
        results = [*self._season_steps(), *self._result_steps()]
        self.steps = [*self._recording_steps(), *self._saved_steps(), *self._bids_steps(), *results]
        self.steps += list(self._page_steps())
        self.out_of_reach += [*self._elsewhere(), *self._mentions()]

    def _is_theirs(self, wearer: object) -> bool:
        return isinstance(wearer, str) and wearer.casefold() == self._wearer.casefold()

    def _everything(self) -> tuple[list[Path], list[Path]]:
        def unreadable(error: OSError) -> None:
            self.out_of_reach.append(f"{error.filename} cannot be read ({error.strerror})")

        folders: set[Path] = set()
        files = {root for root in self._roots if root.is_file()}
        for root in set(self._roots) - files:
            for folder, inside, names in os.walk(root, onerror=unreadable):
                folders.add(Path(folder))
                for path in (Path(folder, name) for name in (*inside, *names)):
                    if path.is_symlink() and not self._reaches(path.resolve()):
                        self.out_of_reach.append(f"{path} is a link, which is not followed")
                    elif path.is_file() and not path.is_symlink():
                        files.add(path)
        return sorted(folders), sorted(files)

    def _reaches(self, path: Path) -> bool:
        return any(path.is_relative_to(root) for root in self._roots)

    def _season_steps(self) -> Iterator[Erasure]:
        for out in filter(is_season, self._folders):
            season = SeasonFolder(out)
            self._wearers |= {r.recording_id: r.wearer for r in season.outcomes if r.wearer}
            self._wearers.pop(None, None)
            rows = [row for row in season.outcomes if self._is_theirs(row.wearer)]
            for folder in (folder for row in rows for folder in season.folders_of(row)):
                self._note_results(folder)
                yield Erasure(folder, "results", partial(_erase, folder))
            for path in sorted((out / WEARERS).glob("*")):
                if self._is_theirs(path.stem) and path.suffix in (".html", ".csv"):
                    yield Erasure(path, "their season", path.unlink)
            for folder in out.glob(f".*{PARTIAL}"):
                yield Erasure(folder, "unfinished results", partial(_erase, folder))
            if rows or self._is_named_in(out / TABLE):
                changed = (out / INDEX, out / FAILED)
                yield Erasure(out / TABLE, "their rows", partial(self._unlist, out), changed)

    def _unlist(self, out: Path) -> None:
        season = SeasonFolder(out)
        if failures := [row for row in season.outcomes if self._is_theirs(row.wearer)]:
            season.drop_failures(failures)
        self._relist(out, season.outcomes)

    def _result_steps(self) -> Iterator[Erasure]:
        """A replay's folder may hold a user's own files too."""
        for summary in (path for path in self._files if path.name == SUMMARY):
            folder = summary.parent
            stated = owners.stated_in(summary)
            if "format_version" not in stated or is_recording(folder):
                continue
            if is_season(folder.parent) and folder.parent in self._folders:
                continue
            if self._is_theirs(
                stated.get("wearer") or self._wearers.get(stated.get("recording_id"))
            ):
                self._note_results(folder)
                files = tuple(folder / name for name in _RESULTS)
                yield Erasure(folder, "results", partial(_erase_files, files), files)

    def _note_results(self, folder: Path) -> None:
        with suppress(InputError):
            self._analysed.append(read_results(folder).summary)

    def _recording_steps(self) -> Iterator[Erasure]:
        for folder in filter(is_recording, self._folders):
            own = owners.wearer_of_recording(folder)
            wearer = self._wearers.get(log_id(folder), own)
            if self._is_theirs(wearer) or (not wearer and self._was_analysed(folder)):
                what = "a recording" + (
                    f", made as {own}" if own and not self._is_theirs(own) else ""
                )
                yield Erasure(folder, what, partial(_erase, folder))
            elif not wearer:
                self.unnamed.append(folder)
        analysed = [Path(summary.recording) for summary in self._analysed]
        names = {path.name for path in analysed}  # only likely files are read for their ids
        sizes = {path.stat().st_size for path in analysed if path.is_file()}
        sizes |= {each.recording_stamp[0] for each in self._analysed if each.recording_stamp}
        for path in self._loose_files():
            if (path.name in names or path.stat().st_size in sizes) and self._was_analysed(path):
                files = (*files_of(path), reviews_file(path))
                yield Erasure(path, "a recording", partial(_erase_files, files), files)

    def _was_analysed(self, path: Path) -> bool:
        """Older results have no id, so the place and the length must do."""
        for summary in self._analysed:
            with suppress(InputError), warnings.catch_warnings(action="ignore"):
                if summary.recording_id:
                    if recording_id(path, summary.hints) == summary.recording_id:
                        return True
                elif str(path) == summary.recording:
                    return abs(open_recording(path, summary.hints).seconds - summary.seconds) < 0.01
        return False

    def _loose_files(self) -> list[Path]:
        """Those that are not in a helmet's recording."""
        recordings = set(filter(is_recording, self._folders))
        return [path for path in self._files if path.parent not in recordings]

    def _saved_steps(self) -> Iterator[Erasure]:
        for path in self._loose_files():
            if path.name in (_LATCH, CHOICE):
                stated = owners.stated_in(path)
                if (rest := self._without(stated)) != stated:
                    content = json.dumps(rest).encode()
                    what = "their notices" if path.name == _LATCH else "their name"
                    yield Erasure(path, what, partial(write_whole, path, content))
            elif self._is_theirs(owners.wearer_of_saved(path)):
                yield Erasure(
                    path, "a baseline" if ".npz" in path.name else "a BCI model", path.unlink
                )

    def _without(self, stated: dict[str, Any]) -> dict[str, Any]:
        """A helmet's state, with nobody in the wearer's place."""
        rest = dict(stated)
        for key, value in stated.items():
            if isinstance(value, list):
                rest[key] = [
                    each
                    for each in value
                    if not self._is_theirs(each.get("wearer") if isinstance(each, dict) else each)
                ]
        if self._is_theirs(stated.get("wearer")):
            rest["wearer"] = None
        if self._is_theirs(owners.wearer_of_saved(Path(str(stated.get("file"))))):
            rest["file"] = None
        if isinstance(configured := stated.get("helmet"), str):  # which may name a baseline's file
            name = re.escape(self._wearer)
            rest["helmet"] = re.sub(rf"'[^']*\b{name}\.npz'", "None", configured, flags=re.I)
        return rest

    def _bids_steps(self) -> Iterator[Erasure]:
        ids = {summary.recording_id for summary in self._analysed} - {None}
        for subject in self._folders:
            root = subject.parent
            if not (subject.name.startswith("sub-") and (root / DESCRIPTION).is_file()):
                continue
            wearer, own_ids = owners.marks_of_subject(subject)
            if root.parent.name == "derivatives" and (root.parents[1] / subject.name).is_dir():
                wearer, own_ids = owners.marks_of_subject(root.parents[1] / subject.name)
            if self._is_theirs(wearer) or (not wearer and own_ids & ids):
                yield Erasure(subject, "a BIDS subject", partial(_erase, subject))
                if (table := root / "participants.tsv") in self._files:
                    yield Erasure(
                        table, "their row", partial(unlist_participant, table, subject.name)
                    )

    def _page_steps(self) -> Iterator[Erasure]:
        """A report or a comparison that was written somewhere else."""
        for path in self._staying():
            if path.suffix == ".html" and any(map(self._is_theirs, owners.wearers_of_page(path))):
                if is_recording(path.parent) or (path.parent / OUTCOME).is_file():
                    continue  # which a roster has given to someone else
                tables = (path.with_name(name) for name in _MADE_ON_REQUEST)
                files = (path, *tables) if path.name in _MADE_ON_REQUEST else (path,)
                yield Erasure(path, "a page", partial(_erase_files, files), files)

    def _staying(self) -> list[Path]:
        """The files that no step touches."""
        touched = {path for step in self.steps for path in (step.path, *step.also)}
        gone = {step.path for step in self.steps if not step.also}
        return [p for p in self._files if p not in touched and gone.isdisjoint(p.parents)]

    def _elsewhere(self) -> Iterator[str]:
        for recording in sorted({summary.recording for summary in self._analysed}):
            if not self._reaches(Path(recording)):
                yield f"{recording} was analysed as theirs, and is not among these paths"

    def _mentions(self) -> Iterator[str]:
        """Such as a roster, a configuration, or a marker in someone else's recording."""
        for path in self._staying():
            if self._is_named_in(path) or self._is_theirs(owners.wearer_of_saved(path)):
                yield f"{path} names them, but is not theirs alone: edit or delete it yourself"

    def _is_named_in(self, path: Path) -> bool:
        text = path.name
        if path.suffix.lower() in _TEXTS and path.name != SOURCES:
            with suppress(OSError), path.open("rb") as file:
                text += " " + file.read(_SEARCHED_BYTES).replace(b"\0", b"").decode("latin_1")
        words = re.sub(r"base64,[\w+/=]+", "", text)  # a page's pictures
        return bool(re.search(rf"(?<![a-z0-9]){re.escape(self._wearer)}(?![a-z0-9])", words, re.I))


def _erase(folder: Path) -> None:
    """What says whose it is goes last."""
    for path in folder.glob("*"):
        if not path.is_dir() and path.name not in (MANIFEST, SUMMARY, OUTCOME):
            path.unlink()
    shutil.rmtree(folder)


def _erase_files(files: Sequence[Path]) -> None:
    for path in files:
        path.unlink(missing_ok=True)
    if files[-1].name == SUMMARY and not any(files[-1].parent.iterdir()):
        files[-1].parent.rmdir()
