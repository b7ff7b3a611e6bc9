import json
from contextlib import ExitStack

import pytest

from edgeeeg.cli import invoke
from edgeeeg.core.results import Source, Update
from edgeeeg.formats.result_files import event_row, source_row
from tools.pages.browser import CHROMIUM, SIZES, chromium
from tools.pages.server import Server


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("put chromium on the PATH")
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    """Open a file. The test fails if the page complains, asks for anything, or is too wide."""
    pages = []
    trouble = []

    def run(path, width=1200, **options):
        page = browser.new_page(viewport={"width": width, "height": 800}, **options)
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.on("request", lambda asked: asked.url == path.as_uri() or trouble.append(asked.url))
        page.goto(path.as_uri(), timeout=120_000)
        assert page.locator("html").evaluate("root => root.scrollWidth") <= width
        pages.append(page)
        return page

    yield run
    for page in pages:
        page.close()
    assert not trouble


@pytest.fixture
def browse(browser):
    """Open a served page. The test fails if it throws, asks another host, or is too wide."""
    pages = []
    trouble = []

    def run(server, size="laptop", address=None):
        page = browser.new_page(**SIZES[size])
        page.set_default_timeout(90_000)
        page.on("pageerror", trouble.append)
        page.on(
            "console", lambda said: "Security Policy" in said.text and trouble.append(said.text)
        )
        page.on("request", lambda r: r.url.startswith(server.origin) or trouble.append(r.url))
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto(address or server.address)
        pages.append(page)
        return page

    yield run
    for page in pages:
        assert (
            page.locator("html").evaluate("root => root.scrollWidth") <= page.viewport_size["width"]
        )
        page.close()
    assert not trouble


@pytest.fixture
def serve(tmp_path_factory, monkeypatch):
    """Start `edgeeeg view` or `edgeeeg serve`, in a process of its own."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
    with ExitStack() as servers:
        yield lambda *words: servers.enter_context(Server(*words))


@pytest.fixture(scope="session")
def seizure(data, tmp_path_factory):
    """The results of a real seizure. Copy them before reviewing them."""
    out = tmp_path_factory.mktemp("seizure")
    baseline = ["--baseline-from", str(data / "siena/PN00-1_baseline.edf")]
    assert (
        invoke(["replay", str(data / "siena/PN00-1_ictal.edf"), *baseline, "--out", str(out)]) == 0
    )
    return out


@pytest.fixture
def results(tmp_path):
    """Twenty seconds of results: five of baseline, then a source that moves right at 4 mm/s."""

    def write(events=(), poor_from_s=99, evidence=(), others=(), **summary):
        with (tmp_path / "sources.jsonl").open("wb") as file:
            for t in (tenth / 10 for tenth in range(51, 201)):
                x = 4 * t - 70
                source = Source(7, (x, 30, 50), 20, 12, (0, 0, 1), (x, 0, 20), "left frontal")
                state = "poor" if t > poor_from_s else "tracking"
                sources = (source, *(others if t < 12 else ()))
                rows = tuple(row for row in evidence if row.t + 1 == t)
                file.write(source_row(Update(t, state, sources, (), (), (), 1, evidence=rows)))
        (tmp_path / "events.jsonl").write_bytes(b"".join(map(event_row, events)))
        stated = {"format_version": 1, "recording": "eeg.bdf", "rate_hz": 100, "seconds": 20}
        (tmp_path / "summary.json").write_text(
            json.dumps(stated | {"channels": ["C3", "C4"]} | summary)
        )
        return tmp_path

    return write
