"""Each server, as a browser or a script meets them."""

import socket
from contextlib import ExitStack, closing

import pytest

from edgeeeg.formats.hints import Hints
from edgeeeg.pages.live.routes import LivePage
from edgeeeg.pages.serving.guard import LONGEST_BODY_BYTES, Guard
from edgeeeg.pages.serving.listening import LONGEST_LINE_BYTES, MOST_CONNECTIONS
from edgeeeg.pages.team.routes import TeamPage
from edgeeeg.pages.viewer.routes import Viewer
from edgeeeg.pages.viewer.viewed import Viewed
from tools.pages.helmet import write_config
from tools.pages.server import Server
from tools.stand_ins import stand_ins

MISSED = {"decision": "missed", "t": 1, "end_t": 2}


@pytest.fixture(scope="module")
def stand_in():
    with stand_ins(1) as (helmet,):
        yield helmet


@pytest.fixture(scope="module", params=["view", "serve", "team"])
def served(request, tmp_path_factory, stand_in):
    """A server, its folder, and every route that its application has."""
    folder = tmp_path_factory.mktemp("served")
    guard = Guard(str)
    if request.param == "view":
        (folder / "eeg.csv").write_text(
            "time,C3,C4\n" + "".join(f"{n / 100},{n % 7},{n % 31}\n" for n in range(500))
        )
        words = ["view", folder / "eeg.csv", "--unit", "uV"]
        with closing(Viewed(folder / "eeg.csv", Hints(unit="uV"))) as viewed:
            app = Viewer(viewed).application(guard)
    elif request.param == "team":
        (folder / "team.txt").write_text(stand_in.address)
        words = ["team", folder / "team.txt", "--port", 0]
        app = TeamPage([], guard).application()
    else:
        words = ["serve", "--config", write_config(folder), "--port", 0]
        app = LivePage(folder, guard).application()
    routes = [(route.method, route.resource.canonical) for route in app.router.routes()]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(folder / "state"))
        with Server(*words) as server:
            yield server, folder, [route for route in routes if route[1] != "/"]


def test_it_listens_on_loopback_and_the_page_itself_holds_no_secret(served):
    server, _, _ = served
    assert server.address == f"http://127.0.0.1:{server.port}/#{server.secret}"
    assert len(server.secret) >= 22
    assert server.status_of("/api/status") == 200
    with closing(server.open("/", Authorization=None)) as reply:
        page = reply.read().decode()
        assert reply.headers["Cache-Control"] == "no-store"
    assert "default-src 'none'" in page
    assert server.secret not in page


def test_every_route_answers_401_without_the_secret(served):
    server, folder, routes = served
    assert {method for method, _ in routes} >= {"GET", "POST"}
    wrong = [None, "Bearer ", f"Bearer {server.secret[:-1]}", server.secret, "Bearer caf\xe9"]
    for method, path in routes:
        for given in wrong:
            assert server.status_of(path, MISSED, method=method, Authorization=given) == 401
    assert not list(folder.glob("*reviews.json"))


def test_another_sites_name_or_origin_is_refused_even_with_the_secret(served):
    server, _, routes = served
    for method, path in [("GET", "/"), *routes]:
        assert server.status_of(path, method=method, Host="elsewhere.invalid") == 403
        assert server.status_of(path, method=method, Origin="http://elsewhere.invalid") == 403
    assert server.status_of("/api/status", Origin="null") == 403
    assert server.status_of("/api/status", Origin=server.origin) == 200
    assert server.status_of("/api/status", Host=f"localhost:{server.port}") == 200


def test_no_file_is_served(served):
    server, folder, _ = served
    for path in ("/eeg.csv", "/helmet.toml", f"/../{folder.name}/eeg.csv", "/static/style.css"):
        assert server.status_of(path) == 404


def test_bad_and_oversized_requests_are_refused_and_never_logged(served):
    server, _, routes = served
    posted = next(path for method, path in routes if method == "POST")
    assert server.status_of(posted, b" " * (LONGEST_BODY_BYTES + 1)) == 413
    for body in (b"{", b"[" * 8000, b'{"kind": "marker", "text": "\xff"}', {"kind": "watch"}):
        assert server.status_of(posted, body) == 400
    too_long = f"Bearer {server.secret}".ljust(LONGEST_LINE_BYTES + 1, "x")
    assert server.status_of("/api/status", Authorization=too_long) == 400
    assert server.status_of("/api/status") == 200
    assert server.secret not in server.errors()
    assert "Traceback" not in server.errors()


def test_idle_connections_give_way(served):
    server, _, _ = served
    with ExitStack() as stack:
        idle = [
            stack.enter_context(socket.create_connection(("127.0.0.1", server.port), 60))
            for _ in range(MOST_CONNECTIONS)
        ]
        server.status_of("/api/status")  # by its end, all of them have been taken in
        assert server.status_of("/api/status") == 200
        assert idle[0].recv(1) == b""


def test_a_port_in_use_is_named(served, edgeeeg, results):
    server, _, _ = served
    status, _, err = edgeeeg("view", results(), "--port", server.port)
    assert status == 2
    assert f"port {server.port} is in use" in err
