import json
import subprocess
import sys

import pytest

from edgeeeg.formats.bdf_writer import write_bdf
from tests.decoding.imagery import cued, imagined, onsets_s

ASKED = ["left", "right"] * 5
CLASSES = "--classes", "left=right, right=Left"  # crossed, so that only the model can know
BASE_INSTALL = """
import sys
sys.modules.update(dict.fromkeys(["scipy", "mne", "sklearn", "matplotlib"]))
from edgeeeg.cli import main
main()
"""


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("bci") / "run.bdf"
    write_bdf(path, cued(imagined(ASKED), ASKED))
    return path


@pytest.mark.slow
def test_training_and_decoding_need_only_the_base_install(file, tmp_path):
    def run(*words):
        command = [sys.executable, "-c", BASE_INSTALL, "bci", *words, "--json"]
        return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)

    trained = run("train", file, *CLASSES, "--out", tmp_path / "model")
    assert (trained["accuracy"], trained["chance"]) == (1, 0.5)
    rows = run("decode", file, "--cue", "left", "--model", tmp_path / "model")
    assert [(r["t"], r["command"]) for r in rows] == [(t, "right") for t in onsets_s(ASKED)[::2]]


def test_without_a_cue_there_is_a_command_every_half_second(edgeeeg, file):
    rows = json.loads(edgeeeg("bci", "decode", file, "--json")[1])
    assert [row["t"] for row in rows] == [n / 2 for n in range(1, 185)]
    assert rows[29] == {
        "t": 15.0,
        "command": "left",
        "judged": True,
        "confidence": pytest.approx(0.75, abs=0.25),
    }


def test_the_text_gives_the_accuracy_and_the_commands(edgeeeg, file, tmp_path):
    assert "100%" in edgeeeg("bci", "train", file, *CLASSES, "--out", tmp_path / "model")[1]
    assert "20.0  right" in edgeeeg("bci", "decode", file, "--cue", "right")[1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["train", "--classes", "left"], "T1=left"),
        (["train", "--classes", "left=left,left=right"], "once"),
        (["train", "--classes", "left=left"], "two commands"),
        (["train", "--classes", "left=left,right=jump"], "'jump' is no command"),
        (["train", "--classes", "left=left,T2=right"], "0 good trials of right"),
        (["decode", "--cue", "T1"], "choose among left, right"),
        (["decode", "--among", "left,up"], "knows left,right,forward,stop"),
        (["decode", "--model", "nowhere"], "cannot read"),
    ],
)
def test_wrong_input_gets_one_line(edgeeeg, file, tmp_path, words, message):
    out = ["--out", tmp_path / "model"] if words[0] == "train" else []
    status, _, error = edgeeeg("bci", *words, file, *out)
    assert (status, error.count("\n")) == (2, 1)
    assert message in error
    assert not (tmp_path / "model").exists()
