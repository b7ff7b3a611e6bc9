import json
import os
from dataclasses import replace

import numpy as np
import pytest

from edgeeeg import Settings, Source, Update
from edgeeeg.core.events import BaselineDoubt
from edgeeeg.core.samples import Block, Channel, Recording
from edgeeeg.formats.bdf_writer import write_bdf
from edgeeeg.formats.result_files import results_in, source_row
from edgeeeg.replay.summary import Tally

SOURCE = Source(3, (1, 2, 3), 21, 6.5, (0, 0, 1), (4, 5, 6), "left frontal")
UPDATE = Update(23.4, "tracking", (SOURCE,), (), (True,), (True,), 1.0)


def test_a_row_has_the_newer_keys_only_where_they_are_set():
    assert source_row(UPDATE) == (
        b'{"t":23.4,"state":"tracking","sources":[{"id":3,"pos_mm":[1.00,2.00,3.00],'
        b'"moment_nAm":21,"radius95_mm":6.50,"orientation":[0.000,0.000,1.000],'
        b'"mni_mm":[4,5,6],"region":"left frontal","area":null}]}\n'
    )
    patch = replace(SOURCE, band_hz=(8.0, 12.5), extent_mm=15.0)
    row = json.loads(source_row(replace(UPDATE, state="poor", why="movement", sources=(patch,))))
    assert row["why"] == "movement"
    assert (row["sources"][0]["band_hz"], row["sources"][0]["extent_mm"]) == ([8, 12.5], 15)


def test_the_summary_says_why_time_was_not_judged_and_doubts_the_baseline(tmp_path):
    tally = Tally(Settings())
    with results_in(tmp_path, tally) as writer:
        writer.event(BaselineDoubt(text="It holds a rhythm.").at(0))
        for _ in range(25):
            writer.update(replace(UPDATE, state="poor", why="movement"))
        writer.summary(tally.summary(0, 0))
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["poor_seconds_by_why"] == {"movement": 2.5}
    assert summary["baseline_doubt"] == "It holds a rhythm."


def test_a_replay_that_fails_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), results_in(tmp_path, Tally(Settings())) as writer:
        writer.update(UPDATE)
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def test_a_recording_named_in_latin_1_gives_a_sound_summary_and_a_report(tmp_path, edgeeeg):
    channels = tuple(map(Channel, ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]))
    block = Block(0, np.random.default_rng(0).normal(0, 2e-5, (8, 3000)))
    path = tmp_path / os.fsdecode(b"caf\xe9.bdf")
    write_bdf(path, Recording(250, channels, 3000, lambda: iter([block])))
    assert edgeeeg("replay", path, "--out", tmp_path / "out", "--head", "sphere")[0] == 0
    summary = json.loads((tmp_path / "out" / "summary.json").read_bytes())
    assert summary["recording"].endswith("café.bdf")
    assert (tmp_path / "out" / "report.html").exists()
