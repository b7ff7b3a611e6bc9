"""The real thing: three processes in real time. Tests wait for conditions, never for a time."""

import base64
import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import edfio
import numpy as np
import pytest

from edgeeeg.core.errors import InputError
from edgeeeg.formats.baseline import load_baseline, save_baseline
from edgeeeg.formats.log.card import Card
from edgeeeg.formats.log.layout import raw_files
from edgeeeg.formats.log.reader import open_log
from edgeeeg.helmet import wiring
from edgeeeg.helmet.marking import mark
from edgeeeg.helmet.system.control import Request, ask
from edgeeeg.helmet.system.subscribers import Subscribers
from edgeeeg.helmet.waiting import WaitForStream
from edgeeeg.settings.config import load_config
from hw.boards import open_board
from hw.clock import FakeClock
from hw.emulators.rig import Rig
from tests.formats.log.logs import VOLTS_PER_COUNT, all_counts, annotations, known_counts
from tests.helmet.helmets import (
    EIGHT,
    SIXTEEN,
    assert_replays_exactly,
    rows,
    seizing,
    summary,
    write_known_bdf,
)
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
        return {"t": 0, "sources": [], "faults": {}, "state": None, "notices": []}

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
    assert until(lambda: rows(daemon.log / "000002", "journal", "baseline"))[0]["stored"]
    assert all_counts(daemon.recording).shape[1] >= 250 * (found["t"] - found["card_lag_s"] - 1)


WITH_AN_EAR = """
import sys
from edgeeeg.cli import invoke
from hw.emulators.pins import EmulatedGpio
config, heard = sys.argv[1:]
output = EmulatedGpio.output
def listen(gpio, pin, level):
    if pin == 27 and level:
        with open(heard, "a") as file:
            print("beep", file=file)
    output(gpio, pin, level)
EmulatedGpio.output = listen
sys.exit(invoke(["run", "--config", config]))
"""


@pytest.mark.slow
def test_a_seizure_in_the_first_minute_sounds_the_alarm_and_is_not_enrolled(daemon, tmp_path):
    signals = [
        edfio.BdfSignal(1e6 * row, 250, label=name, physical_dimension="uV")
        for row, name in zip(seizing(120), SIXTEEN, strict=True)
    ]
    edfio.Bdf(signals).write(tmp_path / "collapsed.bdf")
    daemon.config.write_text(
        f"[board]\nkind = 'pieeg-16'\nplayback = 'collapsed.bdf'\nelectrodes = {SIXTEEN}\n"
        "[log]\nfolder = 'log'\n[panel]\nbuzzer_pin = 27\n[cleaning]\nbaseline_s = 15\n"
    )
    (heard := tmp_path / "beeps").touch()
    daemon.process = subprocess.Popen([sys.executable, "-c", WITH_AN_EAR, daemon.config, heard])
    until(lambda: daemon.status()["t"])
    ask(Request("wearer", "p01"), daemon.log)
    (notice, *_) = until(lambda: daemon.status()["notices"])
    assert (notice["wearer"], notice["against"]) == ("p01", "population")
    until(lambda: heard.read_text().count("beep") >= 5)
    until(lambda: daemon.status()["t"] > 25 and daemon.status()["analysis_lag_s"] < 1)
    found = daemon.status()
    assert (found["headline"], found["against"], found["wearers"]) == ("ALERT", "population", [])
    assert not list(daemon.log.rglob("baseline*.npz")) and not (daemon.log / "baselines").exists()


@pytest.mark.slow
def test_a_script_marks_and_a_baseline_crosses_the_socket(daemon, edgeeeg, tmp_path):
    daemon.configure().start(EDGEEEG_SETUP_FAULT="the new edgeeeg.toml was refused")
    until(lambda: daemon.status()["t"] > 1)
    assert "refused" in daemon.status()["faults"]["setup"]
    assert mark("cue", t=np.float32(0.5), duration_s=2, config=daemon.config) == 0.5
    now_s = time.monotonic()
    times = [mark("flash", monotonic_s=now_s - ago_s, config=daemon.config) for ago_s in (0.5, 0)]
    assert times[1] - times[0] == pytest.approx(0.5, abs=0.005)
    assert edgeeeg("mark", "late", "--ago", 1, "--duration", 3, "--config", daemon.config)[0] == 0
    with pytest.raises(InputError, match="finite"):
        mark("never", t=float("nan"), config=daemon.config)

    until((daemon.log / "baseline.npz").exists)
    learnt = load_baseline(daemon.log / "baseline.npz")
    save_baseline(replace(learnt, volts=np.tile(learnt.volts, 100)), long := tmp_path / "long.npz")
    assert edgeeeg("wearer", "p01", "--from", long, "--config", daemon.config)[0] == 0
    given = ask(Request("get-baseline", "p01"), daemon.log)["content"]
    assert base64.b64decode(given) == long.read_bytes() and len(given) > 1e6
    assert daemon.end(signal.SIGTERM) == 0
    assert [row.get("duration_s") for row in rows(daemon.recording, kind="marker")] == [
        2,
        None,
        None,
        3,
    ]


def test_systemd_does_not_wait_for_a_stream_and_is_fed_meanwhile(daemon, systemd, monkeypatch):
    monkeypatch.setenv("NOTIFY_SOCKET", f"@edgeeeg-test-{os.getpid()}")
    monkeypatch.setenv("WATCHDOG_USEC", "2000000")
    config = load_config(daemon.configure().config)
    with closing(WaitForStream(config, Card(), Subscribers())) as waiting:
        for _ in range(2):
            waiting.pause("no stream is called amp")
    said = [systemd.recv(4096) for _ in range(3)]
    assert said == [b"READY=1\nSTATUS=no stream is called amp", b"WATCHDOG=1", b"WATCHDOG=1"]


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
