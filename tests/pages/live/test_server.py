"""Real processes in real time. Tests wait for conditions, never for a time."""

import errno
import json
import os
import re
import signal
import socket
import ssl
import stat
import subprocess
import sys
import urllib.request
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

from edgeeeg.formats.log.reader import open_log
from edgeeeg.pages.live.relay import MOST_LISTENERS
from tests.formats.log.logs import all_counts, known_counts
from tests.helmet.helmets import write_known_bdf
from tools.pages.helmet import RunningHelmet, write_config

ROOT = Path(__file__).parents[3]


def next_of(stream, topic):
    return next(line["data"] for line in map(json.loads, stream) if line.get("topic") == topic)


def stalled_client(server):
    """One that asks for the stream, and never reads it."""
    client = socket.socket()
    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
    client.connect(("127.0.0.1", server.port))
    headers = f"Host: localhost\r\nAuthorization: Bearer {server.secret}\r\n"
    client.sendall(f"GET /api/stream HTTP/1.1\r\n{headers}\r\n".encode())
    return client


def test_twenty_clients_one_stalled_and_a_killed_server_cost_the_log_no_sample(serve, tmp_path):
    write_known_bdf(tmp_path / "known.bdf", 120)
    config = write_config(tmp_path, "playback = 'known.bdf'")
    server = serve("serve", "--config", config, "--port", 0)
    with RunningHelmet(config) as helmet, ExitStack() as stack:
        stalled = stack.enter_context(stalled_client(server))
        readers = [stack.enter_context(closing(server.open("/api/stream"))) for _ in range(19)]
        heard = [[] for _ in readers]
        while not stalled.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):  # until it is hung up on
            for reader, starts in zip(readers, heard, strict=True):
                starts.append(next_of(reader, "samples")["start"])
            assert heard[0][-1] < 100 * 250
        assert all(heard[0][-20] in starts for starts in heard)
        server.stop(signal.SIGKILL)
        killed_s = helmet.until(bool)["t"]
        status = helmet.until(lambda status: status["t"] > killed_s + 2)
    assert (status["samples_lost"], status["samples_unlogged"]) == (0, 0)
    recording = open_log(helmet.log / "000001")
    logged = all_counts(helmet.log / "000001")[:, : recording.samples]
    assert recording.seconds > killed_s + 2
    assert np.array_equal(logged, known_counts(0, recording.samples, 8))


def test_listeners_are_limited_and_told_that_no_daemon_runs(serve, tmp_path):
    server = serve("serve", "--config", write_config(tmp_path), "--port", 0)
    assert server.ask("/api/status")["running"] is False
    assert server.status_of("/api/actions", {"kind": "ack"}) == 503
    with ExitStack() as stack:
        for _ in range(MOST_LISTENERS):
            stream = stack.enter_context(closing(server.open("/api/stream")))
        assert "not running" in next_of(stream, "absent")
        assert "others are watching" in server.ask("/api/stream")["error"]
    libraries = Path(f"/proc/{server.process.pid}/maps").read_text()
    assert "numpy" not in libraries
    assert "markupsafe" not in libraries  # Jinja2's


def test_the_secret_outlasts_a_restart_until_it_is_renewed(serve, edgeeeg, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    words = ["serve", "--config", write_config(tmp_path)]
    umask = os.umask(0o022)
    try:
        _, first, advice = edgeeeg(*words, "--address")
    finally:
        os.umask(umask)
    assert "[web] host" in advice
    assert stat.S_IMODE((tmp_path / "state/edgeeeg/secret").stat().st_mode) == 0o600
    server = serve(*words, "--port", 0)
    assert first == f"http://127.0.0.1:8750/#{server.secret}\n"
    assert stat.S_IMODE((tmp_path / "state/edgeeeg").stat().st_mode) == 0o700
    with closing(server.open("/api/stream")) as stream:
        renewed = edgeeeg(*words, "--renew")[1].strip().partition("#")[2]
        stream.read()  # it ends
    assert server.status_of("/api/status") == 401
    assert server.status_of("/api/status", Authorization=f"Bearer {renewed}") == 200


def test_an_address_that_is_not_up_yet_is_left_for_the_unit_to_try_again(
    edgeeeg, tmp_path, monkeypatch
):
    def not_up(*_, **__):
        raise OSError(errno.EADDRNOTAVAIL, "Cannot assign requested address")

    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    monkeypatch.setenv("SSL_CERT_FILE", "")  # which the command changes
    monkeypatch.setattr(socket, "create_server", not_up)
    status, _, err = edgeeeg("serve", "--config", write_config(tmp_path))
    unit = (ROOT / "systemd/edgeeeg-web.service").read_text()
    assert "not an address of this machine now" in err
    assert "Restart=always" in unit
    assert str(status) not in re.search("RestartPreventExitStatus=(.*)", unit)[1].split()


def test_the_manuals_hotspot_comes_up_last_and_with_a_known_password():
    *setting, last = re.findall(
        r"^sudo nmcli (?:.*\\\n)*.*", (ROOT / "docs/live.md").read_text(), re.M
    )[:2]
    assert "connection up" in last
    assert "wifi-sec.psk" in setting[0] and "connection.autoconnect yes" in setting[0]
    assert "wifi hotspot" not in setting[0]


def test_a_terminal_gets_the_address_as_a_qr_code(edgeeeg, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    config = write_config(tmp_path, more="[web]\nnames = ['helmet.local']")
    address, *code = edgeeeg("serve", "--config", config, "--address")[1].splitlines()
    assert address.startswith("http://helmet.local:8750/#")
    assert any("█ ▄▄▄▄▄ █" in line for line in code)  # a finder pattern


def test_a_certificate_gives_https(serve, edgeeeg, tmp_path):
    config = write_config(tmp_path, more="[web]\ncertificate = 'web.crt'\nkey = 'web.key'")
    for name in ("web.crt", "web.key"):
        (tmp_path / name).write_text("")
    status, _, err = edgeeeg("serve", "--config", config, "--port", 0)
    assert status == 2
    assert "pair of PEM files" in err

    making = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 "
        "-subj /CN=helmet -addext subjectAltName=IP:127.0.0.1 -keyout web.key -out web.crt"
    )
    subprocess.run(making.split(), cwd=tmp_path, check=True, capture_output=True)
    server = serve("serve", "--config", config, "--port", 0)
    assert server.origin.startswith("https://")
    tls = urllib.request.HTTPSHandler(
        context=ssl.create_default_context(cafile=tmp_path / "web.crt")
    )
    headers = {"Authorization": f"Bearer {server.secret}", "Origin": server.origin}
    request = urllib.request.Request(f"{server.origin}/api/status", headers=headers)
    with urllib.request.build_opener(urllib.request.ProxyHandler({}), tls).open(request) as reply:
        assert reply.status == 200


def test_the_demo_needs_no_set_up_and_leaves_a_recording(serve, edgeeeg, tmp_path):
    server = serve("demo", "--web", "--out", tmp_path)
    with closing(server.open("/api/stream")) as stream:
        while (status := next_of(stream, "status"))["t"] < 2:
            pass
    assert status["emulated"]
    assert server.stop() == 0
    assert edgeeeg("status", "--config", tmp_path / "helmet.toml")[0] == 1
    assert edgeeeg("report", tmp_path / "log/000001")[0] == 0
    assert "Simulated" in (tmp_path / "log/000001/report.html").read_text()
