import shutil

import pytest

from edgeeeg.pages.report.page import write_report
from tests.helmet.helmets import config
from tools.simulated_helmet import SimulatedHelmet


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Sixteen seconds on an emulated Cyton, with lost packets and a blow."""
    card = tmp_path_factory.mktemp("card")
    worn = SimulatedHelmet(config(card / "log", panel={"accelerometer": True}), None)
    worn.run(10)
    worn.rig.dongle.drop = 100
    worn.rig.accelerometer.hit(55)
    worn.run(6)
    worn.stop()
    return card / "log/000001"


def test_a_file_taken_from_an_emulated_helmet_is_still_called_simulated(edgeeeg, folder, tmp_path):
    alone = shutil.copy(min(folder.glob("*.bdf")), tmp_path / "alone.bdf")
    assert "Simulated" in edgeeeg("info", alone)[1]
    assert edgeeeg("replay", alone, "--out", tmp_path / "out")[0] == 0
    assert "Simulated" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize("lost", ["", "summary.json", "*.bdf"])
def test_a_copy_of_a_helmets_folder(edgeeeg, visit, folder, tmp_path, lost):
    copy = shutil.copytree(folder, tmp_path / "match", ignore=shutil.ignore_patterns(lost))
    assert edgeeeg("report", copy)[0] == 0
    page = visit(copy / "report.html")
    assert "8 channels at 250 Hz" in page.inner_text("header")
    assert "emulated" in page.inner_text("header")
    assert page.inner_text("#impacts-answer a") == "55 g"
    assert page.locator(".lane .gap").count() == 1


def test_an_impact_has_its_eeg_and_is_compared_if_enough_was_judged(visit, folder, tmp_path):
    page = visit(write_report(folder, tmp_path))
    assert page.locator(".impacts-panel .paper").count() == 1
    assert "Cannot tell what changed" in page.inner_text(".impacts-panel")

    worn = SimulatedHelmet(config(tmp_path / "log", panel={"accelerometer": True}))
    worn.run(40)
    worn.rig.accelerometer.hit(55)
    worn.run(50)
    page = visit(write_report(worn.stop()), 360)
    assert "usual variation" in page.inner_text(".impacts-panel .comparison")


def test_a_copy_without_its_manifest_is_refused_by_name(edgeeeg, folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "match")
    (copy / "recording.json").unlink()
    status, _, err = edgeeeg("report", copy)
    assert status == 2
    assert "has lost its recording.json" in err


def test_an_emptied_events_file_is_not_a_quiet_recording(edgeeeg, folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "match")
    (copy / "events.jsonl").write_text("")
    status, _, err = edgeeeg("report", copy)
    assert status == 2
    assert "and summary.json counts 1" in err


def test_a_batch_replays_it_as_the_helmet_lived_it(edgeeeg, folder, tmp_path):
    assert edgeeeg("batch", folder.parent, "--out", tmp_path)[0] == 0
    (tracks,) = tmp_path.glob("000001-*/sources.jsonl")
    assert tracks.read_bytes() == (folder / "sources.jsonl").read_bytes() != b""
    assert "was emulated" in tracks.with_name("report.html").read_text()
