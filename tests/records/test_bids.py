import csv
from pathlib import Path

from edgeeeg import open_recording
from tests.helmet.helmets import config, rows
from tests.records.conftest import mark_missed
from tools.simulated_helmet import SimulatedHelmet

TYPED = ["impact 90 g", "boundary", "BAD_ACQ_SKIP", "impact", "alert/rhythmic/left", "n/a"]


def table(root, pattern):
    (path,) = Path(root).glob(pattern)
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


def test_a_recording_is_one_session_however_it_is_repaired(club, done):
    with Path("a/000002/journal.jsonl").open("a") as journal:
        journal.write('{"sample":')
    said = done("bids", "a", "--out", "study")
    assert "000001 was left out: it holds only the moments before" in said
    done("repair", "a")
    assert done("bids", "a", "--out", "study").count("already in") == 2
    assert [row["participant_id"] for row in table("study", "participants.tsv")] == [
        "sub-p01",
        "sub-p03",
    ]
    assert Path("study").stat().st_mode & 0o007 == 0


def test_a_study_of_release_2_knows_its_recordings(released, done):
    assert "already in" in done("bids", released / "stick/000003", "--out", released / "study")


def test_a_reviewers_note_leaves_only_on_request(club, done):
    mark_missed("a/000002", 2, "a stumble")
    for out, flags, remark in (("closed", [], "n/a"), ("open", ["--notes"], "a stumble")):
        done("bids", "a/000002", "--out", out, *flags)
        events = table(out, "sub-*/*/eeg/*events.tsv")
        assert [row["remark"] for row in events if row["trial_type"] == "review/missed"] == [remark]


def test_derivatives_place_each_source_in_mni_space_with_its_band(released, done):
    done("bids", released / "card/000002", "--out", released / "new")
    tracks = table(released / "new", "derivatives/*/sub-*/*/eeg/*.tsv")
    columns = "mni_x", "mni_y", "mni_z", "band_low", "band_high"
    found = [(row["region"], [float(row[name]) for name in columns]) for row in tracks]
    sources = [each for row in rows(released / "card/000002", "sources") for each in row["sources"]]
    assert found == [(s["region"], [*s["mni_mm"], *s["band_hz"]]) for s in sources] != []


def test_typed_text_is_never_taken_for_anything_else(tmp_path, done):
    worn = SimulatedHelmet(config(tmp_path / "card"))
    worn.ask("wearer", "p01")
    for text in (*TYPED, "red\x1b[31m\x07\x9b"):
        worn.run(1)
        worn.ask("marker", text)
    worn.run(1)
    folder = worn.stop()
    done("bids", folder, "--out", tmp_path / "study")
    expected = [*TYPED, r"red\x1b[31m\x07\x9b"]
    types = [row["trial_type"] for row in table(tmp_path / "study", "sub-*/*/eeg/*events.tsv")]
    assert expected[-1] in types and not set(TYPED) & set(types)
    for path in (folder / "00001.bdf", *tmp_path.glob("study/sub-*/*/eeg/*.bdf")):
        blocks = list(open_recording(path).blocks())
        texts = [event.details.get("text") for block in blocks for event in block.events]
        assert [text for text in texts if text in expected] == expected
        assert not any(block.after_break for block in blocks)
