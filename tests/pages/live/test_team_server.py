"""`edgeeeg team`, over stand-in helmets. Tests wait for conditions, never for a time."""

import asyncio
import json
import socket
import ssl
import subprocess
import threading
from contextlib import closing
from dataclasses import replace

import pytest
from aiohttp import web
from aiohttp.test_utils import TestClient, TestServer
from yarl import URL

from edgeeeg.core import events
from edgeeeg.core.errors import InputError
from edgeeeg.pages.serving.guard import Guard
from edgeeeg.pages.team.addresses import MOST_HELMETS, Address, read_addresses
from edgeeeg.pages.team.routes import TeamPage
from tools.stand_ins import stand_ins

RED = "http://red.local:8750/#Ab_c-1"
BLUE = "http://10.42.0.2:8750/#xyz"
SEIZURE = events.Alert(
    id=1, type="rhythmic", side="left", region="left temporal", pos_mm=None, radius95_mm=14
)


@pytest.fixture
def team(serve, tmp_path):
    def run(*lines):
        (tmp_path / "team.txt").write_text("\n".join(lines))
        return serve("team", tmp_path / "team.txt", "--port", 0)

    return run


def tiles_when(server, condition):
    with closing(server.open("/api/stream")) as stream:
        for _, line in zip(range(600), stream, strict=False):
            if condition(tiles := json.loads(line)["data"]):
                return tiles
    raise TimeoutError(tiles)


def titles(tiles):
    return [tile["title"] for tile in tiles]


@pytest.mark.parametrize(
    "content",
    [
        f"{RED}\n{BLUE}".encode(),
        f"\ufeff  {RED} \r\n\r\n# the spare\r\n{BLUE}\r\n".encode(),
        f"Our helmets\n{RED}\n{BLUE}\n".encode("utf-16"),
        f'name;address\nRöd;"{RED}"\n;\nBlue;{BLUE};\n'.encode("cp1252"),
        f"{RED.replace('http://red', 'HTTP://Red')}\r{BLUE.replace('/#', '?gain=50#')}".encode(),
    ],
)
def test_the_file_is_read_as_people_save_it(tmp_path, content):
    (tmp_path / "team.txt").write_bytes(content)
    assert [address.whole for address in read_addresses(tmp_path / "team.txt")] == [RED, BLUE]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "names no helmet"),
        (f"{RED}\nhttp://10.42.0.2:8750/", "line 2: the secret after the # is missing"),
        (RED.removeprefix("http://"), "line 1: it has no address that starts with http"),
        (f"{BLUE}\nred.local", "line 2: it has no address"),
        (f"{RED}\n\n{RED}x", "line 3: that helmet is on an earlier line"),
        (f"{RED},{BLUE}", "several addresses"),
        (RED.replace("8750", "99999"), "port cannot be read"),
        (f"{RED} {'ab' * 32}", "does not start with https"),
        ("\n".join(f"http://h{n}/#Ab_c-1" for n in range(MOST_HELMETS + 1)), "at most"),
    ],
)
def test_a_wrong_line_is_named_and_never_quoted(tmp_path, text, cause):
    (tmp_path / "team.txt").write_text(text)
    with pytest.raises(InputError, match=cause) as refusal:
        read_addresses(tmp_path / "team.txt")
    assert "Ab_c-1" not in str(refusal.value)


def test_the_most_urgent_comes_first_and_one_that_hangs_keeps_its_alert_and_delays_nobody(team):
    with stand_ins(6) as helmets:
        quiet, poor, light, hard, seizing, lost = helmets
        server = team(*(helmet.address for helmet in helmets))
        seizing.on_event(SEIZURE)
        tiles_when(server, lambda tiles: titles(tiles) == ["ALERT"] + ["NO ALERT"] * 5)
        seizing.hangs = lost.hangs = True
        poor.update = replace(poor.update, state="poor", why="movement")
        light.on_event(events.Impact(peak_g=45))
        hard.on_event(events.Impact(peak_g=120), events.Impact(peak_g=41))
        expected = ["SILENT", "IMPACT +1", "IMPACT", "SILENT", "POOR SIGNAL", "NO ALERT"]
        tiles = tiles_when(server, lambda tiles: titles(tiles) == expected)
        assert [tile["wearer"] for tile in tiles] == ["p05", "p04", "p03", "p06", "p02", "p01"]
        assert [tile["sound"] for tile in tiles] == ["alarm"] * 3 + ["lost", None, None]
        assert "rhythmic, left temporal" in tiles[0]["waiting"][0]
        assert not tiles[3]["facts"]

        found = server.ask("/api/status")["helmets"]
        assert [each["id"] for each in found] == [f"id-{n}" for n in range(1, 7)]
        assert [each["silent"] for each in found] == [False] * 4 + [True] * 2
        assert found[4]["status"]["headline"] == "ALERT"
        with closing(server.open("/", Authorization=None)) as reply:
            shown = reply.read().decode() + json.dumps(found) + server.errors()
        assert not any(helmet.secret in shown for helmet in helmets)
        assert server.status_of("/api/status", Authorization=f"Bearer {quiet.secret}") == 401

        lost.hangs = False
        tiles_when(server, lambda tiles: titles(tiles).count("NO ALERT") == 2)


