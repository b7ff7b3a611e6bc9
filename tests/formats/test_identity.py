import json
import shutil

from edgeeeg.formats.identity import recording_id
from edgeeeg.formats.log.card import Card
from edgeeeg.formats.log.repair import repair
from tests.formats.log.logs import write_log
from tests.formats.log.test_reader import VERSION_1


def test_recordings_of_the_same_samples_have_ids_of_their_own(tmp_path):
    for name in "ab":
        write_log(tmp_path / name, [(0, 250)])
    stated = [json.loads((tmp_path / name / "recording.json").read_text())["id"] for name in "ab"]
    assert [recording_id(tmp_path / name) for name in "ab"] == stated
    assert len(set(stated)) == 2


def test_an_older_recordings_id_outlasts_a_cut_and_its_repair_but_not_another_start(tmp_path):
    folder = shutil.copytree(VERSION_1, tmp_path / "renamed")
    with (folder / "00001.bdf").open("r+b") as file:
        file.truncate(file.seek(0, 2) - 9)
    assert any(repair(folder, Card()))
    assert recording_id(folder) == recording_id(VERSION_1)
    journal = folder / "journal.jsonl"
    journal.write_text(journal.read_text().replace('"unix_s":', '"unix_s":1'))
    assert recording_id(folder) != recording_id(VERSION_1)
