"""The real thing: three processes in real time. Tests wait for conditions, never for a time."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from edgeeeg.formats.log.layout import raw_files
from edgeeeg.formats.log.reader import open_log
from edgeeeg.helmet import wiring
from edgeeeg.helmet.system.control import Request, ask
from edgeeeg.settings.config import load_config
from hw.boards import open_board
from hw.clock import FakeClock
from hw.emulators.rig import Rig
from tests.formats.log.logs import VOLTS_PER_COUNT, all_counts, annotations, known_counts
from tests.helmet.helmets import EIGHT, assert_replays_exactly, rows, summary, write_known_bdf
from tools.realtime import children


def until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def is_gone(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().split()[2] == "Z"
    return True


class Daemon:
    def __init__(self, folder):
        self.config, self.log = folder / "helmet.toml", folder / "log"
        self.recording, self.process = self.log / "000001", None

    def configure(self, source="emulate = true", kind="pieeg-8", more=""):
        self.config.write_text(
            f"[board]\nkind = '{kind}'\n{source}\nelectrodes = {EIGHT}\n[log]\nfolder = 'log'\n"
            f"[cleaning]\nbaseline_s = 2\nreference = 'own'\n[head]\nmodel = 'sphere'\n{more}"
        )
        return self

    def start(self, **environment):
        words = [sys.executable, "-m", "edgeeeg", "run", "--config", self.config]
        self.process = subprocess.Popen(words, env=os.environ | environment)

    def status(self):
        assert self.process.poll() is None
        with suppress(ConnectionError):
            return ask(Request("status"), self.log)
        return {"t": 0, "sources": [], "faults": {}, "state": None}

    def end(self, number):
        family = children(self.process.pid).values()
        self.process.send_signal(number)
        status = self.process.wait(60)
        until(lambda: all(map(is_gone, family)))
        return status


@pytest.fixture
def daemon(tmp_path):
    yield (daemon := Daemon(tmp_path))
    if daemon.process and daemon.process.poll() is None:
        daemon.end(signal.SIGTERM)


@pytest.fixture
def systemd():
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"\0edgeeeg-test-{os.getpid()}")
        manager.settimeout(60)
        yield manager


def heard(systemd, word):
    return until(lambda: word in systemd.recv(4096).decode().split())


@pytest.mark.slow
def test_a_whole_life_under_systemd(daemon, systemd, edgeeeg):
    address = f"@edgeeeg-test-{os.getpid()}"
    daemon.configure().start(NOTIFY_SOCKET=address, WATCHDOG_USEC="8000000")
    assert systemd.recv(4096).startswith(b"READY=1\n")
    until(lambda: daemon.status()["sources"])
    assert edgeeeg("mark", "eyes", "closed", "--config", daemon.config)[0] == 0
    assert edgeeeg("mark", "--acknowledge", "--config", daemon.config)[0] == 2
    assert edgeeeg("run", "--config", daemon.config)[0] == 2
    assert "(emulated)" in edgeeeg("status", "--config", daemon.config)[1]

    family = children(daemon.process.pid) | {"supervisor": daemon.process.pid}
    with_numpy = [
        r for r, pid in family.items() if "numpy" in Path(f"/proc/{pid}/maps").read_text()
    ]
    assert len(family) == 3 and with_numpy == ["analysis"]
    unix = Path("/proc/net/unix").read_text().split()
    for pid in family.values():
        links = [
            str(path.readlink()) for path in Path(f"/proc/{pid}/fd").iterdir() if path.is_socket()
        ]
        assert all(link.strip("socket:[]") in unix for link in links)

    os.kill(family["analysis"], signal.SIGKILL)
    until(lambda: daemon.status()["analysis_restarts"] and daemon.status()["sources"])
    heard(systemd, "WATCHDOG=1")
    daemon.process.terminate()
    heard(systemd, "STOPPING=1")
    assert daemon.process.wait(60) == 0 and all(map(is_gone, family.values()))
    assert all_counts(daemon.recording).shape[1] >= summary(daemon.recording)["samples_kept"]
    assert "eyes closed" in [text for *_, text in annotations(raw_files(daemon.recording)[0])]
    assert_replays_exactly(daemon.recording)
    assert edgeeeg("status", "--config", daemon.config)[0] == 1


@pytest.mark.slow
def test_playback_logs_the_recordings_very_counts_and_ends_with_it(daemon, tmp_path):
    write_known_bdf(tmp_path / "bench.bdf", 3)
    daemon.configure("playback = 'bench.bdf'").start()
    assert daemon.process.wait(90) == 0
    kept = summary(daemon.recording)["samples_kept"]
    assert kept >= 740 and kept == summary(daemon.recording)["samples_analysed"]
    logged = np.hstack([block.volts for block in open_log(daemon.recording).blocks()])
    assert np.abs(logged / VOLTS_PER_COUNT - known_counts(0, kept, 8)).max() < 1.01


@pytest.mark.slow
def test_a_playback_without_the_electrodes_is_wrong_input(daemon, tmp_path, capfd):
    write_known_bdf(tmp_path / "bench.bdf", 1, ["Cz", *EIGHT[1:]])
    daemon.configure("playback = 'bench.bdf'").start()
    assert daemon.process.wait(90) == 2
    assert "has no channel Fp1" in (said := capfd.readouterr().err) and "Traceback" not in said


def test_missing_hardware_is_a_fault_and_never_simulated(daemon, tmp_path):
    daemon.configure(f"port = '{tmp_path}/tty'", "cyton").start()
    assert "plug the dongle in" in until(lambda: daemon.status()["faults"])["board"]
    assert daemon.end(signal.SIGINT) == 0
    assert not raw_files(daemon.recording) and rows(daemon.recording, kind="fault")


@pytest.mark.slow
def test_after_sigkill_no_child_is_left_and_the_next_start_goes_on(daemon):
    daemon.configure().start()
    until(lambda: daemon.status()["state"] == "tracking")
    until(lambda: (daemon.log / "baseline.json").exists())
    os.kill(children(daemon.process.pid)["analysis"], signal.SIGSTOP)
    found = daemon.status()
    daemon.end(signal.SIGKILL)
    with raw_files(daemon.recording)[0].open("ab") as file:
        file.write(b"torn")
    daemon.start()
    until(lambda: daemon.status()["state"] == "tracking")
    assert daemon.status()["learnt"] == 1
    assert rows(daemon.log / "000002", "journal", "baseline")[0]["stored"]
    assert all_counts(daemon.recording).shape[1] >= 250 * (found["t"] - found["card_lag_s"] - 1)


def test_a_bad_configuration_is_left_on_the_screen(daemon, edgeeeg, monkeypatch, tmp_path):
    display = "[panel]\ndisplay = 'ssd1306'\n"
    rig = wiring.quiet_buses(load_config(daemon.configure(more=display).config), FakeClock())
    monkeypatch.setattr(wiring, "LinuxBuses", lambda: rig)
    screens = set()
    for mistake in ("[tracking]\nparticles = 0", "[tracking", "button_pin = 26"):
        daemon.configure(more=display + mistake)
        status, _, said = edgeeeg("run", "--config", daemon.config)
        assert status == 2 and said.count("\n") == 1 and rig.display.image().getbbox()
        screens.add(rig.display.image().tobytes())
    assert len(screens) == 3 and not daemon.log.exists()


def test_the_units_stop_action_turns_the_switches_off(daemon, edgeeeg, monkeypatch):
    daemon.configure("switch_expanders = [0x20]", "ads1299")
    setup = wiring.board_setup(load_config(daemon.config))
    open_board(setup, rig := Rig(setup, clock=FakeClock())).start()
    assert rig.bus.read(0x20, 0x14, 2) == b"\xff\x00"
    monkeypatch.setattr(wiring, "LinuxBuses", lambda: rig)
    assert edgeeeg("run", "--config", daemon.config, "--switches-off")[0] == 0
    assert rig.bus.read(0x20, 0x14, 2) == b"\x00\x00"


LISTENER = """
import json, subprocess, sys
subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
assert [line.split(":")[0].strip() for line in open("/proc/net/dev")][2:] == ["lo"]
import pylsl
words = [sys.executable, "-m", "edgeeeg"]
daemon = subprocess.Popen([*words, "run", "--config", sys.argv[1]])
try:
    inlets = [
        pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=60)[0])
        for name in ("helmet", "helmet-events")
    ]
    for inlet in inlets:
        inlet.open_stream(30)
    subprocess.run([*words, "mark", "hello", "--config", sys.argv[1]], stdout=sys.stderr)
    while (event := inlets[1].pull_sample(30))[0] and "hello" not in event[0][0]:
        pass
    samples = [inlets[0].pull_sample(30) for _ in range(100)]
    print(json.dumps([inlets[0].info().get_channel_labels(), samples, event, pylsl.local_clock()]))
