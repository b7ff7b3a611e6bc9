import math
import re
import string

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import ImageChops

from edgeeeg.head.cap import locate
from edgeeeg.helmet.panel import lcd, oled, sounds
from edgeeeg.helmet.panel.font import lettering
from edgeeeg.helmet.panel.headmap import place_of
from edgeeeg.helmet.panel.lines import wrapped
from edgeeeg.helmet.panel.screens import screen_for
from edgeeeg.helmet.panel.terminal import as_text
from edgeeeg.helmet.state.notice import Notice
from edgeeeg.helmet.state.view import Electrode, View
from tests.helmet.panel.reading import shows
from tools.screens import MAIN, OTHER, sheet, source_at

VIEWS = MAIN | OTHER
either = pytest.mark.parametrize("display", [oled, lcd], ids=["oled", "lcd"])


@either
def test_every_screen_looks_different(display):
    frames = {display.paint(screen_for(view)).tobytes() for view in VIEWS.values()}
    assert len(frames) == len(VIEWS)


def test_no_screen_clears_anyone():
    for view in VIEWS.values():
        assert not re.search(r"\b(ok|normal|safe|clear|fine)\b", str(screen_for(view)), re.I)


def test_the_sheet_holds_both_displays():
    assert sheet(MAIN).crop((24, 36, 264, 276)) == lcd.paint(screen_for(MAIN["fitting"]))


@pytest.mark.parametrize("what", ["SLOWING", "RHYTHMIC", "SPIKES", "ATTENUATION"])
@pytest.mark.parametrize("where", ["left frontal", "right temporal", "midline cerebellar"])
def test_every_alert_is_shown_whole(what, where):
    screen = screen_for(View(notices=(Notice("alert", what, where, "±140 mm"),) * 2))
    for text in (what, where, "±140 mm", "ALERT +1", "before restart", "press button"):
        assert shows(oled.paint(screen), text), text
    left, _, right, _ = lcd.paint(screen).crop((0, 48, 240, 240)).getbbox()
    assert left > 0 and right < 240


@either
@given(
    st.text(st.characters(), max_size=400),
    st.floats(-1e4, 1e4),
    st.floats(0, 1e4),
    st.floats(min_value=0),
)
def test_any_text_and_any_place_can_be_drawn(display, text, at_mm, radius_mm, hours):
    for view in (
        View(faults={"config": text}, card_hours=hours),
        View("monitoring", sources=(source_at(at_mm, 0, radius_mm),), wearer=text),
        View("fitting", (Electrode(text, "bad"), Electrode("Cz", "off"))),
        View("monitoring", command=text),
        View(notices=(Notice("impact", "63 g", "", wearer=text),), faults={"log": text}),
    ):
        assert display.paint(screen_for(view)).getbbox()


@either
def test_the_wearers_left_and_front_are_left_and_up(display):
    def centre(x_mm, y_mm):
        sources = [(source_at(x_mm, y_mm, 5),), (source_at(0, 0, 5),)]
        frames = [display.paint(screen_for(View("monitoring", sources=one))) for one in sources]
        return ImageChops.difference(*[frame.convert("L") for frame in frames]).getbbox()

    left_front, right_back = centre(-50, 50), centre(50, -50)
    assert left_front[0] < right_back[0] and left_front[1] < right_back[1]


def test_names_are_drawn_in_the_direction_where_the_head_has_them():
    names = re.findall(r"\w+", "Fp1 Fp2 AF3 F7 F4 FT8 FC5 T7 C3 C6 CP2 TP9 P7 P4 Pz PO7 O1 Iz Fz")
    places = locate([*names, "Cz"])
    for name in names:
        x, y = place_of(name)
        true_x, true_y, _ = places[name] - places["Cz"]
        assert (x * true_x + y * true_y) / math.hypot(x, y) / math.hypot(true_x, true_y) > 0.95, (
            name
        )
    assert place_of("T3") == place_of("T7") and place_of("E12") is None


def test_letters_differ():
    letters = string.ascii_letters + string.digits[1:] + "%±+-/:.,()<>"
    assert len({(lettering(one).width, lettering(one).tobytes()) for one in letters}) == len(
        letters
    )


@given(st.text("ab ", max_size=60))
def test_wrapping_loses_nothing_and_overflows_nowhere(text):
    lines = wrapped(text, lambda line: len(line) <= 10, most=99)
    assert all(len(line) <= 10 for line in lines)
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")


def test_the_terminal_gets_every_pixel_at_either_size():
    frame = oled.paint(screen_for(MAIN["alert"]))
    large, small = as_text(frame, 200, 50).split("\n"), as_text(frame, 80, 24).split("\n")
    assert (len(large[0]), len(large), len(small[0]), len(small)) == (128, 32, 64, 16)
    for y in range(64):
        for x in range(128):
            lit = bool(frame.getpixel((x, y)))
            assert (large[y // 2][x] in ("▀█", "▄█")[y % 2]) == lit
            dot = ((1, 2, 3, 7), (4, 5, 6, 8))[x % 2][y % 4]
            assert ord(small[y // 4][x // 2]) >> (dot - 1) & 1 == lit


def test_an_alert_cuts_another_sound_short_and_the_rest_wait():
    player = sounds.Sounds()
    assert player.due([sounds.BATTERY, sounds.FAULT], 0) is sounds.FAULT
    assert player.due([sounds.BATTERY, sounds.FAULT], 0.5) is None
    assert player.due([sounds.BATTERY, sounds.ALERT], 0.6) is sounds.ALERT
    assert player.due([sounds.BATTERY, sounds.ALERT], 3) is sounds.BATTERY
