"""Every command and Python example in the README and the tutorial is run, in its order."""

import re
import shlex
import time
from pathlib import Path

import pytest

from tools.pages.server import Server

ROOT = Path(__file__).parent.parent
SERVES = {"view", "--web", "--team"}
# tools/check_release.sh installs the package afresh, and tools/check.sh is what runs this test.
RUN_BY_CI = (["pip", "install", "."], ["tools/check.sh"])


@pytest.fixture
def follow(edgeeeg, capsys, tmp_path, monkeypatch):
    """Follow a page in an empty folder. Gives what it printed, and its Python's variables."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))

    def command(line):
        words = shlex.split(line.removeprefix("uv run --no-dev "), comments=True)
        if words in RUN_BY_CI:
            return ""
        assert words.pop(0) == "edgeeeg", line
        if SERVES & set(words):
            with Server(*words) as server:
                assert server.status_of("/") == 200, line
                patience = time.monotonic() + 120  # a demo's daemon takes a while to start
                while server.status_of("/api/status") != 200:
                    assert time.monotonic() < patience, line
                    time.sleep(0.2)
            return ""
        status, out, err = edgeeeg(*words)
        assert status == 0, (line, err)
        return out

    def page(name):
        printed, variables = "", {}
        for language, block in re.findall(r"```(\w*)\n(.*?)```", (ROOT / name).read_text(), re.S):
            if language == "sh":
                last = "".join(map(command, block.splitlines()))
            elif language == "python":
                exec(block, variables)
                last = capsys.readouterr().out
                assert last, block
            else:
                assert language == "text"
                assert set(wording(block)) <= set(wording(last))
                continue
            printed += last
        return printed, variables

    return page


def wording(output):
    """Its sentences without their figures, which may differ between processors."""
    sentences = (line.strip() for line in output.splitlines() if not re.match(r"\d+  ", line))
    return [re.sub(r"\d[\d.]*", "#", " ".join(line.split())) for line in sentences]


def test_the_tutorial_does_what_it_says(follow):
    printed, variables = follow("docs/tutorial.md")
    assert "Judged against the wearer's own baseline" in printed
    (alert,) = variables["tracks"].alerts
    assert (alert.details["type"], alert.details["region"]) == ("slowing", "left temporal")
    assert variables["error_mm"] < variables["source"].radius95_mm
    assert len({s.id for update in variables["tracks"].updates for s in update.sources}) == 3
    assert Path("own/report.html").is_file()


@pytest.mark.slow
def test_the_readmes_examples_run(follow, edgeeeg):
    assert edgeeeg("demo", "--out", "given")[0] == 0
    Path("given/eeg.bdf").rename("session.edf")  # the reader's own recording
    printed, _ = follow("README.md")
    assert "Alert at" in printed
    assert Path("results/report.html").is_file()
