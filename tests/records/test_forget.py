import io
import json
import re
import shutil
from pathlib import Path

import pytest

from edgeeeg.formats.log.card import claim
from tests.records.conftest import RELEASED, analysed, contents, mark_missed, wear

SHARED = {
    "alert.json",
    "baseline.json",
    "batch.csv",
    "index.html",
    "failed.json",
    "participants.tsv",
}


def traces(folder, wearer):
    """Every path whose name or content has the pseudonym, as text or inside NumPy's strings."""
    word = re.compile(rb"(?<![a-zA-Z0-9+/])%s(?![a-zA-Z0-9+/])" % wearer.encode())
    found = [path for path in folder.rglob("*") if wearer in path.name]
    for path, content in contents(folder).items():
        binary = path.suffix in (".bdf", ".npz")
        if wearer.encode("utf-32-le") in content or (not binary and word.search(content)):
            found.append(path)
    return found


@pytest.fixture
def spread(club, done):
    """The match day on a stick, in a season, in a study, in a replay and in a saved baseline."""
    mark_missed("a/000002", 2, "a stumble")
    for card in "ab":
        done("export", card, "stick")
    done("batch", "stick", "--out", "season")
    done("bids", "stick", "--out", "study")
    done("replay", "a/000002", "--out", "replayed")
    done("report", "a/000002", "--out", "reported", "--csv")
    for name in ("a/baselines/replaced/p01.1.npz", "b/baseline-p01.npz", "a/models/p01.json.part"):
        Path(name).parent.mkdir(exist_ok=True)
        shutil.copy("a/baselines/p01.npz", name)
    shutil.copy("a/baselines/p01.npz", "stick/spare.npz")
    return club


def test_nothing_of_theirs_is_left_and_nothing_else_has_changed(spread, done):
    before = contents(spread)
    samples = [Path(f"{folder}/00001.bdf").read_bytes() for folder in ("a/000002", "b/000003")]
    theirs = [spread / name for name in ("a/000002", "b/000003", "replayed", "reported")]
    theirs += [path.parent for path in traces(spread, "p01") if path.name == "summary.json"]
    named = traces(spread, "p01")
    done("forget", "P01", spread, "--yes")
    after = contents(spread)
    assert traces(spread, "p01") == []
    assert not [path for path in after if path.parent in theirs]
    assert not set(samples) & set(after.values())
    assert not any(b"a stumble" in content for content in after.values())
    for path, content in before.items():
        is_theirs = path in named or path.parent in theirs
        assert is_theirs or path.name in SHARED or after[path] == content, path
    assert analysed("season", "wearer", "impacts") == [("p02", "1"), ("p03", "0")]
    assert [n["wearer"] for n in json.loads(Path("b/alert.json").read_text())["notices"]] == ["p02"]

    wear(spread / "b", 9, ("p02", None))
    assert "fault" not in max(spread.glob("b/0*/events.jsonl")).read_text()
    done("batch", "stick", "--out", "season")
    assert traces(spread, "p01") == []


@pytest.mark.parametrize(("answer", "erased"), [("", False), ("n\n", False), ("y\n", True)])
def test_it_lists_and_erases_only_when_confirmed(club, edgeeeg, monkeypatch, answer, erased):
    before = contents(club)
    monkeypatch.setattr("sys.stdin", io.StringIO(answer))
    status, said, _ = edgeeeg("forget", "p01", "a")
    assert "a/000002: a recording" in said and "p01.npz: a baseline" in said
    assert (status == 0, contents(club) != before) == (erased, erased)


def test_it_says_what_it_cannot_reach(club, done):
    Path("stick/roster.csv").write_text("recording,wearer\n000002,p01\n")
    Path("stick/link").symlink_to(club / "b")
    shutil.copytree("a/000001", "stick/000001")
    done("batch", "a/000002", "--out", "season")
    unreached = done("forget", "p01", "season", "stick", "--yes").partition("cannot reach")[2]
    for line in ("a/000002 was analysed", "roster.csv names them", "is a link", "names no wearer"):
        assert line in unreached
    assert Path("a/000002").is_dir() and Path("b/000003").is_dir()
    assert traces(club / "season", "p01") == []


def test_a_seasons_roster_says_whose_a_recording_is(club, done):
    shutil.copy(RELEASED / "0.1.0/eeg.bdf", "stick/match.bdf")
    shutil.copytree(RELEASED / "0.1.0/card/000001", "stick/old")
    Path("roster.csv").write_text("recording,wearer\nmatch.bdf,p01\nold,p01\na/000002,p05\n")
    done("batch", "stick", "a/000002", "--out", "season", "--roster", "roster.csv")
    shutil.copy("stick/match.bdf", "stick/copy.bdf")
    mark_missed("stick/match.bdf", 2)
    said = done("forget", "p01", "stick", "season", "a", "--yes")
    assert not list(Path("stick").iterdir())
    assert Path("a/000002").is_dir() and "recording.json names them" in said


def test_a_running_helmet_is_refused_before_anything_is_erased(club, edgeeeg):
    before = contents(club)
    with claim(club / "b"):
        status, _, err = edgeeeg("forget", "p01", "a", "b", "--yes")
    assert (status, "stop the helmet" in err) == (2, True)
    assert contents(club) == before


def test_a_name_that_only_begins_alike_is_someone_else(club, done, edgeeeg):
    before = contents(club)
    assert "Nothing of p0's was found" in done("forget", "p0", club, "--yes")
    assert edgeeeg("forget", "*", club, "--yes")[0] == 2
    assert contents(club) == before


@pytest.mark.parametrize(("wearer", "other"), [("p01", "p02"), ("p02", "p01")])
def test_what_release_2_wrote_is_forgotten_too(released, done, wearer, other):
    others = {p: p.read_bytes() for p in traces(released, other) if p.is_file()}
    done("forget", wearer, released, "--yes")
    assert traces(released, wearer) == []
    assert all(p.name in SHARED or p.read_bytes() == content for p, content in others.items())
    assert analysed(released / "season", "wearer") == [(other,)]
