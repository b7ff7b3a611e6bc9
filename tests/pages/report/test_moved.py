"""Results and their recording, after one or both were moved, replaced or left by an old release."""

import json
import os
import shutil
import tarfile
from pathlib import Path

import pytest

from edgeeeg import from_array
from edgeeeg.cli import invoke
from edgeeeg.core.errors import InputError
from edgeeeg.formats.bdf_writer import write_bdf
from edgeeeg.formats.reviews import Review, write_reviews
from edgeeeg.replay.folder import read_results
from tests import scenes
from tests.pages.seeing import settled

EEG = '<div class="eeg"'


def record(path, seed):
    volts = scenes.eeg([scenes.LEFT], channels=8, seed=seed)
    write_bdf(path, from_array(volts, scenes.RATE, scenes.CAPS[8].split()))


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    study = tmp_path_factory.mktemp("study")
    (study / "raw").mkdir()
    record(study / "raw/p01.bdf", seed=0)
    flags = ["--baseline", "10", "--head", "sphere", "--out", str(study / "out/p01")]
    assert invoke(["replay", str(study / "raw/p01.bdf"), *flags]) == 0
    assert EEG in (study / "out/p01/report.html").read_text()
    moved = shutil.move(study, tmp_path_factory.mktemp("elsewhere"))
    return Path(moved)


@pytest.fixture
def study(made, tmp_path):
    return shutil.copytree(made, tmp_path / "renamed", copy_function=shutil.copy)


def test_results_find_the_recording_that_moved_with_them(edgeeeg, study):
    assert read_results(study / "out/p01").recording_path == study / "raw/p01.bdf"
    (study / "out/p01/report.html").unlink()
    assert edgeeeg("report", study / "out/p01")[::2] == (0, "")
    assert EEG in (study / "out/p01/report.html").read_text()


def test_another_recording_in_its_place_is_not_shown(edgeeeg, browse, serve, study):
    (study / "raw/p01.bdf").unlink()
    record(study / "raw/p01.bdf", seed=1)
    write_reviews(study / "raw/p01.bdf", [Review(decision="missed", t=1, end_t=2)])
    page = settled(browse(serve("view", study / "out/p01")))
    assert "is not the recording that was analysed" in page.inner_text("#no-eeg")
    assert page.locator(".trace-names button, #missed-list li").count() == 0
    status, _, err = edgeeeg("report", study / "out/p01", "--out", study / "new")
    assert (status, "is not the recording that was analysed" in err) == (0, True)
    assert EEG not in (study / "new/report.html").read_text()


def test_a_report_keeps_its_eeg_when_the_recording_has_gone(edgeeeg, study):
    folder = study / "out/p01"
    before = (folder / "report.html").read_text()
    shutil.rmtree(study / "raw")
    status, _, err = edgeeeg("report", folder)
    assert (status, "no longer at" in err) == (0, True)
    assert (folder / "report.html").read_text() == before
    write_reviews(folder, [Review(decision="missed", t=1, end_t=2)])
    assert edgeeeg("report", folder)[0] == 0
    after = (folder / "report.html").read_text()
    assert (after.count(EEG), "1 missed" in after) == (before.count(EEG), True)


def test_results_without_an_id_tell_another_patient_by_the_markers(seizure, data, tmp_path):
    folder = shutil.copytree(seizure, tmp_path / "results")
    summary = json.loads((folder / "summary.json").read_text())
    summary |= {"recording": "../eeg.edf", "recording_id": None, "recording_stamp": None}
    (folder / "summary.json").write_text(json.dumps(summary))
    os.utime(folder / "summary.json", (0, 0))
    shutil.copyfile(data / "siena/PN00-1_ictal.edf", tmp_path / "eeg.edf")
    assert read_results(folder).recording().seconds == 70
    shutil.copyfile(data / "siena/PN12-3_ictal.edf", tmp_path / "eeg.edf")
    with pytest.raises(InputError, match="not the recording that was analysed"):
        read_results(folder).recording()


@pytest.fixture
def released(tmp_path):
    """What release 0.2.0 wrote. 000002 has an impact, and an alert that was confirmed."""
    with tarfile.open(Path(__file__).parents[2] / "released/0.2.0/records.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


@pytest.mark.parametrize("name", ["card/000002", "season/000002-bc26bab3"])
def test_what_the_second_release_wrote_opens_whole(edgeeeg, visit, browse, serve, released, name):
    assert edgeeeg("report", released / name)[::2] == (0, "")
    page = visit(released / name / "report.html")
    assert page.locator(".answer").all_inner_texts()[:2] == ["1 alert", "1 impact"]
    assert "Review: 1 confirmed" in page.inner_text("#alerts-answer")
    assert page.inner_text("#reference") == "Judged against the wearer's own baseline."
    assert page.locator(".episode .paper").count() == 2
    assert page.locator(".from-above :is(.alert-place, .named)").count() == 2
    page = settled(browse(serve("view", released / name)))
    assert page.locator(".trace-names button").count() == 8
    assert page.get_attribute("#confirmed", "aria-pressed") == "true"
    assert page.locator("#waveform-scale").is_visible()


def test_an_older_report_is_kept_if_a_new_one_would_be_poorer(edgeeeg, released):
    folder = released / "season/000002-bc26bab3"
    before = (folder / "report.html").read_bytes()
    shutil.rmtree(released / "stick")
    status, _, err = edgeeeg("report", folder)
    assert (status, "was kept" in err) == (2, True)
    assert (folder / "report.html").read_bytes() == before
