"""What the released manuals show keeps working.

Each page's examples run in their order, on simulated files with the names that they use.
"""

import re
import shlex
import shutil
import tarfile
import tomllib
import warnings
from pathlib import Path

import click
import edfio
import numpy as np
import pytest

import edgeeeg as package
from edgeeeg import cli
from edgeeeg.core.errors import InputWarning
from edgeeeg.settings.config import Config, load_config
from edgeeeg.settings.tables import read_table
from tests import scenes

HERE = Path(__file__).parent
_, *_PARTS = re.split(r"^## (.*)\n", (HERE / "0.2.0/examples.md").read_text(), flags=re.MULTILINE)
PAGES = {
    page: re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL)
    for page, text in zip(_PARTS[::2], _PARTS[1::2], strict=True)
}
# Each is written once, for its length in seconds, and has several names.
RECORDINGS = [
    (66, "session.edf"),
    (82, "task.bdf"),
    (30, "run1.edf session.bdf after.edf match.bdf eeg.bdf eeglab_data.set"),
    (30, "run2.edf before.edf rest.edf rest.bdf"),
    (30, "run3.edf"),
]
# These need a running helmet, a browser or a special file, so only their flags are checked here.
NOT_RUN = re.compile(
    r"edgeeeg( (run|view|serve|demo|wearer|rehearse|doctor|tank) ?|\.watch)"
    r"|-ave\.fif|-fwd\.fif|\.elc|OpenBCI|evoked\.csv|/etc/|sudo"
)


def write_edf(path, seconds, seed):
    volts = scenes.eeg([scenes.LEFT, scenes.RIGHT], seconds, 19, seed)
    signals = [
        edfio.EdfSignal(1e6 * row, scenes.RATE, label=name, physical_dimension="uV")
        for name, row in zip(scenes.head(19).names, volts, strict=True)
    ]
    cues = [edfio.EdfAnnotation(t, 3, f"T{1 + t % 2}") for t in range(1, 27, 3)]
    squares = [edfio.EdfAnnotation(t + 0.5, None, "square") for t in range(2, 28)]
    edfio.Edf(signals, annotations=cues + squares).write(path)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    for seed, (seconds, names) in enumerate(RECORDINGS):
        first, *others = names.split()
        write_edf(folder / first, seconds, seed)
        for name in others:
            (folder / name).hardlink_to(folder / first)
    head = scenes.head(19)
    places = zip(head.names, head.electrodes_m.tolist(), strict=True)
    lines = (f"{name}\t{x}\t{y}\t{z}\n" for name, (x, y, z) in places)
    (folder / "cap.tsv").write_text("name\tx\ty\tz\n" + "".join(lines))
    with tarfile.open(HERE / "0.2.0/records.tar.xz") as archive:
        archive.extractall(folder / "old", filter="data")
    return folder


@pytest.fixture
def desk(files, tmp_path, monkeypatch):
    """The working folder, which is also the root of the examples' absolute paths."""
    for path in files.glob("*.*"):
        (tmp_path / path.name).symlink_to(path)
    for place in ("media/card/000012", "media/card/000042", "log/000001"):
        shutil.copytree(files / "old/card/000002", tmp_path / place)
    shutil.copytree(HERE / "0.1.0/card/000001", tmp_path / "var/lib/edgeeeg/000003")
    shutil.copytree(files / "old/card/000002", tmp_path / "var/lib/edgeeeg/000012")
    (tmp_path / "media/stick").mkdir()
    monkeypatch.chdir(tmp_path)


def given_names():
    """What the examples leave to the reader."""
    volts = scenes.eeg(seconds=4, channels=19)
    return {
        "edgeeeg": package,
        "names": scenes.head(19).names,
        "volts": volts,
        "covariance": np.cov(volts),
        "amplifier": [(0, volts[:8])],
    }


def words_of(line):
    words = shlex.split(re.sub("^.*?(edgeeeg )+", "", line).rstrip(" &"), comments=True)
    return [re.sub("^/(?=media|var)", "", word) for word in words]


def parse(words):
    command = cli.commands
    while isinstance(command, click.Group):
        command = command.get_command(click.Context(command), words.pop(0))
    command.make_parser(click.Context(command)).parse_args(words)


@pytest.mark.parametrize("path", sorted(HERE.glob("*/configurations/*")), ids=lambda p: p.stem)
def test_the_released_example_configurations_load(path):
    assert load_config(path).board.kind == path.stem


@pytest.mark.parametrize("page", PAGES)
def test_the_commands_flags_and_keys_are_still_known(page):
    for language, block in PAGES[page]:
        if language == "toml":
            read_table(tomllib.loads(block), Config)
        elif language == "sh":
            for line in block.splitlines():
                parse(words_of(line))


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES)
def test_the_examples_run(page, desk, edgeeeg):
    names = given_names()
    if page == "report":
        assert edgeeeg("replay", "log/000001", "--out", "results", "--no-report")[0] == 0
    for language, block in PAGES[page]:
        if language == "python" and not NOT_RUN.search(block):
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                exec(block, names)
        for line in block.splitlines() if language == "sh" else ():
            if not NOT_RUN.search(line):
                if "--out results" in line:  # several examples use this name
                    shutil.rmtree("results", ignore_errors=True)
                status, _, err = edgeeeg(*words_of(line))
                assert status == 0, (line, err)
