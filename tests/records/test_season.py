"""A season only grows, and holds each recording once."""

import json
import os
import shutil
import tarfile
from pathlib import Path

from edgeeeg.formats.log.layout import read_manifest
from edgeeeg.formats.reviews import read_reviews
from edgeeeg.replay import batch
from edgeeeg.replay.folder import read_results
from tests.records.conftest import RELEASED, analysed, mark_missed, wear, wipe


def folder_of(wearer):
    (name,) = (folder for each, folder in analysed("season", "wearer", "folder") if each == wearer)
    return Path("season", name)


def test_a_stick_that_is_used_again_takes_nobody_out(club, done):
    done("export", "a/000002", "stick")
    mark_missed("stick/000002", 2, "of p01")
    done("batch", "stick", "--out", "season")
    wipe("stick")
    done("export", "b/000002", "stick")
    mark_missed("stick/000002", 5, "of p02")
    done("batch", "stick", "--out", "season")
    assert analysed("season", "wearer", "impacts", "reviewed") == [
        ("p01", "1", "1 missed"),
        ("p02", "1", "1 missed"),
    ]
    for wearer in ("p01", "p02"):
        assert Path(f"season/wearers/{wearer}.html").is_file()
        assert [r.note for r in read_results(folder_of(wearer)).reviews()] == [f"of {wearer}"]


def test_a_recording_counts_once_under_any_name_and_in_any_form(club, done, no_workers):
    done("export", "a/000002", "stick")
    done("batch", "stick", "--out", "season")
    Path("stick").rename("other")
    Path("other/000002").rename("other/final")
    done("batch", "other", "--out", "season")
    assert read_results(folder_of("p01")).recording_path == club / "other/final"
    done("bids", "other", "--out", "study")
    done("batch", "study", "a/000002", "--out", "season")
    assert analysed("season", "wearer", "impacts") == [("p01", "1")]
    assert no_workers == ["_analyse"]


def test_another_programs_file_is_known_by_its_samples(club, done):
    flags = "--out", "season", "--head", "sphere", "--wearer", "p09"
    content = (RELEASED / "0.1.0/eeg.bdf").read_bytes()
    Path("stick/match.bdf").write_bytes(content)
    done("batch", "stick", *flags)
    Path("stick/anonymous.bdf").write_bytes(content[:8] + b"X X X Y".ljust(80) + content[88:])
    assert "is the same recording" in done("batch", "stick", *flags)
    assert len(analysed("season")) == 1
    shutil.copy("a/000003/00001.bdf", "stick/match.bdf")
    done("batch", "stick", *flags)
    assert len(analysed("season")) == 2


def test_a_review_follows_a_correction_and_reaches_the_report(club, done):
    for day in ("2025-03-01", "2025-04-02"):
        Path("roster.csv").write_text(f"recording,wearer,date\n000002,p07,{day}\n")
        done("batch", "a/000002", "--out", "season", "--roster", "roster.csv")
        if not read_reviews(folder_of("p07")):
            mark_missed(folder_of("p07"), 2, "a stumble")
            (folder_of("p07") / "mine.txt").write_text("kept")
    assert analysed("season", "started", "reviewed") == [("2025-04-02", "1 missed")]
    assert len(list(club.glob("season/*/summary.json"))) == 1
    assert (folder_of("p07") / "mine.txt").read_text() == "kept"
    mark_missed("a/000002", 4, "a second fall")
    done("batch", "a/000002", "--out", "season", "--roster", "roster.csv")
    report = (folder_of("p07") / "report.html").read_text()
    assert "a stumble" in report and "a second fall" in report


def test_a_fuller_copy_replaces_a_part_and_never_the_reverse(club, done):
    shutil.copytree("a/000002", "stick/000002")
    with Path("stick/000002/00001.bdf").open("r+b") as file:
        file.truncate(file.seek(0, 2) - 1)
    lengths_s = []
    for place in ("stick", "a/000002", "stick"):
        done("batch", place, "--out", "season")
        ((seconds,),) = analysed("season", "seconds")
        lengths_s.append(float(seconds))
    assert lengths_s[0] < lengths_s[1] == lengths_s[2]


def test_a_failure_stays_listed_until_it_succeeds(club, done):
    Path("stick/bad.bdf").write_bytes(b"")
    flags = "--out", "season", "--wearer", "p09"
    done("batch", "stick", "a/000002", *flags)
    assert "1 not analysed" in done("batch", "b/000002", *flags)
    assert "bad.bdf" in Path("season/index.html").read_text()
    shutil.copy(RELEASED / "0.1.0/eeg.bdf", "stick/bad.bdf")
    said = done("batch", "stick", *flags)
    assert said.startswith("3 recordings") and "not analysed" not in said


def test_a_new_release_analyses_again_what_is_at_hand(club, done, monkeypatch):
    before = batch.__version__
    done("batch", "a/000002", "b/000002", "--out", "season")
    for module in ("edgeeeg.replay.batch", "edgeeeg.cli.batch"):
        monkeypatch.setattr(f"{module}.__version__", "99.0")
    done("batch", "b/000002", "--out", "season")
    assert analysed("season", "wearer", "release") == [("p01", before), ("p02", "99.0")]
    assert f"Analysed by {before}" in Path("season/wearers/p01.html").read_text()


