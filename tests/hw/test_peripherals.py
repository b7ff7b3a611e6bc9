import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from hw.clock import FakeClock
from hw.emulators.rig import Rig
from hw.peripherals.accelerometer import Hit
from hw.peripherals.button import Press
from hw.peripherals.gauge import Charge
from hw.peripherals.hub import Hub, PartFault, probe
from hw.setup import PanelSetup

EVERYTHING = PanelSetup("ssd1306", button_pin=17, buzzer_pin=27, accelerometer=True, gauge=True)


def fitted(setup=EVERYTHING):
    rig = Rig(None, clock=FakeClock(), panel=setup)
    hub = Hub(setup, rig)
    run(rig, hub, 0.1)
    return rig, hub


def run(rig, hub, seconds, kind=object, every_s=0.02):
    reports = []
    for _ in range(round(seconds / every_s)):
        rig.clock.sleep(every_s)
        reports += hub.poll()
    return [report for report in reports if isinstance(report, kind)]


def noise(mode, size):
    return Image.merge("RGB", [Image.effect_noise(size, 90) for _ in "RGB"]).convert(mode)


@given(
    st.floats(13, 190),
    st.floats(0.008, 0.03),
    st.tuples(*[st.floats(-1, 1)] * 3).filter(lambda axes: math.hypot(*axes) > 0.1),
    st.floats(0, 0.02),
)
def test_a_blow_from_any_side_gives_its_peak_and_time(peak_g, seconds, direction, phase_s):
    rig, hub = fitted(PanelSetup(accelerometer=True))
    rig.clock.sleep(phase_s)
    peak_s = rig.clock.monotonic() + seconds / 2
    rig.accelerometer.hit(peak_g, seconds, direction)
    (impact,) = run(rig, hub, 0.3, every_s=0.01)
    assert impact.peak_g == pytest.approx(peak_g, abs=1.1 + 0.035 * peak_g)  # gravity, sampling
    assert impact.monotonic_s == pytest.approx(peak_s, abs=0.003)
    assert not impact.clipped


def test_a_blow_waits_in_the_chip_for_a_late_poll_and_the_next_is_caught_too():
    rig, hub = fitted()
    for peak_g in (80, 30):
        rig.accelerometer.hit(peak_g)
        (impact,) = run(rig, hub, 3, Hit, every_s=3)
        assert impact.peak_g == pytest.approx(peak_g, rel=0.03)


def test_a_jog_is_no_impact_and_a_blow_off_the_scale_says_so():
    rig, hub = fitted()
    rig.accelerometer.hit(8)
    assert run(rig, hub, 0.2, Hit) == []
    rig.accelerometer.hit(300)
    (impact,) = run(rig, hub, 0.2, Hit)
    assert impact.clipped and impact.peak_g == pytest.approx(200, abs=1)


def test_an_accelerometer_that_resets_itself_is_reported_and_set_up_again():
    rig, hub = fitted()
    rig.accelerometer.brown_out()
    failed, recovered = run(rig, hub, 6, PartFault)
    assert (failed.part, recovered.text) == ("accelerometer", None) and "reset" in failed.text
    rig.accelerometer.hit(50)
    assert len(run(rig, hub, 0.2, Hit)) == 1


@pytest.mark.parametrize("every_s", [0.02, 2.5])
@pytest.mark.parametrize(
    ("seconds", "times", "long"), [(0.1, 1, False), (2, 1, False), (0.1, 3, False), (4, 1, True)]
)
def test_presses_are_told_apart_through_bounces_and_late_polls(every_s, seconds, times, long):
    rig, hub = fitted()
    pressed_s = rig.clock.monotonic()
    rig.button.press(seconds, times)
    presses = run(rig, hub, 5, Press, every_s)
    assert presses == [Press(pytest.approx(pressed_s, abs=0.005), times, long)]


def test_a_glitch_is_no_press():
    rig, hub = fitted()
    rig.button.press(0.008)
    assert run(rig, hub, 1, Press) == []


def test_the_gauge_is_read_every_ten_seconds_and_clamped():
    rig, hub = fitted()
    rig.gauge.percent = 103
    (full,) = run(rig, hub, 10, Charge)
    rig.gauge.percent = 4.5
    (low,) = run(rig, hub, 10, Charge)
    assert (full.percent, low.percent, low.volts) == (100, 4.5, pytest.approx(3.3405, abs=1e-4))


def test_the_buzzer_keeps_its_rhythm_and_is_silent_after_closing():
    rig, hub = fitted()
    changes = []
    began_s = rig.clock.monotonic()
    rig.pins.watchers[27].append(lambda high: changes.append((high, rig.clock.monotonic())))
    hub.sound((0.1, 0.2, 0.4))
    run(rig, hub, 1)
    assert [(high, round(at_s - began_s, 3)) for high, at_s in changes] == [
        (True, 0),
        (False, 0.1),
        (True, 0.3),
        (False, 0.7),
    ]
    hub.sound((5,))
    hub.close()
    assert not rig.pins.levels[27]


@pytest.mark.parametrize(
    ("kind", "mode", "size"), [("ssd1306", "1", (128, 64)), ("st7789", "RGB", (240, 240))]
)
def test_a_frame_goes_through_luma_to_the_controller_unchanged(kind, mode, size):
    rig, hub = fitted(PanelSetup(kind))
    for _ in range(2):
        frame = noise(mode, size)
        hub.show(frame)
        assert rig.display.image().tobytes() == frame.tobytes()


def test_a_frame_goes_page_by_page_with_the_accelerometer_first():
    rig, hub = fitted()
    hub.show(noise("1", (128, 64)))
    rig.bus.traffic.clear()
    hub.show(noise("1", (128, 64)))
    assert list(rig.bus.traffic)[1:] == [(0x53, 2), (0x3C, 128)] * 8


def test_a_display_that_is_pulled_harms_nothing_and_gets_its_frame_when_it_is_back():
    rig, hub = fitted()
    frame = noise("1", (128, 64))
    hub.show(frame)
    blank = type(rig.bus.devices.pop(0x3C))()
    rig.accelerometer.hit(50)
    reports = run(rig, hub, 20, Hit | PartFault)
    assert [type(report) for report in reports] == [Hit, PartFault]
    rig.bus.devices[0x3C] = blank
    assert [trouble.text for trouble in run(rig, hub, 11, PartFault)] == [None]
    assert blank.image().tobytes() == frame.tobytes()


def test_the_probe_names_what_is_missing():
    rig = Rig(None, clock=FakeClock(), panel=PanelSetup("ssd1306", gauge=True))
    rig.gauge.version = 0xFFFF
    found = probe(EVERYTHING, rig)
    assert [part for part, error in found.items() if error is None] == [
        "display",
        "button",
        "buzzer",
    ]
    assert "0x53" in found["accelerometer"] and "FFFF" in found["gauge"]
    assert probe(PanelSetup(), rig) == {}