def test_names_that_are_slow_to_look_up_hold_up_no_other_helmet(monkeypatch):
    given_up = threading.Event()

    def look_up(host, port, *_, **__):
        if host == "localhost":
            return [(socket.AF_INET, socket.SOCK_STREAM, 6, "", ("127.0.0.1", port))]
        given_up.wait()
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    async def is_heard(helmet):
        off = [Address(URL(f"http://off-{n}.invalid/"), "secret") for n in range(40)]
        page = URL(helmet.address).with_host("localhost").with_fragment(None)
        guard = Guard(lambda: "team")
        app = TeamPage([*off, Address(page, helmet.secret)], guard).application()
        async with TestClient(TestServer(app), headers={"Authorization": "Bearer team"}) as client:
            try:
                for _ in range(600):
                    found = await (await client.get("/api/status")).json()
                    if not found["helmets"][-1]["silent"]:
                        return True
                    await asyncio.sleep(0.05)
            finally:
                given_up.set()
        return False

    with stand_ins(1) as (helmet,):
        monkeypatch.setattr(socket, "getaddrinfo", look_up)
        assert asyncio.run(is_heard(helmet))


def test_a_tile_never_gives_the_unknown_as_none(team):
    with stand_ins(1) as (helmet,):
        helmet.update = replace(helmet.update, state="poor", why="off the head")
        helmet.on_event(events.Fault(source="accelerometer", text="nothing answers"))
        (tile,) = tiles_when(team(helmet.address), lambda tiles: not tiles[0]["silent"])
    assert tile["simulated"] and tile["tone"] == "warning"
    assert tile["facts"]["Last impact"] == {"text": "Not measured", "doubtful": True}
    assert tile["facts"]["Signal"] == {"text": "Not judged: off the head", "doubtful": True}


def test_a_helmet_that_was_never_heard_says_why(team):
    with stand_ins(7) as helmets:
        *wrong, good = helmets
        wrong[0].secret = "renewed"
        wrong[1].reply = web.json_response({"running": False, "why": "no daemon"})
        wrong[2].reply = web.Response(text="<html>A router's page")
        wrong[3].reply = web.json_response({"headline": 3})
        wrong[4].reply = web.Response(body=b" " * 2_000_000)
        onward = good.address.replace("#", "api/status#")
        wrong[5].reply = web.Response(status=302, headers={"Location": onward})
        server = team(*(helmet.address for helmet in helmets))
        tiles = tiles_when(server, lambda tiles: titles(tiles) == ["SILENT"] * 6 + ["NO ALERT"])
        causes = ["secret has changed", "not running", "not a helmet", "not a helmet", "too long"]
        for tile, cause in zip(tiles, [*causes, "not a helmet"], strict=False):
            assert cause in tile["notes"][0]
        never = {"id": None, "silent": True, "status": None}
        assert server.ask("/api/status")["helmets"][:6] == [never] * 6
        for helmet, name in ((0, "p01"), (6, "p 1"), (7, "p01"), (-1, "p01")):
            action = {"kind": "wearer", "helmet": helmet, "text": name}
            assert server.status_of("/api/actions", action) == 400


def test_a_helmet_of_the_last_release_still_raises_the_alarm(team):
    with stand_ins(1) as (helmet,):
        helmet.on_event(events.Impact(peak_g=90))
        released = ("running", "headline", "tone", "wearer", "notices", "emulated", "clock_trusted")
        helmet.reply = web.json_response({key: helmet.status()[key] for key in released})
        (tile,) = tiles_when(team(helmet.address), lambda tiles: titles(tiles) == ["IMPACT"])
        assert (tile["waiting"], tile["sound"]) == (["Impact: 90 g"], "alarm")


def test_a_helmets_own_certificate_is_trusted_only_by_its_fingerprint(team, tmp_path):
    def openssl(words):
        return subprocess.check_output(["openssl", *words.split()], cwd=tmp_path, text=True).strip()

    openssl("req -x509 -newkey ed25519 -nodes -days 1 -subj /CN=helmet -keyout key -out crt")
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    tls.load_cert_chain(tmp_path / "crt", tmp_path / "key")
    printed = openssl("x509 -in crt -noout -fingerprint -sha256")
    with stand_ins(3, tls) as (bare, other, pinned):
        server = team(bare.address, f"{other.address} {'ab' * 32}", f"{pinned.address} {printed}")
        tiles = tiles_when(server, lambda tiles: titles(tiles) == ["SILENT", "SILENT", "NO ALERT"])
        assert all("certificate is not trusted" in tile["notes"][0] for tile in tiles[:2])


def test_the_demo_shows_a_team_with_no_set_up(serve, tmp_path):
    server = serve("demo", "--team", 2, "--out", tmp_path)
    tiles = tiles_when(server, lambda tiles: not any(tile["silent"] for tile in tiles))
    assert sorted(tile["name"] for tile in tiles) == ["Helmet 1", "Helmet 2"]
    assert len({each["id"] for each in server.ask("/api/status")["helmets"]}) == 2
    assert server.stop() == 0
    assert (tmp_path / "helmet-2/log/000001/summary.json").exists()
