"""The whole daemon on BrainFlow's synthetic board and on a real pylsl outlet."""

import signal
import threading
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from edgeeeg.formats.log.layout import read_manifest
from edgeeeg.formats.log.reader import open_log
from edgeeeg.helmet.system.control import subscribe
from tests.helmet.helmets import EIGHT, rows
from tests.helmet.test_daemon import daemon, until  # noqa: F401
from tests.hw.relayed.isolation import isolated
from tests.hw.relayed.test_lsl import marker_outlet, outlet
from tools.realtime import children

pytestmark = pytest.mark.slow


def start(daemon, kind, name):  # noqa: F811
    daemon.config.write_text(
        f"[board]\nkind = '{kind}'\nname = '{name}'\n[log]\nfolder = 'log'\n"
        "[cleaning]\nbaseline_s = 2\n[head]\nmodel = 'sphere'\n"
    )
    daemon.start()


def logged_uv(folder):
    """Each logged sample by its index."""
    blocks = list(open_log(folder).blocks())
    indices = np.concatenate([np.arange(block.start, block.stop) for block in blocks])
    return indices, np.hstack([block.volts for block in blocks]) * 1e6


def sent_uv(numbers):
    """The first channel is the sample's own number."""
    waves = [20 * np.sin(0.1 * row * numbers) + 1e4 * row for row in range(1, 8)]
    return np.array([numbers, *waves], float)


class Amplifier(threading.Thread):
    """Its clock runs on while its outlet is away."""

    def __init__(self):
        super().__init__(daemon=True)
        self.began_s = time.monotonic()
        self.outlet = None
        self.start()

    def run(self):
        for number in range(10**6):
            due_s = self.began_s + number / 250
            time.sleep(max(0, due_s - time.monotonic()))
            if sender := self.outlet:
                sender.push_sample(sent_uv(np.array(number)).tolist(), due_s)
            del sender


@isolated
def test_an_outlet_that_starts_late_and_restarts_leaves_one_exact_gap(daemon):  # noqa: F811
    start(daemon, "lsl", "cap")
    amplifier = Amplifier()
    stimuli = marker_outlet("stimuli")
    time.sleep(3)
    amplifier.outlet = outlet("cap", EIGHT)
    until(lambda: daemon.status()["t"] > 2 and stimuli.have_consumers())
    stimuli.push_sample(["go"], marked_s := time.monotonic())
    until(lambda: rows(daemon.recording, kind="marker"))
    amplifier.outlet = None
    until(lambda: "board" in daemon.status()["faults"])
    time.sleep(2)
    amplifier.outlet = outlet("cap", EIGHT)
    until(lambda: rows(daemon.recording, kind="gap"))
    until(lambda: rows(daemon.recording, "sources"))
    assert daemon.end(signal.SIGTERM) == 0

    manifest = read_manifest(daemon.recording)
    indices, microvolts = logged_uv(daemon.recording)
    first = round(microvolts[0, 0])
    assert (list(manifest.channels), manifest.rate_hz) == (EIGHT, 250)
    count_uv = manifest.volts_per_count * 1e6
    np.testing.assert_allclose(microvolts, sent_uv(first + indices), atol=count_uv, rtol=0)
    (gap,) = rows(daemon.recording, kind="gap")
    assert gap["samples"] == np.diff(indices).max() - 1 > 500
    (marker,) = rows(daemon.recording, kind="marker")
    assert marker["text"] == "go"
    assert marker["t"] == pytest.approx(marked_s - amplifier.began_s - first / 250, abs=0.005)


@isolated
def test_the_daemon_answers_while_it_waits_for_its_stream(daemon, edgeeeg):  # noqa: F811
    start(daemon, "lsl", "cap")
    waiting = until(lambda: (status := daemon.status())["faults"] and status)
    assert (waiting["headline"], waiting["folder"]) == ("NO EEG", None)
    status, out, _ = edgeeeg("status", "--config", daemon.config)
    assert status == 0 and "NO EEG" in out and "cap" in out
    status, _, err = edgeeeg("mark", "lost", "--config", daemon.config)
    assert status == 2 and "no recording has begun" in err
    status, _, err = edgeeeg("run", "--config", daemon.config)
    assert status == 2 and "another edgeeeg logs" in err

    with closing(subscribe(["status"], daemon.log)) as statuses:
        amplifier = Amplifier()
        amplifier.outlet = outlet("cap", EIGHT)
        recording = next(status for _, status in statuses if status["samples_kept"])
    assert recording.keys() == waiting.keys()
    assert not recording["faults"]


@isolated
def test_the_daemon_answers_while_a_brainflow_board_is_absent(daemon, tmp_path):  # noqa: F811
    daemon.configure(f"name = 'cyton'\nport = '{tmp_path}/no-dongle'", "brainflow").start()
    until(lambda: "board" in daemon.status()["faults"])
    assert daemon.status()["headline"] == "NO EEG"


@isolated
def test_the_synthetic_board_is_logged_under_its_own_names(daemon):  # noqa: F811
    start(daemon, "brainflow", "synthetic")
    until(
        lambda: (
            daemon.status()["t"] > 5
            and daemon.status()["state"] in ("learning", "poor", "tracking")
        )
    )
    assert daemon.end(signal.SIGTERM) == 0
    assert read_manifest(daemon.recording).channels[:4] == ("Fz", "C3", "Cz", "C4")
    _, microvolts = logged_uv(daemon.recording)
    # Its channel n is a sine of 5n Hz and 10n µV rms.
    spectrum = np.abs(np.fft.rfft(microvolts[:4, :1000])) / 1000 * np.sqrt(2)
    assert (spectrum[:, 1:].argmax(axis=1) + 1).tolist() == [20, 40, 60, 80]
    assert spectrum[:, 1:].max(axis=1) == pytest.approx([10, 20, 30, 40], rel=0.02)


def test_on_its_own_boards_the_daemon_loads_neither_library(daemon):  # noqa: F811
    daemon.configure().start()
    until(lambda: daemon.status()["state"] in ("learning", "poor", "tracking"))
    family = [daemon.process.pid, *children(daemon.process.pid).values()]
    assert len(family) == 3
    for pid in family:
        libraries = Path(f"/proc/{pid}/maps").read_text()
        assert "liblsl" not in libraries and "brainflow" not in libraries
