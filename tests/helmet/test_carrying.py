"""Baselines follow a wearer to another helmet, and are dated only by a clock that has been set."""

import base64
import json
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest

from edgeeeg.cli import _helmet
from edgeeeg.core.errors import InputError
from edgeeeg.formats.baseline import load_baseline, save_baseline
from edgeeeg.formats.log.journal import read_provenance
from tests.helmet.helmets import SIXTEEN, assert_replays_exactly, config, rows, summary
from tools.simulated_helmet import SimulatedHelmet

MODEL = json.loads((Path(__file__).parents[1] / "decoding/model-v1.json").read_text())
NOW_S = 1.8e9
DAY_S = 86_400


@pytest.fixture(scope="module")
def given(tmp_path_factory):
    """What another helmet hands out for p01."""
    first = SimulatedHelmet(config(tmp_path_factory.mktemp("first")))
    first.clock_trusted = True
    first.ask("wearer", "p01")
    first.run(8)
    content = base64.b64decode(first.ask("get-baseline", "P01")["content"])
    with pytest.raises(InputError, match="p02 has no baseline"):
        first.ask("get-baseline", "p02")
    first.stop()
    return content


@pytest.fixture
def altered(given, tmp_path):
    def altered(name="altered.npz", **changes):
        (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(given)
        save_baseline(replace(load_baseline(path), **changes), path)
        return path.read_bytes()

    return altered


def test_a_baseline_that_is_brought_serves_at_once_and_after_a_restart(helmet, given):
    worn = helmet(cleaning={"baseline_s": 60, "reference": "auto"})
    worn.ask("wearer", "p01")
    worn.run(6)
    assert worn.ask("status")["against"] == "population"
    assert worn.ask("put-baseline", "p01", content=given)["kept"]
    worn.run(2)
    assert worn.ask("status")["against"] == "own"
    assert (worn.stop() / "baseline-1.npz").read_bytes() == given
    assert summary(worn.folder)["samples_analysed"] == summary(worn.folder)["samples_kept"]
    worn = helmet()
    worn.run(3)
    assert (worn.stop() / "baseline-1.npz").read_bytes() == given


def test_the_newest_baseline_serves(helmet, altered):
    worn = helmet()
    worn.clock_trusted = True
    worn.run(2)
    days = [-5, -9, -5, -2, 30, -1]  # a date in the future is no date
    contents = [altered(saved_unix_s=NOW_S + day * DAY_S) for day in days]
    kept = [worn.ask("put-baseline", "p01", content=content)["kept"] for content in contents]
    assert kept == [True, False, False, True, True, True]
    assert worn.ask("status")["baselines"] == {"p01": NOW_S - DAY_S}
    assert len(list(worn.stop().parent.glob("baselines/replaced/p01.*.npz"))) == 3


def test_a_baseline_that_cannot_serve_is_refused_with_the_reason(helmet, given, altered):
    worn = helmet("cyton", SIXTEEN[8:], cleaning={"baseline_s": 60, "reference": "auto"})
    worn.ask("wearer", "p01")
    worn.run(6)
    for content, reason in [
        (given, "only 0 of these 8 channels"),
        (given[:1000], "not a saved baseline"),
        (b"", "not a saved baseline"),
        (altered(names=tuple(SIXTEEN[8:]), wearer="p02"), "baseline of p02"),
    ]:
        with pytest.raises(InputError, match=reason):
            worn.ask("put-baseline", "p01", content=content)
    with pytest.raises(InputError, match="no pseudonym"):
        worn.ask("put-baseline", "../p01", content=given)
    found = worn.ask("status")
    assert (found["against"], found["wearers"], found["faults"]) == ("population", [], {})
    worn.stop()


def test_the_command_brings_the_newest_from_a_stick(
    helmet, altered, edgeeeg, monkeypatch, tmp_path
):
    def ask(request, _):
        return worn.ask(request.kind, request.text, content=request.content)

    monkeypatch.setattr(_helmet, "ask", ask)
    bring = partial(edgeeeg, "wearer", "--from", tmp_path / "stick")
    altered("stick/baselines/p01.npz", saved_unix_s=NOW_S - DAY_S)
    altered("stick/baselines/p01.2.npz", saved_unix_s=NOW_S - 2 * DAY_S)
    altered("stick/baselines/p02.npz", wearer="p02", rate_hz=100)
    worn = helmet()
    worn.run(2)
    status, said, _ = bring("p01")
    assert status == 0 and "with the saved baseline" in said
    assert worn.ask("status")["baselines"] == {"p01": NOW_S - DAY_S}
    for wearer, reason in [("p02", "at 100 Hz"), ("p03", "has no baseline of p03")]:
        status, _, complaint = bring(wearer)
        assert status == 2 and reason in complaint
        assert worn.supervisor.baselines.wearer == wearer
    worn.stop()


@pytest.mark.parametrize(
    ("trusted", "days", "age_days"),
    [(True, -3, 3), (True, 30, None), (True, None, None), (False, -3, None)],
)
def test_a_baselines_age_needs_two_dates_to_believe(helmet, altered, trusted, days, age_days):
    altered("log/baselines/p01.npz", saved_unix_s=days and NOW_S + days * DAY_S)
    worn = helmet(baseline={"wearer": "p01"})
    worn.clock_trusted = trusted
    worn.run(3)
    age_s = worn.ask("status")["baseline"]["age_s"]
    assert (age_s and round(age_s / DAY_S)) == age_days
    worn.stop()


def test_a_page_dates_the_running_recording_and_its_baseline(helmet, tmp_path):
    worn = helmet()
    worn.unix_s = 0
    worn.ask("wearer", "p01")
    worn.run(10)
    found = worn.ask("status")
    assert (found["started"], found["baselines"]) == (None, {"p01": None})
    for absurd_s in (0, 1.8e12):
        with pytest.raises(InputError, match="seconds from 1970"):
            worn.ask("clock", unix_s=absurd_s)
    assert worn.ask("clock", unix_s=NOW_S + found["t"])["taken"]
    assert not worn.ask("clock", unix_s=NOW_S + DAY_S)["taken"]
    worn.run(2)
    found = worn.ask("status")
    assert found["clock_source"] == "page"
    assert found["baselines"]["p01"] == pytest.approx(NOW_S + 5, abs=2)
    folder = worn.stop()
    assert found["started"] == read_provenance(folder).started == "2027-01-15T08:00:00+00:00"
    assert [row.get("source") for row in rows(folder, "journal", "clock")] == [None, "page"]


def test_a_page_does_not_overrule_the_network(helmet):
    worn = helmet()
    worn.clock_trusted = True
    worn.run(1)
    assert not worn.ask("clock", unix_s=NOW_S + DAY_S)["taken"]
    assert [row["source"] for row in rows(worn.stop(), "journal", "clock")] == ["network"]


def test_a_bci_model_decodes_at_once_and_only_for_its_wearer(helmet):
    def decodes(wearer):
        worn.ask("wearer", wearer)
        worn.run(3)
        return worn.ask("status")["bci_model"]

    def give(**changes):
        return worn.ask("bci-model", content=json.dumps(MODEL | changes).encode())

    worn = helmet("cyton", MODEL["names"])
    assert not decodes("p01")
    for wrong in ({"wearer": "p02"}, {"names": SIXTEEN[8:]}, {"weights": []}):
        with pytest.raises(InputError):
            give(**wrong)
    worn.run(4)
    give(wearer="p01")
    worn.run(14)
    calibrated = worn.folder
    assert [decodes(wearer) for wearer in ("p02", "p01")] == [False, True]
    worn.ask("bci-model")
    assert not decodes("p01")
    worn.stop()
    assert rows(calibrated, kind="command")
    assert_replays_exactly(calibrated)