def test_a_season_of_a_newer_format_is_left_alone(club, edgeeeg):
    Path("season").mkdir()
    Path("season/batch.json").write_text('{"format_version": 99}')
    status, _, err = edgeeeg("batch", "a", "--out", "season")
    assert (status, "upgrade" in err) == (2, True)
    assert Path("season/batch.json").read_text() == '{"format_version": 99}'


def test_a_season_of_release_2_carries_on_wherever_its_stick_is_now(released, done, club):
    done("batch", released / "stick/000003", "--out", released / "season")
    found = analysed(released / "season", "wearer", "impacts", "reviewed", "recording_id")
    assert [(*row[:3], bool(row[3])) for row in found] == [
        ("p01", "1", "1 confirmed", False),
        ("p02", "0", "1 missed", True),
    ]
    done("batch", released / "stick", released / "card", "a/000003", "--out", released / "season")
    assert analysed(released / "season", "wearer", "impacts", "reviewed") == [
        ("p01", "1", "1 confirmed"),
        ("p02", "0", "1 missed"),
        ("p03", "0", ""),
    ]


def test_what_release_2_hid_or_counted_twice_is_put_right(released, done, club):
    season = released / "season"
    (original,) = season.glob("000002-*")
    (hidden,) = season.glob("000003-*")
    twice = shutil.copytree(original, season / "000002-00000000")
    mark_missed(twice, 1)
    for folder, path in ((twice, "/media/other/000002"), (hidden, "/media/stick/000002")):
        row = json.loads((folder / "outcome.json").read_text())
        (folder / "outcome.json").write_text(json.dumps(row | {"recording": path}))
    done("batch", "a/000003", "--out", season)
    assert analysed(season, "wearer", "impacts") == [("p01", "1"), ("p02", "0"), ("p03", "0")]
    assert len(read_reviews(original)) == 1


def test_an_earlier_releases_row_of_a_file_is_known_by_its_copy(club, done):
    flags = "--out", "season", "--head", "sphere", "--wearer", "p09"
    shutil.copy(RELEASED / "0.1.0/eeg.bdf", "match.bdf")
    done("batch", "match.bdf", *flags)
    row = json.loads((folder_of("p09") / "outcome.json").read_text())
    (folder_of("p09") / "outcome.json").write_text(json.dumps(row | {"recording_id": None}))
    shutil.copy("match.bdf", "stick/copy.bdf")
    done("batch", "stick", *flags)
    assert analysed("season", "recording_id") == [(row["recording_id"],)]


def test_a_season_of_release_1_carries_on(club, done):
    with tarfile.open(RELEASED / "0.1.0/season.tar.xz") as archive:
        archive.extractall(filter="data")
    assert done("batch", "a/000002", "--out", "season").startswith("2 recordings")
    assert "Analysed by 0.1.0" in Path("season/wearers/_unknown.html").read_text()
    said = done("batch", RELEASED / "0.1.0/card", "--out", "season")
    assert said.startswith("2 recordings")
    assert "Analysed by 0.1.0" not in Path("season/index.html").read_text()


def test_a_stick_of_release_2_gets_no_second_copy(released, done):
    mark_missed(released / "card/000002", 1)
    (released / "stick/000003").rename(released / "stick/final")
    done("export", released / "card", released / "stick")
    assert len(list(released.glob("stick/*/recording.json"))) == 3
    assert [review.note for review in read_reviews(released / "stick/000002")] == [
        "",
        "on the card",
    ]


def test_scores_go_by_the_recording_and_not_by_its_number(club, done):
    Path("truth.csv").write_text(
        "recording,onset,duration,label\na/000002,5,2,seizure\nb/000002,0,8,bckg\n"
    )
    done("export", "a/000002", "stick")
    said = done("score", "a/000002", "b/000002", "stick", "--truth", "truth.csv", "--json")
    figures = json.loads(said.splitlines()[0])
    assert [each["seizures"] for each in figures["recordings"]] == [1, 0]
    done("export", "b/000002", "stick")
    rows = [f"{each['recording_id']},5,2,sz" for each in figures["recordings"]]
    Path("truth.csv").write_text("\n".join(["recording,onset,duration,label", *rows]))
    assert '"seizures": 2' in done("score", "stick", "--truth", "truth.csv", "--json")


def test_all_that_is_written_is_closed_to_other_users_whatever_the_umask(tmp_path, done):
    before = os.umask(0)
    try:
        for name in ("stick", "season"):
            (tmp_path / name).mkdir()
        wear(tmp_path / "card", 1, ("p01", 63))
        done("export", tmp_path / "card", tmp_path / "stick")
        done("batch", tmp_path / "stick/000002", "--out", tmp_path / "season")
    finally:
        os.umask(before)
    written = [
        *tmp_path.glob("card/**/*"),
        *tmp_path.glob("stick/**/*"),
        *tmp_path.glob("season/*"),
    ]
    assert [path for path in written if path.stat().st_mode & 0o077] == []


def test_helmets_and_recordings_have_ids_of_their_own(match_day):
    manifests = [read_manifest(folder) for folder in sorted(match_day.glob("[ab]/0*"))]
    assert len({manifest.id for manifest in manifests}) == 6
    helmets = [manifest.helmet_id for manifest in manifests]
    assert helmets == [helmets[0]] * 3 + [helmets[3]] * 3 and helmets[0] != helmets[3]
