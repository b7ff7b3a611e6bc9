import json
import socket
import tempfile
from contextlib import ExitStack, closing

import pytest

from edgeeeg.helmet.system.server import ControlServer
from edgeeeg.helmet.system.subscribers import Subscribers


@pytest.fixture
def server(monkeypatch, tmp_path):
    with tempfile.TemporaryDirectory() as short:  # a socket's path has about 100 bytes at most
        monkeypatch.setenv("RUNTIME_DIRECTORY", short)
        with closing(
            ControlServer(tmp_path, lambda request: {"heard": request.text}, Subscribers())
        ) as server:
            yield server


def connect(server):
    client = socket.socket(socket.AF_UNIX)
    client.settimeout(10)
    client.connect(server.sockets[0].getsockname())
    server.step(0)
    return client


def exchange(server, *pieces):
    with connect(server) as client:
        for piece in pieces:
            client.sendall(piece)
            server.step(0)
        return json.loads(client.recv(4096))


def test_a_request_may_come_in_pieces(server):
    assert exchange(server, b'{"kind": "marker",', b' "text": "go"}\n') == {"heard": "go"}


@pytest.mark.parametrize(
    "line",
    [
        b"\n",
        b"\xff\n",
        b'{"kind": "stop"}\n',
        b"[" * 8192 + b"\n",
        b'{"kind": "marker", "text": 1}\n',
        b'{"kind": "wearer", "wearer": "p01"}\n',
    ],
)
def test_a_wrong_request_gets_an_error(server, line):
    assert "error" in exchange(server, line)


def test_silent_clients_hold_nobody_up(server):
    with ExitStack() as clients:
        for _ in range(30):
            clients.enter_context(connect(server))
        assert exchange(server, b'{"kind": "status"}\n') == {"heard": ""}
        assert len(server.sockets) < 10


def test_without_a_daemon_the_commands_say_so(edgeeeg, tmp_path):
    (tmp_path / "helmet.toml").write_text("[log]\nfolder = 'log'")
    for command in ("status", "mark"):
        status, _, said = edgeeeg(command, "--config", tmp_path / "helmet.toml")
        assert status == 1 and "daemon" in said
