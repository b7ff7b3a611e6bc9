"""Bad channels, other formats, and the page as a file."""

import numpy as np
import pytest

from edgeeeg import from_array
from edgeeeg.core.results import Event
from edgeeeg.formats.bdf_writer import write_bdf
from edgeeeg.formats.hints import Hints
from edgeeeg.formats.reading import open_recording
from edgeeeg.pages.viewer.viewed import Viewed
from edgeeeg.pages.viewer.window import Asked, read_window
from tests.pages.ink import Ink
from tests.pages.seeing import saved_csv, saved_svg, settled

TIMES = np.arange(2000) / 100


def rows_inked(page, from_share, to_share):
    """How many rows' height has any ink, between these shares of the page's width."""
    return Ink(settled(page)).rows_inked(from_share, to_share)


def test_a_channel_is_marked_and_clipped_only_while_it_is_bad(browse, serve, results):
    changes = {2: {"C3": "noisy"}, 3: {"C3": "noisy", "C4": "flat"}, 4: {}}
    folder = results([Event(t, "quality", {"poor": False, "bad": b}) for t, b in changes.items()])
    volts = np.array([120e-6 * np.sin(2 * np.pi * 5 * TIMES), 0 * TIMES])
    write_bdf(folder / "eeg.bdf", from_array(volts, 100, ["C3", "C4"]))
    server = serve("view", folder)
    assert server.ask("/api/window")["bad"] == [[0, 2, 4, "noisy"], [1, 3, 4, "flat"]]

    page = settled(browse(server))
    page.select_option("#gain", "100")
    assert rows_inked(page, 0.25, 0.35) == pytest.approx(1, abs=0.1)
    assert rows_inked(page, 0.5, 0.6) == pytest.approx(2.4, abs=0.1)
    assert "noisy" in page.get_attribute(".trace-names .marked", "title")
    page.keyboard.press("u")
    assert rows_inked(page, 0.25, 0.35) == pytest.approx(2.4, abs=0.1)

    header, *rows = saved_csv(page.locator(".reading"))
    assert header == ["t_s", "C3 (µV)", "C4 (µV)"]
    t, c3, _ = np.array(rows[200:], float).T
    assert c3 == pytest.approx(120 * np.sin(2 * np.pi * 5 * t), abs=1)
    words, paths = saved_svg(page.locator(".reading"))
    assert {"C3", "C4", "100", "µV", "Elapsed", "0:05"} <= set(words.split())
    assert max(path["d"].count("L") for path in paths) > 700

    page.keyboard.press("End")
    assert settled(page).locator(".trace-names .marked").count() == 0


@pytest.mark.parametrize(
    ("name", "wild"),
    [("openbci/gui-v5-native-cyton.txt", "ch1"), ("edf/nihonkohden-EDF+D.edf", "POL $A1")],
)
def test_what_is_not_eeg_keeps_to_its_row_and_can_be_hidden(browse, serve, data, name, wild):
    page = settled(browse(serve("view", data / "formats" / name)))
    page.select_option("#montage", "recorded")
    settled(page).click("#channel-count")
    boxes = page.locator("#channel-list input")
    boxes.evaluate_all(
        "(all, wild) => all.forEach((box) => box.value === wild || box.click())", wild
    )
    (label,) = Ink(settled(page)).seen["rows"]
    assert label.startswith(f"{wild} ÷")
    assert 0 < rows_inked(page, 0, 1) < 1.05
    page.click("#show-all")
    assert settled(page).locator(".trace-names button").count() == boxes.count()


@pytest.mark.parametrize(
    "name", ["openbci/gui-v5-blinks.txt", "pieeg/blink-chew-8ch.xlsx", "xdf/eeglab-test.xdf"]
)
@pytest.mark.filterwarnings("ignore::edgeeeg.core.errors.InputWarning")
def test_a_file_that_cannot_seek_is_read_once(data, tmp_path, name):
    path = tmp_path / name.partition("/")[2]
    path.write_bytes((data / "formats" / name).read_bytes())
    hints = Hints(rate_hz=250, unit="uV") if "pieeg" in name else Hints()
    viewed = Viewed(path, hints)
    asked = Asked(viewed.recording.seconds - 3, 2, low_hz=1)
    expected = read_window(open_recording(path, hints), asked).volts
    assert not viewed.has_read(asked.from_s)
    list(viewed.search())
    path.unlink()
    assert read_window(viewed.recording, asked).volts == pytest.approx(expected, abs=1e-8)
    viewed.close()


def test_a_page_that_has_not_come_shows_a_sign(browse, serve, folder):
    page = settled(browse(serve("view", folder)))
    held = []
    page.route("**/api/window*", lambda route: held.append(route))
    page.keyboard.press("End")
    page.locator("#loading", has_text="Loading").wait_for()
    held[0].continue_()
    page.unroute("**/api/window*")
    settled(page).locator("#loading").wait_for(state="hidden")
