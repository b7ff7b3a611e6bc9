import json
import subprocess
import sys
from dataclasses import replace

import edfio
import numpy as np
import pytest

import edgeeeg as package
from edgeeeg import from_array
from edgeeeg.cli.replay import _print_verdict
from edgeeeg.formats.baseline import load_baseline, save_baseline
from edgeeeg.formats.bdf_writer import write_bdf
from edgeeeg.formats.norm import save_norm
from edgeeeg.pages.digest import STATES, brief, digest
from edgeeeg.population.norm import shipped_norm
from edgeeeg.replay.folder import read_results
from tests import scenes
from tests.alerts.wearer import add, resting, usual
from tests.helmet.helmets import config
from tests.lab.comparison import made_up
from tests.scenes import LEFT
from tools.alerts import additions
from tools.alerts.trials import CAP_8
from tools.simulated_helmet import SimulatedHelmet


def rows(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def write(path, labels, volts):
    scale = {"physical_dimension": "uV", "physical_range": (-3000, 3000)}
    signals = [
        edfio.EdfSignal(1e6 * row, 250, label=label, **scale)
        for label, row in zip(labels, volts, strict=True)
    ]
    edfio.Edf(signals).write(path)
    return path


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    old = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}
    labels = [f"EEG {old.get(name, name)}-Ref" for name in scenes.head(19).names]
    volts = scenes.eeg([LEFT], channels=19)
    path = tmp_path_factory.mktemp("recording") / "eeg.edf"
    return write(path, [*labels, "ECG", "EOG left", "Status"], np.vstack([volts, volts[:3]]))


def test_a_replay_writes_the_contract_and_says_what_it_left_out(edgeeeg, file, tmp_path):
    status, out, err = edgeeeg("replay", file, "--out", tmp_path, "--baseline", 10, "--seed", 3)
    assert status == 0
    assert all(name in err for name in ("left out", "ECG", "EOG", "Status"))
    updates = rows(tmp_path / "sources.jsonl")
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert [row["t"] for row in updates] == [n / 10 for n in range(101, 161)]
    (source,) = updates[-1]["sources"]
    assert np.linalg.norm(np.subtract(source["pos_mm"], LEFT.pos_mm)) < source["radius95_mm"]
    assert source["region"] in out and source["moment_nAm"] > 50
    assert (summary["samples_kept"], summary["samples_lost"], summary["seed"]) == (4000, 0, 3)
    assert summary["kernel"] != "numpy" and summary["program_version"] == package.__version__
    assert {path.name for path in tmp_path.iterdir()} == {
        "sources.jsonl",
        "events.jsonl",
        "summary.json",
        "report.html",
    }


def test_the_same_seed_gives_the_same_bytes_and_the_norm_is_the_default(edgeeeg, file, tmp_path):
    for name in "ab":
        status, out, _ = edgeeeg("replay", file, "--out", tmp_path / name, "--no-report")
        assert status == 0 and "population" in out and "blunter" in out
    assert (tmp_path / "a/sources.jsonl").read_bytes() == (
        tmp_path / "b/sources.jsonl"
    ).read_bytes()
    first = rows(tmp_path / "a/sources.jsonl")[0]
    assert (first["t"], first["against"]) == (0.1, "population")
    assert not (tmp_path / "a/report.html").exists()


def test_the_shipped_norm_or_a_users_own_can_be_the_reference_throughout(edgeeeg, file, tmp_path):
    (toml := tmp_path / "c.toml").write_text("[cleaning]\nbaseline_s = 6\n")
    save_norm(replace(shipped_norm(), mean_db=shipped_norm().mean_db + 9), tmp_path / "loud.npz")
    found = []
    for name, norm in (("a", "population"), ("b", tmp_path / "loud.npz")):
        flags = ("--baseline-from", norm, "--config", toml, "--no-report")
        assert edgeeeg("replay", file, "--out", tmp_path / name, *flags)[0] == 0
        updates = rows(tmp_path / name / "sources.jsonl")
        assert {row["against"] for row in updates} == {"population"}
        found.append(sum(len(row["sources"]) for row in updates))
    assert found[0] > found[1]


@pytest.mark.parametrize("flags", [(), ("--baseline", 6)])
@pytest.mark.parametrize("times", [10, 0.1])
def test_a_wrong_gain_is_named_and_is_never_no_alert(edgeeeg, tmp_path, times, flags):
    path = write(tmp_path / "eeg.edf", scenes.head(8).names, times * scenes.eeg([], 20, 8))
    _, out, err = edgeeeg("replay", path, "--out", tmp_path / "out", "--no-report", *flags)
    assert "gain" in out + err and "No alert" not in out


