"""A daemon that sleeps must still be in time: with markers, samples, the card and the buzzer."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgeeeg.core.errors import InputError
from edgeeeg.helmet.acquisition.pace import READ_S, ReadTimer
from tests.helmet.helmets import known_frames, rows

ASLEEP = {"read_s": READ_S}


def true_t(worn, monotonic_s, speed=1):
    return (monotonic_s - worn.rig.scalp.origin_s) * speed


@pytest.mark.parametrize(("kind", "speed"), [("pieeg-8", 1), ("cyton", 1), ("cyton", 1.01)])
def test_a_marker_with_its_own_time_lands_on_its_sample(helmet, kind, speed):
    worn = helmet(kind, frames=known_frames(8), rig=ASLEEP)
    worn.rig.dongle.board.speed = speed
    worn.run(25)
    rng = random.Random(0)
    for _ in range(50):
        ago_s = rng.uniform(-0.1, 20)
        then_s = worn.clock.monotonic() - ago_s
        t = worn.ask("marker", "cue", monotonic_s=then_s)["t"]
        assert t == pytest.approx(
            true_t(worn, then_s, speed), abs=0.012 if kind == "cyton" else 0.0021
        )
        assert worn.ask("marker", "cue", ago_s=ago_s)["t"] == t
    worn.stop()


def test_a_marker_keeps_its_time_and_duration_and_is_logged_once(helmet):
    worn = helmet()
    early = worn.ask("marker", "cap on", duration_s=1.0)
    worn.run(5)
    answers = [worn.ask("marker", "left", id="a", t=t, duration_s=4.0)["t"] for t in (2.5, 3)]
    assert early["early"] and answers == [2.5, 2.5]
    logged = [
        (row["t"], row["text"], row["duration_s"]) for row in rows(worn.stop(), kind="marker")
    ]
    assert logged == [(0, "cap on", 1), (2.5, "left", 4)]


@pytest.mark.parametrize(
    "wrong",
    [
        {"t": -1.0},
        {"t": 60.0},
        {"t": 1.0, "ago_s": 1.0},
        {"ago_s": 1e6},
        {"monotonic_s": 1.8e9},
        {"duration_s": -1.0},
        {"recording": "another"},
    ],
)
def test_a_marker_that_cannot_be_placed_is_refused(helmet, wrong):
    worn = helmet()
    worn.run(1)
    with pytest.raises(InputError):
        worn.ask("marker", "cue", **wrong)
    assert not rows(worn.stop(), kind="marker")


@settings(derandomize=True)
@given(st.sampled_from([125, 250, 256, 1000]), st.integers(0, 10**6), st.integers(0, 999))
def test_reads_end_with_each_record_and_are_never_long(rate_hz, count, record_ends):
    pace = ReadTimer(rate_hz)
    pace.count, pace.record_ends = count, record_ends
    overshoots = []
    for _ in range(20):
        assert pace.next_read_s < 1.2 * READ_S
        samples = int(pace.next_read_s * rate_hz)
        pace.count += samples
        if (past := (pace.count - record_ends) % rate_hz) < samples:
            overshoots.append(past / rate_hz)
    assert len(overshoots) >= 4 and max(overshoots) <= 0.04


@pytest.mark.parametrize("kind", ["cyton", "pieeg-8"])
def test_a_power_cut_would_lose_little_more_than_one_record(helmet, kind):
    worn = helmet(kind, frames=known_frames(8), rig=ASLEEP)
    worn.run(2.3)
    worn.ask("wearer", "p01")  # whose records do not begin where the first recording's did
    worn.run(4)
    timeline, writer = worn.supervisor.timeline, worn.supervisor.logbook.writer
    at_risk_s, turns = [], 0
    until_s = worn.clock.monotonic() + 10
    while worn.clock.monotonic() < until_s:
        written = writer.written_samples
        worn.run(0.001)
        at_risk_s.append((timeline.sample_at(worn.clock.monotonic()) - written) / 250)
        turns += 1
    assert max(at_risk_s) < 1.06 and turns <= 45
    worn.stop()


def test_a_blow_sounds_within_three_tenths_of_a_second(helmet):
    worn = helmet(panel={"accelerometer": True, "buzzer_pin": 27}, rig=ASLEEP)
    sounded_s = []
    worn.rig.pins.watchers[27].append(lambda on: on and sounded_s.append(worn.clock.monotonic()))
    supervisor, panel = worn.supervisor, worn.panel
    for phase_s in (0.001, 0.02, 0.049):
        for _ in range(40):
            supervisor.serve(panel, panel.pause_s)
        sounded_s.clear()
        worn.clock.sleep(phase_s)
        struck_s = worn.clock.monotonic()
        worn.rig.accelerometer.hit(70)
        pause_s = panel.pause_s - phase_s
        while not sounded_s and worn.clock.monotonic() < struck_s + 1:
            if supervisor.serve(panel, pause_s):  # and only then is the supervisor woken
                supervisor.step()
            pause_s = panel.pause_s
        assert sounded_s[0] - struck_s < 0.2
        worn.ask("ack")
    worn.stop()
