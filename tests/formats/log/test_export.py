import os
import shutil
from types import SimpleNamespace

import pytest

from edgeeeg.formats.log.card import Card, claim
from edgeeeg.formats.log.identity import log_id
from edgeeeg.formats.reviews import Review, change_reviews, read_reviews
from tests.formats.log.logs import all_counts, write_log


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def log(tmp_path):
    write_log(tmp_path / "log" / "000001", [(0, 500)])
    write_log(tmp_path / "log" / "000002", [(0, 750)])
    return tmp_path / "log"


@pytest.fixture
def stick(tmp_path):
    (tmp_path / "stick").mkdir()
    return tmp_path / "stick"


def test_recordings_are_repaired_copied_and_resumed(log, stick, edgeeeg):
    with (log / "000002" / "00001.bdf").open("ab") as file:
        file.write(b"torn")
    assert edgeeeg("export", log, stick)[0] == 0
    assert all_counts(stick / "000002").shape == (3, 750)
    (stick / "000002" / "00001.crc").unlink()
    _, out, _ = edgeeeg("export", log, stick)
    assert [line.split()[1] for line in out.splitlines()] == ["already", "copied"]
    assert all(contents(stick / path.name) == contents(path) for path in log.iterdir())


def test_another_helmets_recording_of_the_same_number_is_kept(log, stick, edgeeeg):
    write_log(stick / "000001", [(0, 1000)])
    theirs = contents(stick / "000001")
    assert edgeeeg("export", log / "000001", stick)[0] == 0
    assert contents(stick / "000001") == theirs
    assert contents(stick / "000001-2") == contents(log / "000001")


def test_a_stick_that_changes_bytes_is_found_out(log, stick, edgeeeg, monkeypatch):
    monkeypatch.setattr(shutil, "copyfileobj", lambda old, new: new.write(old.read()[::-1]))
    status, _, said = edgeeeg("export", log, stick)
    assert status == 1 and "does not read back" in said
    assert contents(stick / "000001") == {}


def test_a_full_stick_is_refused_before_copying(log, stick, edgeeeg, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10))
    status, _, said = edgeeeg("export", log, stick)
    assert status == 2 and "make room" in said and not list(stick.iterdir())


def test_a_running_recording_is_left_for_later(log, stick, edgeeeg):
    with claim(log / "000002"):
        status, _, said = edgeeeg("export", log, stick)
    assert status == 1 and "000002 is still being recorded" in said
    assert [path.name for path in stick.iterdir()] == ["000001"]


def test_a_stick_that_is_not_mounted_is_not_invented(log, tmp_path, edgeeeg):
    assert edgeeeg("export", log, tmp_path / "absent")[0] == 2
    assert edgeeeg("export", log, log)[0] == 2


def test_the_baselines_go_along_and_never_replace_another_of_their_name(log, stick, edgeeeg):
    (log / "baselines").mkdir()
    saved = {"baseline.npz": b"own", "baseline-p07.npz": b"learnt", "baselines/p07.npz": b"first"}
    for name, content in saved.items():
        (log / name).write_bytes(content)
    assert edgeeeg("export", log, stick)[0] == 0
    (log / "baselines/p07.npz").write_bytes(b"second")
    for _ in range(2):
        assert edgeeeg("export", log, stick)[0] == 0
    found = {str(path.relative_to(stick)): path.read_bytes() for path in stick.rglob("*.npz")}
    assert found == saved | {"baselines/p07.2.npz": b"second"}


def test_a_recording_without_its_manifest_is_copied_with_a_warning(log, stick, edgeeeg):
    (log / "000001" / "recording.json").unlink()
    (log / "000001" / "reviews.json").write_text("{}")
    status, _, said = edgeeeg("export", log, stick)
    assert status == 0 and "000001 is copied as it stands" in said and "no recording.json" in said
    assert contents(stick / "000001") == contents(log / "000001")


def test_recordings_of_any_name_and_depth_are_exported_and_repaired(log, stick, edgeeeg):
    write_log(log / "000002-2", [(0, 250)])
    write_log(log / "spare helmet/final", [(0, 1000)])
    assert edgeeeg("repair", log)[1].count("nothing to repair") == 4
    assert edgeeeg("export", log, stick)[0] == 0
    assert names(stick) == ["000001", "000002", "000002-2", "final"]


def test_reviews_of_the_card_and_of_its_renamed_copy_meet_in_that_copy(log, stick, edgeeeg):
    first, second, third = (Review(decision="missed", t=t, end_t=t + 1) for t in range(3))
    change_reviews(log / "000001", lambda _: [first])
    edgeeeg("export", log / "000001", stick)
    copy = (stick / "000001").rename(stick / "final")
    change_reviews(copy, lambda stored: [*stored, third])
    change_reviews(log / "000001", lambda _: [second])
    assert edgeeeg("export", log / "000001", stick)[0] == 0
    assert names(stick) == ["final"]
    assert read_reviews(copy) == [second, third]


@pytest.mark.parametrize("damaged", ["card", "stick"])
def test_the_stick_ends_with_the_sounder_file(log, stick, edgeeeg, damaged):
    edgeeeg("export", log, stick)
    sound = (log / "000002/00001.bdf").read_bytes()
    spoilt = sound[:4500] + b"bad" + sound[4503:]
    ({"card": log, "stick": stick}[damaged] / "000002/00001.bdf").write_bytes(spoilt)
    assert edgeeeg("export", log, stick)[0] == 0
    assert (stick / "000002/00001.bdf").read_bytes() == sound
    assert log_id(stick / "000002") == log_id(log / "000002")
    assert len(names(stick)) == 2


@pytest.mark.parametrize("umask", [0o000, 0o022])
def test_the_log_and_its_copies_are_closed_to_other_users(tmp_path, stick, edgeeeg, umask):
    before = os.umask(umask)
    try:
        Card().make_folder(tmp_path / "card/000001")
        write_log(tmp_path / "card/000001", [(0, 500)])
        change_reviews(tmp_path / "card/000001", lambda _: [])
        (tmp_path / "card/baselines").mkdir()
        (tmp_path / "card/baselines/p07.npz").write_bytes(b"first")
        assert edgeeeg("export", tmp_path / "card", stick)[0] == 0
    finally:
        os.umask(before)
    written = [*tmp_path.glob("card/000001*"), *tmp_path.glob("card/0*/*"), *stick.rglob("*")]
    assert {path.stat().st_mode & 0o777 for path in written} == {0o600, 0o700}
