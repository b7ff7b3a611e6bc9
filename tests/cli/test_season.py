"""A squad's season: from the helmet's card, through a stick, to the wearers' pages and to BIDS."""

import csv
import json
import os
import shutil
import subprocess
import warnings
from datetime import UTC, datetime
from importlib.resources import files
from pathlib import Path

import mne_bids
import numpy as np
import pytest
from deno import find_deno_bin

from edgeeeg import open_recording
from edgeeeg.cli import invoke
from edgeeeg.formats.provenance import Provenance
from edgeeeg.formats.reviews import Review, write_reviews
from edgeeeg.replay.attribution import Attribution
from edgeeeg.replay.finding import find_recordings
from tests.helmet.helmets import EIGHT, config, rows
from tests.pages.conftest import browser, visit  # noqa: F401
from tools.simulated_helmet import SimulatedHelmet

pytestmark = pytest.mark.slow

OLD = Path(__file__).parents[1] / "released/0.1.0/card/000001"
# The day in March, the wearer, and the impacts in g. The card's order is not that of the dates.
STARTS = [
    (1, "p07", [63]),
    (2, "p08", []),
    (3, "p-09", []),
    (15, "p07", [45, 80]),
    (8, "p07", []),
    (9, "p08", [50]),
    (9, "p-09", []),
]


def start(card, day, wearer, impacts_g):
    worn = SimulatedHelmet(config(card, panel={"accelerometer": True}, cleaning={"baseline_s": 6}))
    worn.unix_s = datetime(2025, 3, day, 12, tzinfo=UTC).timestamp()
    worn.clock_trusted = wearer != "p08"
    worn.ask("wearer", wearer)
    worn.run(32)
    worn.ask("mark", 'round 1; "é"')
    for peak_g in impacts_g:
        worn.rig.accelerometer.hit(peak_g)
        worn.run(2)
    worn.run(1)
    worn.stop()


@pytest.fixture(scope="module")
def stick(tmp_path_factory):
    card = tmp_path_factory.mktemp("card")
    stick = tmp_path_factory.mktemp("stick")
    shutil.copytree(OLD, card / OLD.name)
    for each in STARTS:
        start(card, *each)
    assert invoke(["export", str(card), str(stick)]) == 0
    return stick


def season(out, wearer, *columns):
    with (out / f"wearers/{wearer}.csv").open(encoding="utf-8") as file:
        return [[row[name] for name in columns] for row in csv.DictReader(file) if not row["error"]]


def test_from_the_card_to_each_wearers_page(edgeeeg, stick, tmp_path, visit):  # noqa: F811
    out = tmp_path / "out"
    assert edgeeeg("batch", stick, "--out", out, "--jobs", 2)[0] == 0
    found = season(out, "p07", "started", "impacts", "impacts_so_far")
    assert [[started[:10], *counts] for started, *counts in found] == [
        ["2025-03-01", "1", "1"],
        ["2025-03-08", "0", "1"],
        ["2025-03-15", "2", "3"],
    ]
    assert season(out, "p08", "clock_trusted", "impacts_so_far") == [["False", "0"], ["False", "1"]]
    for judged_s, alpha in season(out, "p-09", "judged_s", "occipital alpha (µV²)"):
        assert float(judged_s) > 20 and float(alpha) > 0

    index = visit(out / "index.html")
    assert index.locator("nav a").all_inner_texts() == ["p-09", "p07", "p08", "wearer unknown"]
    for width in (1200, 360):
        page = visit(out / "wearers/p07.html", width)
        assert "3 impacts logged" in page.inner_text("header")
        assert page.locator("figure", has_text="Occipital alpha").locator("circle").count() == 3
    for link in page.locator("a").all():
        assert (out / "wearers" / link.get_attribute("href")).is_file()
    assert "date unknown" in visit(out / "wearers/p08.html").inner_text("tbody")
    old = visit(out / "wearers/_unknown.html")
    assert old.inner_text("h1") == "Wearer unknown"
    assert "unknown" in old.locator("tr", has_text=OLD.name).inner_text()

    (tmp_path / "roster.csv").write_text("recording,wearer,date\n1,p07,2025-02-01\n")
    assert edgeeeg("batch", stick, "--out", out, "--roster", tmp_path / "roster.csv")[0] == 0
    assert season(out, "p07", "impacts_so_far") == [["1"], ["2"], ["2"], ["4"]]


@pytest.fixture(scope="module")
def helmets(stick, tmp_path_factory):
    """The stick, and a folder with a gap, a review and an electrode that was loose throughout."""
    torn = tmp_path_factory.mktemp("torn") / "000009"
    shutil.copytree(Path(__file__).parents[1] / "formats/log/version-1", torn)
    loose = {"t": 1.0, "kind": "quality", "poor": False, "bad": {"C3": "no contact"}}
    (torn / "events.jsonl").write_text(
        json.dumps(loose) + "\n" + (torn / "events.jsonl").read_text()
    )
    write_reviews(torn, [Review(decision="missed", t=2, end_t=3, note="=1+1")])
    return stick, torn