def test_a_doubted_baseline_is_enrolled_only_when_it_is_accepted(edgeeeg, tmp_path):
    eeg = add(resting(25), additions.seizure)
    write_bdf(path := tmp_path / "eeg.bdf", from_array(eeg.volts, eeg.rate_hz, eeg.head.names))
    (toml := tmp_path / "c.toml").write_text(f"[log]\nfolder = '{tmp_path}'\n")
    words = ("baseline", path, "--wearer", "p07", "--config", toml)
    status, _, err = edgeeeg(*words)
    assert status == 2 and "seizure-like" in err and not list(tmp_path.glob("baselines/*"))
    assert edgeeeg(*words, "--accept")[0] == 0
    assert load_baseline(tmp_path / "baselines/p07.npz").accepted


def test_a_helmets_folder_keeps_its_baseline_whatever_the_flags(edgeeeg, tmp_path):
    save_baseline(usual(CAP_8), stored := tmp_path / "usual.npz")
    worn = SimulatedHelmet(config(tmp_path / "card", baseline={"file": str(stored)}))
    worn.run(4)
    worn.stop()
    (folder,) = (tmp_path / "card").glob("0*")
    for name, flags in {"a": (), "b": ("--rate", 250), "c": ("--particles", 16)}.items():
        assert edgeeeg("replay", folder, "--out", tmp_path / name, "--no-report", *flags)[0] == 0
        assert {row["against"] for row in rows(tmp_path / name / "sources.jsonl")} == {"own"}
    assert rows(tmp_path / "a/sources.jsonl") == rows(tmp_path / "b/sources.jsonl")


def test_a_saved_baseline_tracks_from_the_start(edgeeeg, file, tmp_path):
    (tmp_path / "c.toml").write_text('[log]\nfolder = "card"\n[baseline]\nwearer = "p07"\n')
    enrol = ("baseline", file, "--wearer", "p07", "--seconds", 10, "--config", tmp_path / "c.toml")
    assert edgeeeg(*enrol)[0] == 0
    assert edgeeeg(*enrol)[0] == 2
    choices = {
        "a": ("--config", tmp_path / "c.toml"),
        "b": ("--baseline-from", tmp_path / "card/baselines/p07.npz"),
    }
    for name, flags in choices.items():
        assert edgeeeg("replay", file, "--out", tmp_path / name, "--no-report", *flags)[0] == 0
        updates = rows(tmp_path / name / "sources.jsonl")
        assert (updates[0]["t"], len(updates[-1]["sources"])) == (0.1, 1)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--baseline", 99), "shorten --baseline"),
        (("--baseline", "nan"), "baseline"),
        (("--baseline", -1), "too short"),
        (("--baseline", 5, "--baseline-from", "x"), "keep one"),
        (("--baseline-from", "missing.edf"), "missing.edf"),
        (("--electrodes", "missing.tsv"), "missing.tsv"),
        (("--head", "cube"), "cube"),
        (("--schedule", "auto"), "--channels"),
        (("--particles", 0), "--particles"),
        (("--resampler", "best"), "psr"),
    ],
)
def test_a_wrong_flag_gets_one_line_and_leaves_nothing(edgeeeg, file, tmp_path, flags, message):
    status, _, err = edgeeeg("replay", file, "--out", tmp_path, *flags)
    (line,) = [line for line in err.splitlines() if not line.startswith("warning")]
    assert status == 2 and message in line
    assert not list(tmp_path.iterdir())


def test_a_wrong_file_gets_one_line_and_leaves_nothing(edgeeeg, file, tmp_path):
    volts = scenes.eeg(channels=8, seconds=4)
    names = scenes.head(8).names
    (tmp_path / "empty").touch()
    (tmp_path / "header").write_bytes(file.read_bytes()[:700])
    write(tmp_path / "unknown", [f"EEG {n}" for n in range(8)], volts)
    write(tmp_path / "flat", names, 0 * volts)
    nan = file.read_bytes().replace(b"-3000   ", b"NaN     ", 1)
    (tmp_path / "nan").write_bytes(nan)
    for name in ("missing", "empty", "header", "unknown", "flat", "nan"):
        flags = ("--out", tmp_path / "out", "--baseline", 2)
        status, _, err = edgeeeg("replay", tmp_path / name, *flags)
        assert status == 2 and err.count("error: ") == 1, name
        assert not list(tmp_path.glob("out/*"))
    status, out, _ = edgeeeg("replay", tmp_path / "flat", "--out", tmp_path / "out", "--no-report")
    assert status == 0 and "Cannot tell" in out


def test_too_short_a_baseline_is_not_passed_off_as_no_alert(edgeeeg, file, tmp_path):
    _, out, _ = edgeeeg("replay", file, "--out", tmp_path, "--baseline", 3)
    assert "Alerts were off" in out and "No alert" not in out
    assert "Alerts were off" in (tmp_path / "report.html").read_text()


