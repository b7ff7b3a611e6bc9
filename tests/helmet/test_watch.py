"""Subscribers, on a real socket to a simulated helmet."""

import base64
import json
import socket
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from functools import partial

import numpy as np
import pytest

from edgeeeg.core.errors import InputError
from edgeeeg.helmet.supervisor.requests import answer
from edgeeeg.helmet.system import subscribers
from edgeeeg.helmet.system.control import Request, connect
from edgeeeg.helmet.system.server import ControlServer
from edgeeeg.helmet.watch import watch
from tests.formats.log.logs import as_bytes, known_counts
from tests.helmet.helmets import known_frames, rows, summary


class Served:
    def __init__(self, worn, stack):
        self.worn = worn
        self._stack = stack
        supervisor = worn.supervisor
        self.server = ControlServer(
            worn.folder.parent,
            lambda request: answer(supervisor, worn.clock.monotonic(), request),
            supervisor.subscribers,
        )
        stack.enter_context(closing(self.server))

    def run(self, seconds):
        for _ in range(round(seconds * 20)):
            self.worn.run(0.01)
            self.server.step(self.worn.clock.monotonic())

    def call(self, client):
        """What a client that waits for the daemon returns."""
        with ThreadPoolExecutor(1) as thread:
            called = thread.submit(client)
            while not called.done():
                self.worn.recorder.work()  # some answers wait for the card
                self.server.step(self.worn.clock.monotonic())
            return called.result()

    def subscribe(self, *topics):
        client = self._stack.enter_context(connect(self.worn.folder.parent))
        client.sendall(Request("watch", topics=topics).encode())
        self.server.step(self.worn.clock.monotonic())
        return client


def received(client):
    return [json.loads(line) for line in client.recv(1 << 20, socket.MSG_DONTWAIT).splitlines()]


@pytest.fixture
def serve(helmet, monkeypatch):
    with ExitStack() as stack:
        short = stack.enter_context(tempfile.TemporaryDirectory())
        monkeypatch.setenv("RUNTIME_DIRECTORY", short)

        def serve(**options):
            worn = helmet(**options)
            worn.run(0.01)
            return Served(worn, stack)

        yield serve


@pytest.fixture
def toml(tmp_path):
    (tmp_path / "helmet.toml").write_text("[log]\nfolder = 'log'")
    return tmp_path / "helmet.toml"


def test_a_script_gets_the_very_rows_of_the_log_until_the_helmet_stops(serve, toml):
    served = serve(tracking={"hop_s": 0.5})
    watched = served.call(partial(watch, toml))
    served.run(12)
    served.worn.ask("marker", "<script>\n")
    folder = served.worn.stop()
    got = list(watched)
    assert [row for row in got if "kind" in row] == rows(folder) and rows(folder, kind="marker")
    assert [row for row in got if "kind" not in row] == rows(folder, "sources") != []


def test_control_codes_in_a_marker_do_not_reach_the_terminal(edgeeeg, monkeypatch):
    marker = {"t": 1.0, "kind": "marker", "text": "é\x9b2J\x7f\x1b\u202e"}
    monkeypatch.setattr("edgeeeg.cli.watch.watch", lambda config: iter([marker]))
    plain, as_json = edgeeeg("watch")[1], edgeeeg("watch", "--json")[1]
    assert plain.strip().isprintable() and "é\\x9b2J\\x7f" in plain
    assert as_json.strip().isprintable() and json.loads(as_json) == marker


def test_the_samples_are_the_boards_own_counts(serve):
    served = serve(frames=known_frames(8))
    client = served.subscribe("samples")
    served.run(3)
    _, *lines = received(client)
    counts = [base64.b64decode(line["data"]["counts"]) for line in lines]
    starts = np.cumsum([0, *map(len, counts)]) // 24
    assert [line["data"]["start"] for line in lines] == starts[:-1].tolist()
    assert starts[-1] > 500 and b"".join(counts) == as_bytes(known_counts(0, starts[-1], 8))
    served.worn.stop()


def test_a_status_comes_twice_a_second_and_at_once_after_an_event(serve):
    served = serve(panel={"accelerometer": True})
    served.run(2)
    client = served.subscribe("status")
    served.run(3)
    assert len(received(client)) in (7, 8, 9)
    served.worn.rig.accelerometer.hit(63)
    served.run(0.15)
    found = received(client)[-1]["data"]
    assert found["headline"] == "IMPACT"
    served.worn.rig.accelerometer.hit(90)
    served.run(0.5)
    with pytest.raises(InputError, match="another alert or impact is on the screen"):
        served.worn.ask("ack", notice=found["notices"][0]["number"])
    served.worn.ask("ack", notice=served.worn.ask("status")["notices"][-1]["number"])
    assert [notice["what"] for notice in served.worn.ask("status")["notices"]] == ["63 g"]
    served.worn.stop()


def test_one_that_never_reads_is_told_so_and_costs_nobody_anything(serve, toml, monkeypatch):
    monkeypatch.setattr(subscribers, "MOST_BEHIND_BYTES", 20_000)
    served = serve(frames=known_frames(8))
    served.run(2)
    deaf = served.call(partial(watch, toml))
    keen = served.subscribe("events")
    heard = received(keen)
    for _ in range(600):
        served.worn.ask("marker", "x" * 1000)
        served.server.step(0)
        heard += received(keen)
    served.run(3)
    folder = served.worn.stop()
    assert len(heard) == 601 and len(rows(folder, kind="marker")) == 600
    assert summary(folder)["samples_lost"] == summary(folder)["samples_unlogged"] == 0
    with pytest.raises(ConnectionError, match="its rows were not read"):
        list(deaf)


def test_subscribers_are_limited_and_one_that_leaves_makes_room(serve, toml):
    served = serve()
    clients = [served.subscribe() for _ in range(subscribers.MOST_SUBSCRIBERS)]
    with pytest.raises(InputError, match="8 programs watch the helmet already"):
        served.call(partial(watch, toml))
    clients[0].close()
    assert received(served.subscribe()) == [{}]
    served.worn.stop()


def test_the_wearer_is_chosen_and_listed_from_the_command_line(serve, toml, edgeeeg):
    served = serve()

    def say(*words):
        return served.call(partial(edgeeeg, *words, "--config", toml))

    assert "before the first sample" in say("mark", "cap", "on")[1]
    assert "p07, and learning a new baseline" in say("wearer", "p07")[1]
    served.run(10)
    assert say("wearer")[1].split() == ["wearing", "p07", "enrolled", "p07"]
    assert say("wearer", "p 7")[0] == say("mark", "x" * 1001)[0] == 2
    assert "wearer    p07" in say("status")[1]
    served.worn.stop()


def test_a_team_can_rehearse_from_the_command_line(serve, toml, edgeeeg):
    served = serve(kind="pieeg-8", panel={"accelerometer": True})

    def rehearse(*words):
        return served.call(partial(edgeeeg, "rehearse", *words, "--config", toml))

    served.run(2)
    assert rehearse("impact", "--peak-g", "80")[0] == rehearse("loose", "--electrode", "c3")[0] == 0
    served.run(1)
    found = served.worn.ask("status")
    assert found["latest"][0]["peak_g"] == pytest.approx(80, abs=2) and found["loose"] == ["C3"]
    assert "choose from Fp1" in rehearse("focus", "--electrode", "Cz")[2]
    assert rehearse("focus", "--seconds", "-1")[0] == 2
    served.worn.stop()