finally:
    daemon.terminate()
    daemon.wait()
"""


@pytest.mark.slow
def test_a_real_lsl_client_gets_the_logged_samples_and_the_events(daemon):
    """LSL multicasts and binds every interface, so it runs where there is only loopback."""
    daemon.configure(more="[lsl]\nenabled = true\nname = 'helmet'")
    isolate = ["unshare", "--net", *(["--map-root-user"] if os.getuid() else [])]
    if subprocess.run([*isolate, "true"]).returncode:
        pytest.skip("this machine allows no network namespace")
    words = [*isolate, sys.executable, "-c", LISTENER, daemon.config]
    printed = subprocess.run(words, stdout=subprocess.PIPE, check=True).stdout
    labels, samples, ((event,), event_s), now_s = json.loads(printed)
    assert labels == EIGHT and json.loads(event) == rows(daemon.recording, kind="marker")[0]
    logged_uv = all_counts(daemon.recording).T * VOLTS_PER_COUNT * 1e6
    streamed_uv = np.array([values for values, _ in samples])
    first = np.abs(logged_uv - streamed_uv[0]).sum(axis=1).argmin()
    np.testing.assert_allclose(streamed_uv, logged_uv[first : first + 100], atol=1e-3)
    assert abs(now_s - samples[-1][1]) < 90 and abs(now_s - event_s) < 90
