import csv
import shutil
import tarfile
import warnings
from concurrent.futures import Future
from contextlib import nullcontext
from datetime import UTC, datetime
from pathlib import Path

import pytest

from edgeeeg.formats.reviews import Review, change_reviews
from edgeeeg.replay import workers
from tests.helmet.helmets import config
from tools.simulated_helmet import SimulatedHelmet

RELEASED = Path(__file__).parents[1] / "released"
ELECTRODES = ["F3", "F4", "C3", "Cz", "C4", "P3", "P4", "Oz"]


def wear(card, day, *turns):
    """A helmet's day: a second with nobody named, and then each (wearer, impact in g or None)."""
    head = {"model": str(RELEASED / "0.1.0/head.npz")}  # a small one
    worn = SimulatedHelmet(
        config(card, electrodes=ELECTRODES, head=head, panel={"accelerometer": True})
    )
    worn.unix_s = datetime(2025, 3, day, 12, tzinfo=UTC).timestamp()
    worn.clock_trusted = True
    worn.run(1.2)
    for wearer, peak_g in turns:
        worn.ask("wearer", wearer)
        worn.run(7)
        if peak_g:
            worn.rig.accelerometer.hit(peak_g)
        worn.run(1)
    worn.stop()


@pytest.fixture(scope="session")
def match_day(tmp_path_factory):
    """Two helmets' cards. Both have a 000002 and a 000003, and p01 wore both helmets."""
    folder = tmp_path_factory.mktemp("match")
    wear(folder / "a", 1, ("p01", 63), ("p03", None))
    wear(folder / "b", 8, ("p02", 45), ("p01", 80))
    (folder / "stick").mkdir()
    return folder


@pytest.fixture
def club(match_day, tmp_path, monkeypatch):
    """The working folder, with the cards a and b and an empty stick."""
    monkeypatch.chdir(shutil.copytree(match_day, tmp_path / "club"))
    return Path.cwd()


@pytest.fixture(autouse=True)
def no_workers(monkeypatch):
    """Jobs run in this process, which saves starting one for each. Gives those that have run."""
    jobs = []

    def submit(function, *arguments):
        jobs.append(function.__name__)
        future = Future()
        with warnings.catch_warnings():
            future.set_result(function(*arguments))
        return future

    monkeypatch.setattr(workers, "processes", lambda count: nullcontext(submit))
    return jobs


def analysed(season, *columns):
    """These columns of the rows that have results, in order."""
    with Path(season, "batch.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["wearer"] and not row["error"]]
    return sorted(tuple(row[name] for name in columns) for row in rows)


def mark_missed(path, t, note=""):
    review = Review(decision="missed", t=t, end_t=t + 1, note=note)
    change_reviews(Path(path), lambda stored: [*stored, review])
    return review


def wipe(stick):
    shutil.rmtree(stick)
    Path(stick).mkdir()


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture
def released(tmp_path):
    """A card, a stick, a season and a BIDS study that release 0.2.0 wrote, in /media.

    000002 is p01's, with an impact and an alert that was confirmed on the card. 000003 is p02's,
    with a review in the season. The only edit was to the paths.
    """
    with tarfile.open(RELEASED / "0.2.0/records.tar.xz") as archive:
        archive.extractall(tmp_path / "released", filter="data")
    return tmp_path / "released"


@pytest.fixture
def done(edgeeeg):
    """Run a command that must succeed, and give all that it said."""

    def run(*words):
        status, out, err = edgeeeg(*words)
        assert status == 0, err
        return out + err

    return run