def test_with_nothing_judged_the_terminal_cannot_tell_either(edgeeeg, tmp_path):
    volts = scenes.eeg(seconds=30, channels=8)
    volts[:, 2500:] = 0
    file = write(tmp_path / "off.edf", scenes.head(8).names, volts)
    _, out, _ = edgeeeg("replay", file, "--out", tmp_path, "--baseline", 10, "--head", "sphere")
    why = next(row["why"] for row in rows(tmp_path / "events.jsonl")[::-1] if row.get("why"))
    assert "No alert" not in out
    assert why in next(line for line in out.splitlines() if line.startswith("Cannot tell: "))
    assert "Cannot tell" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("lost_s", [0, 4, 20])
def test_the_summary_accounts_for_the_time_as_the_rows_do(edgeeeg, tmp_path, lost_s):
    volts = scenes.eeg(seconds=30, channels=8)
    volts[:, 250 * (30 - lost_s) :] = 0
    file = write(tmp_path / "off.edf", scenes.head(8).names, volts)
    edgeeeg("replay", file, "--out", tmp_path, "--baseline", 8, "--head", "sphere", "--no-report")
    results = read_results(tmp_path)
    for state in STATES:
        assert brief(results).spent_s[state] == pytest.approx(digest(results).spent_s[state])


def test_the_terminal_gives_each_reason_and_doubt(tmp_path, capsys):
    events = [
        {"t": 1, "kind": "baseline-doubt", "text": "The baseline holds a rhythm."},
        {
            "t": 9,
            "kind": "alert",
            "type": "spikes",
            "region": "left deep",
            "reason": "Five of them.",
        },
    ]
    _print_verdict(made_up.results_of(tmp_path / "a", made_up.noise(20), events).folder)
    said = capsys.readouterr().out
    assert said.startswith("Alert at 9 s: spikes, left deep\n  Five of them.\n")
    assert said.endswith("The baseline holds a rhythm.\n")


def test_a_wearer_and_a_date_reach_the_summary(edgeeeg, file, tmp_path):
    flags = "--wearer", "p07", "--date", "14 March 2025", "--no-report", "--head", "sphere"
    assert edgeeeg("replay", file, "--out", tmp_path, *flags)[0] == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["wearer"], summary["started"]) == ("p07", "2025-03-14")


def test_results_are_never_overwritten(edgeeeg, file, tmp_path):
    (tmp_path / "sources.jsonl").write_text("mine")
    status, _, err = edgeeeg("replay", file, "--out", tmp_path)
    assert status == 2 and "already holds results" in err
    assert (tmp_path / "sources.jsonl").read_text() == "mine"


def test_a_cut_file_is_read_as_far_as_it_goes(edgeeeg, file, tmp_path):
    (tmp_path / "cut.edf").write_bytes(file.read_bytes()[:-15000])
    status, _, err = edgeeeg("replay", tmp_path / "cut.edf", "--out", tmp_path, "--no-report")
    assert status == 0 and "cut" in err.replace("cut.edf", "")
    assert rows(tmp_path / "sources.jsonl")[-1]["t"] == 14


def test_a_replay_needs_no_scipy_mne_or_matplotlib(file, tmp_path):
    script = "import sys; from edgeeeg import cli; cli.invoke(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", script, "replay", file, "--out", tmp_path]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert "edgeeeg.pipeline" in loaded and not loaded & {"scipy", "mne", "matplotlib"}


@pytest.mark.slow
@pytest.mark.parametrize("person", ["S001", "S002", "S003"])
def test_closing_the_eyes_makes_a_source_at_the_back(edgeeeg, data, tmp_path, person):
    opened, closed = (data / f"healthy/{person}R0{run}.edf" for run in (1, 2))
    assert (
        edgeeeg("replay", closed, "--baseline-from", opened, "--out", tmp_path, "--no-report")[0]
        == 0
    )
    found = [row["sources"] for row in rows(tmp_path / "sources.jsonl") if row["sources"]]
    largest = [max(sources, key=lambda source: source["moment_nAm"]) for sources in found]
    assert len(largest) > 100
    assert np.mean([source["pos_mm"][1] < 0 for source in largest]) >= 0.7


@pytest.mark.slow
def test_every_healthy_recording_replays_on_the_kernel(edgeeeg, data, tmp_path):
    paths = sorted((data / "healthy").glob("*.edf"))
    assert paths
    for path in paths:
        assert edgeeeg("replay", path, "--out", tmp_path / path.stem, "--no-report")[0] == 0
        summary = json.loads((tmp_path / path.stem / "summary.json").read_text())
        assert summary["kernel"] != "numpy"
        assert summary["seconds_by_state"]["tracking"] > 0.3 * summary["seconds"]
