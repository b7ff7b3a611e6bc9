"""Head motion from either accelerometer, against the closed form of the emulated gait."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hw.clock import FakeClock
from hw.emulators.rig import Rig
from hw.motion import Shake
from hw.peripherals.accelerometer import Hit
from hw.peripherals.hub import Hub
from hw.setup import BoardSetup, PanelSetup
from tests.hw.bench import assert_exact, gather, started
from tests.hw.test_peripherals import fitted, run

CYTONS = [BoardSetup("cyton", 8), BoardSetup("cyton-daisy", 16)]


def rms_g(bounce_g):
    return math.hypot(bounce_g, bounce_g / 3) / math.sqrt(2)


@pytest.mark.parametrize("setup", CYTONS, ids=lambda setup: setup.kind)
@pytest.mark.parametrize("bounce_g", [0.06, 0.27, 1.1])
def test_a_cyton_reports_once_a_second_while_the_head_moves(setup, bounce_g):
    rig, board = started(setup)
    still = gather(board, 3)
    assert not any(batch.motion for batch in still)
    rig.head.move(bounce_g, 2.0)
    moving = gather(board, 6.5)
    shakes = [shake for batch in moving for shake in batch.motion][-5:]  # whole seconds of it
    assert [shake.rms_g for shake in shakes] == pytest.approx([rms_g(bounce_g)] * 5, rel=0.06)
    assert shakes[-1].monotonic_s - shakes[0].monotonic_s == pytest.approx(4, abs=0.25)
    assert_exact(still + moving)


@pytest.mark.parametrize("every_s", [0.02, 0.05])
def test_the_noise_of_an_adxl375_is_not_motion(every_s):
    rig, hub = fitted(PanelSetup(accelerometer=True))
    assert run(rig, hub, 120, Shake, every_s) == []


@pytest.mark.parametrize(("gait", "bounce_g"), [("walk", 0.27), ("run", 1.1)])
def test_an_adxl375_feels_a_walk_and_a_run_until_they_end(gait, bounce_g):
    rig, hub = fitted(PanelSetup(accelerometer=True))
    getattr(rig.head, gait)(seconds=9.9)
    shakes = run(rig, hub, 20, Shake)
    assert [shake.rms_g for shake in shakes] == pytest.approx([rms_g(bounce_g)] * 10, rel=0.2)


@settings(max_examples=20)
@given(st.floats(0, 0.02))
def test_a_blow_while_running_keeps_its_peak(phase_s):
    rig, hub = fitted(PanelSetup(accelerometer=True))
    rig.head.run()
    run(rig, hub, 0.5)
    rig.clock.sleep(phase_s)
    rig.accelerometer.hit(60)
    (hit,) = run(rig, hub, 0.3, Hit)
    assert hit.peak_g == pytest.approx(60, rel=0.04)


OFFSETS_G = st.tuples(*[st.floats(-6, 6)] * 3)
SIDES = st.tuples(*[st.sampled_from([-1.0, 1.0])] * 3)


def off_by(offset_g):
    setup = PanelSetup(accelerometer=True)
    rig = Rig(None, clock=FakeClock(), panel=setup)
    rig.accelerometer.offset_g = offset_g
    return rig, Hub(setup, rig)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(OFFSETS_G, SIDES, st.sampled_from([11.5, 40.0]))
def test_the_chips_offset_is_no_impact_and_neither_hides_nor_swells_one(offset_g, side, peak_g):
    rig, hub = off_by(offset_g)
    assert run(rig, hub, 1.2) == []
    rig.accelerometer.hit(8.5, 0.02, side)
    assert run(rig, hub, 0.3, Hit) == []
    rig.accelerometer.hit(peak_g, 0.02, side)
    (hit,) = run(rig, hub, 0.3, Hit)
    assert hit.peak_g == pytest.approx(peak_g, abs=0.6)


def test_an_offset_that_changes_is_followed_and_a_restart_measures_it_afresh():
    rig, hub = off_by((-3.0, 0.0, 0.0))
    run(rig, hub, 0.1)
    rig.accelerometer.offset_g = (3.0, 0.0, 0.0)  # which holds the trigger at first
    assert run(rig, hub, 25, Hit, every_s=0.05) == []
    for reader in (hub, Hub(PanelSetup(accelerometer=True), rig)):
        run(rig, reader, 0.2)
        rig.accelerometer.hit(20, 0.02)
        (hit,) = run(rig, reader, 0.3, Hit)
        assert hit.peak_g == pytest.approx(20, abs=0.5)
