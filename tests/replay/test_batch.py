import csv
import os
import socket
import time
import warnings
from concurrent.futures import Future

import pytest
from distributed import LocalCluster

from edgeeeg.cli import invoke
from edgeeeg.core.errors import InputWarning
from edgeeeg.formats.hints import Hints
from edgeeeg.formats.provenance import Provenance
from edgeeeg.pages.batch_index import outcome_of
from edgeeeg.replay import workers
from edgeeeg.replay.batch import run_batch
from edgeeeg.replay.finding import find_recordings
from edgeeeg.replay.outcome import Outcome
from edgeeeg.replay.season_folder import season_for

FLAGS = "--head", "sphere"


@pytest.fixture
def season(data, tmp_path):
    """Two short recordings of one name, and a bad file."""
    for folder, clip in (("may", "PN00-1"), ("june", "PN06-1")):
        (tmp_path / "season" / folder).mkdir(parents=True)
        content = (data / f"siena/{clip}_baseline.edf").read_bytes()
        (tmp_path / "season" / folder / "match.edf").write_bytes(content[:110_000])
    (tmp_path / "season/=bad.edf").write_bytes(b"")
    return tmp_path / "season"


def rows(out):
    return list(csv.DictReader((out / "batch.csv").read_text().splitlines()))


@pytest.mark.slow
def test_it_survives_a_bad_file_and_resumes(edgeeeg, season):
    out = season / "results"
    status, said, err = edgeeeg("batch", season, "--out", out, *FLAGS)
    bad, june, may = rows(out)
    assert (status, "=bad.edf was skipped: it is empty" in err) == (0, True)
    assert said.startswith("3 recordings")
    assert (bad["result"], june["error"], may["alerts"]) == ("Not analysed", "", "0")
    assert "cut off" in may["warnings"]

    edgeeeg("replay", season / "may/match.edf", "--out", season / ".alone", *FLAGS)
    tracks = out / may["folder"] / "sources.jsonl"
    assert tracks.read_bytes() == (season / ".alone/sources.jsonl").read_bytes()

    (out / june["folder"]).rename(out / f".{june['folder']}.partial")  # as if interrupted
    made_ns = tracks.stat().st_mtime_ns
    (season / "=bad.edf").unlink()
    assert edgeeeg("batch", season, "--out", out, *FLAGS)[0] == 0
    assert rows(out) == [june, may]
    assert tracks.stat().st_mtime_ns == made_ns
    assert not list(out.glob(".*"))

    status, _, err = edgeeeg("batch", season, "--out", out, *FLAGS, "--seed", 1)
    assert (status, "other settings" in err) == (2, True)


def dying_in_june(recording, out, provenance):
    if "june" in recording.parts:
        os._exit(1)
    invoke(["replay", str(recording), "--out", str(out), *FLAGS])


def run(paths, out, analysis, submit, appraisal=outcome_of):
    recordings = dict.fromkeys(find_recordings(paths, out), Provenance("p07"))
    with season_for(out, {}) as results:
        run_batch(recordings, results, Hints(), analysis, appraisal, submit)
    return results.outcomes


@pytest.mark.slow
def test_a_worker_that_dies_takes_no_other_recording_with_it(
    season, tmp_path, monkeypatch, pytestconfig
):
    monkeypatch.syspath_prepend(pytestconfig.rootpath)
    with workers.processes(1) as submit, pytest.warns(InputWarning, match="worker stopped"):
        june, may = run([season / "june", season / "may"], tmp_path / "out", dying_in_june, submit)
    assert (june.alerts, june.wearer, may.alerts) == (None, "p07", 0)


def local_cluster(folder, threads):
    loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}  # its health page stays
    return LocalCluster(
        n_workers=1,
        threads_per_worker=threads,
        scheduler_kwargs=quiet,
        local_directory=str(folder),
        **loopback,
    )


def warning_while_the_other_runs(recording, out, provenance):
    for step in ("begun", "warned"):
        (recording.parent / step).touch()
        while len(list(recording.parents[1].glob(f"*/{step}"))) < 2:
            time.sleep(0.01)
        warnings.warn(recording.parent.name, InputWarning, stacklevel=1)


def only_the_warnings(results, recording, folder, heard):
    return Outcome(recording=recording, folder=folder, warnings=" ".join(heard))


@pytest.mark.slow
def test_jobs_on_one_dask_workers_threads_hear_only_their_own_warnings(
    season, tmp_path, monkeypatch, pytestconfig
):
    monkeypatch.syspath_prepend(pytestconfig.rootpath)
    paths = [season / "june", season / "may"]
    with local_cluster(tmp_path, 2) as local, workers.cluster(local.scheduler_address) as submit:
        found = run(
            paths, tmp_path / "out", warning_while_the_other_runs, submit, only_the_warnings
        )
    assert [outcome.warnings for outcome in found] == ["june", "may"]


def test_jobs_that_a_closing_cluster_cancels_are_listed_as_skipped(season, tmp_path):
    def cancelling(function, *arguments):
        future = Future()
        if function.__name__ == "_identify":
            future.set_result(function(*arguments))
        else:  # as Dask's executor does it
            future.cancel()
            future.set_running_or_notify_cancel()
        return future

    with pytest.warns(InputWarning, match="was skipped: its worker stopped"):
        found = run([season / "june", season / "may"], tmp_path / "out", None, cancelling)
    assert ["CancelledError" in outcome.error for outcome in found] == [True, True]


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_table(edgeeeg, season, tmp_path):
    (season / "roster.csv").write_text(
        "file,wearer,date\nmay,p07,2025-05-03\njune,p07,2025-06-07\n"
    )
    roster = "--roster", season / "roster.csv"
    edgeeeg("batch", season, "--out", tmp_path / "pool", *roster, *FLAGS)
    with local_cluster(tmp_path, 1) as local:
        flags = "--out", tmp_path / "dask", "--cluster", local.scheduler_address
        assert edgeeeg("batch", season, *flags, *roster, *FLAGS)[0] == 0
    assert rows(tmp_path / "dask") == rows(tmp_path / "pool")
    for name in ("p07.csv", "p07.html"):
        pool, dask = ((tmp_path / out / "wearers" / name).read_text() for out in ("pool", "dask"))
        assert dask == pool
        assert 0 < dask.index("2025-05-03") < dask.index("2025-06-07")


def test_a_scheduler_that_does_not_answer(edgeeeg, season, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_S", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        status, _, err = edgeeeg("batch", season, "--out", tmp_path / "out", "--cluster", address)
    assert (status, "no Dask scheduler answers" in err) == (2, True)


def test_refusals(edgeeeg, season, tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/index.html").write_text("mine")
    for words, reason in [
        ((tmp_path / "missing", "--out", tmp_path / "a"), "does not exist"),
        ((tmp_path / "site", "--out", tmp_path / "a"), "no recording was found"),
        ((season, "--out", tmp_path / "site"), "in use for something else"),
        ((season / "=bad.edf", "--out", tmp_path / "a"), "no recording could be analysed"),
    ]:
        status, _, err = edgeeeg("batch", *words)
        assert (status, reason in err) == (2, True)
    assert (tmp_path / "site/index.html").read_text() == "mine"