@pytest.fixture(scope="module")
def root(helmets, tmp_path_factory):
    root = tmp_path_factory.mktemp("bids")
    assert invoke(["bids", *map(str, helmets), "--out", str(root), "--notes"]) == 0
    return root


def read_back(path):
    with warnings.catch_warnings():
        # Those are known only if they were measured.
        warnings.filterwarnings("ignore", ".*(Fiducial point|landmark)", RuntimeWarning)
        return mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path), verbose="error")


def test_the_validator_finds_no_error(root):
    """Run as its own command runs it, but with no leave to use the network."""
    script = files("bids_validator_deno") / "bids-validator.js"
    leave = "--allow-read", "--allow-env", "--allow-write", "--deny-net", "--no-prompt"
    words = [find_deno_bin(), "run", *leave, script, root, "--recursive", "--format", "json"]
    quiet = os.environ | {"DENO_NO_UPDATE_CHECK": "1"}
    done = subprocess.run(words, capture_output=True, text=True, env=quiet)
    assert done.returncode == 0, done.stdout + done.stderr
    report = json.loads(done.stdout)
    for part in (report, *report["derivativesSummary"].values()):
        assert [issue for issue in part["issues"]["issues"] if issue["severity"] == "error"] == []
    assert {"p07", "p08", "p09"} < set(report["summary"]["subjects"])


def test_mne_bids_reads_the_same_samples_and_events(stick, root):
    (folder,) = (
        path.parent
        for path in stick.glob("*/events.jsonl")
        if len(rows(path.parent, kind="impact")) == 2
    )
    raw = read_back(root / "sub-p07/ses-20250315/eeg/sub-p07_ses-20250315_task-helmet_eeg.bdf")
    volts = np.hstack([block.volts for block in open_recording(folder).blocks()])
    assert raw.ch_names == EIGHT
    assert np.abs(raw.get_data()[:, : volts.shape[1]] - volts).max() < 1e-8  # under half a count
    assert raw.info["meas_date"].date().isoformat() == "2025-03-15"
    stated_mm = json.loads((folder / "summary.json").read_text())["electrodes_mm"]
    places_m = np.array(list(raw.get_montage().get_positions()["ch_pos"].values()))
    assert 1e3 * places_m == pytest.approx(np.array(stated_mm), abs=0.1)
    notes = raw.annotations
    for kind, text in (("impact", "impact"), ("marker", "round 1; 'é'")):
        times_s = [row["t"] for row in rows(folder, kind=kind)]
        assert list(notes.onset[notes.description == text]) == pytest.approx(times_s)


def test_gaps_bad_channels_reviews_alerts_and_tracks_are_handed_on(root):
    raw = read_back(next(root.glob("sub-unknown*/ses-000009/eeg/*.bdf")))
    assert raw.info["bads"] == ["C3"]
    spans = {note["description"]: (note["onset"], note["duration"]) for note in raw.annotations}
    assert (spans["BAD_gap"], spans["review/missed"]) == ((4.912, 0.088), (2, 1))
    assert "\t'=1+1" in next(root.glob("sub-*/ses-000009/eeg/*events.tsv")).read_text()
    (path,) = root.glob("sub-unknown*/ses-000001/eeg/*.bdf")
    assert "alert/slowing/left" in read_back(path).annotations.description
    (tracks,) = root.glob("derivatives/edgeeeg/sub-unknown*/ses-000001/eeg/*.tsv")
    places_mm = [source["pos_mm"] for row in rows(OLD, "sources") for source in row["sources"]]
    assert np.loadtxt(tracks, delimiter="\t", skiprows=1, usecols=(3, 4, 5)).tolist() == places_mm


def test_batch_finds_the_same_wearers_and_dates_in_the_data_set(edgeeeg, stick, root, tmp_path):
    def known(folder):
        found = Attribution(Provenance()).of(find_recordings([folder], tmp_path))
        return {(e.recording_id, e.wearer, e.started) for e in found.values() if e.wearer}

    assert known(root) <= known(stick)
    assert len(known(root)) >= len(STARTS)
    assert edgeeeg("batch", root / "sub-p08", "--out", tmp_path, "--head", "sphere")[0] == 0
    assert season(tmp_path, "p08", "impacts_so_far")[-1] == ["1"]


def test_a_data_set_grows_and_loses_nothing(edgeeeg, helmets, root, tmp_path):
    grown = shutil.copytree(root, tmp_path / "grown")
    (grown / "participants.tsv").write_text("participant_id\tage\nsub-p07\t21\n")
    start(tmp_path / "other", 20, "p11", [])
    other = max((tmp_path / "other").glob("0*"))
    status, _, err = edgeeeg("bids", other, "--out", grown, "--wearer", "p_07")
    assert (status, "would both be sub-p07" in err) == (2, True)
    _, said, _ = edgeeeg("bids", *helmets, other, "--out", grown, "--wearer", "p10")
    assert said.count("written to") == 1 and said.count("already in") > len(STARTS)
    assert (grown / "participants.tsv").read_text().endswith("sub-p07\t21\nsub-p10\tn/a\n")
    status, _, err = edgeeeg("bids", other, "--out", tmp_path)
    assert (status, "neither empty nor" in err) == (2, True)
