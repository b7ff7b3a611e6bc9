from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgeeeg import Block, Cleaning, Event, InputError, Pipeline, Schedule, Settings, Tracking
from tests import scenes
from tests.scenes import FRONT, LEFT, RIGHT, between, errors_mm, events


def test_sources_come_and_go_and_keep_their_identities():
    late, brief = replace(RIGHT, on_s=14), replace(FRONT, on_s=14, off_s=18)
    updates = scenes.run(scenes.eeg([LEFT, late, brief], seconds=22))
    assert {update.state for update in between(updates, 0, 10)} == {"learning"}
    assert not any(update.sources for update in between(updates, 0, 11))
    for from_s, to_s, dipoles in (
        (12, 14, [LEFT]),
        (15, 18, [LEFT, late, brief]),
        (19.6, 22, [LEFT, late]),
    ):
        assert np.mean([errors_mm(u, dipoles) for u in between(updates, from_s, to_s)]) < 4
    assert {source.id for update in updates for source in update.sources} == {1, 2, 3}


def test_moment_and_orientation_are_the_simulated_ones():
    sources = [update.sources[0] for update in between(scenes.run(scenes.eeg([LEFT], 20)), 13)]
    assert np.mean([source.moment_nAm for source in sources]) == pytest.approx(150, rel=0.15)
    assert np.linalg.norm(sources[-1].orientation) == pytest.approx(1)
    assert (
        abs(np.dot(sources[-1].orientation, LEFT.orientation)) / np.linalg.norm(LEFT.orientation)
        > 0.99
    )


def test_two_sources_with_one_waveform_are_two():
    twin = replace(RIGHT, band_hz=LEFT.band_hz)
    assert max(errors_mm(scenes.run(scenes.eeg([LEFT, twin]))[-1], [LEFT, twin])) < 6


@pytest.mark.parametrize("way", [(0, 1, 0), (0, 0, 1)])
@pytest.mark.parametrize("seed", range(3))
def test_close_parallel_twins_are_not_left_as_one_between_them(way, seed):
    first = replace(LEFT, pos_mm=(-20, -45, 70), orientation=way, moment_nAm=400)
    twins = first, replace(first, pos_mm=(20, -45, 70))
    assert max(errors_mm(scenes.run(scenes.eeg(twins, seed=seed))[-1], twins)) < 6


def test_a_moving_source_is_one_track():
    volts, wave = scenes.eeg(seconds=22), scenes.waveform(LEFT, 22)
    for at in range(2750, 5500, 50):
        now = replace(LEFT, pos_mm=(-45 + (at - 2750) / 60, 10, 80))
        volts[:, at : at + 50] += np.outer(scenes.pattern(scenes.head(), now), wave[at : at + 50])
    updates = between(scenes.run(volts), 12)
    assert {source.id for update in updates for source in update.sources} == {1}
    assert errors_mm(updates[-1], [now])[0] < 5


@pytest.mark.slow
@pytest.mark.parametrize("channels", [8, 32])
def test_the_radius_is_honest_and_wide_with_few_electrodes(channels):
    rng, errors, radii = np.random.default_rng(0), [], []
    for seed in range(12):
        ray = rng.normal(size=3)
        ray[2] = abs(ray[2])
        place = [0, 0, 40] + rng.uniform(45, 65) * ray / np.linalg.norm(ray)
        dipole = replace(LEFT, pos_mm=tuple(place), orientation=tuple(rng.normal(size=3)))
        for update in between(scenes.run(scenes.eeg([dipole], channels=channels, seed=seed)), 13):
            errors += [np.linalg.norm(source.pos_mm - place) for source in update.sources]
            radii += [source.radius95_mm for source in update.sources]
    assert len(errors) > 300
    assert np.mean(np.less(errors, radii)) > 0.88
    assert np.median(radii) < 3.5 * np.mean(errors)
    assert (np.median(radii) > 10) == (channels == 8)


def test_a_50_ms_evoked_response_is_followed():
    rng, t = np.random.default_rng(0), np.arange(300) / 1000
    volts = 1e-6 * rng.normal(size=(32, 300))
    for dipole, peak_s in ((LEFT, 0.21), (RIGHT, 0.24)):
        volts += np.outer(
            scenes.pattern(scenes.head(), dipole), 1e-7 * np.exp(-(((t - peak_s) / 0.008) ** 2))
        )
    cleaning = Cleaning(
        rate_hz=1000, highpass_hz=0, lowpass_hz=200, mains_hz=(), settle_s=0, baseline_s=0.18
    )
    tracking = Tracking(hop_s=0.002, memory_s=0.004, particles=100)
    updates = Pipeline(scenes.head(), 1000, Settings(cleaning=cleaning, tracking=tracking)).push(
        Block(0, volts)
    )
    by_time = {update.t: update for update in updates}
    assert errors_mm(by_time[0.216], [LEFT])[0] < 4
    assert errors_mm(by_time[0.248], [RIGHT])[0] < 4
    assert not by_time[0.198].sources and not by_time[0.28].sources


@pytest.mark.parametrize(("channels", "within_mm"), [(8, 2.0), (32, 0.2)])
def test_the_twin_tracks_as_the_kernel_does(channels, within_mm):
    """With 8 the particles place it, and one rounding gives the two other draws."""
    volts = scenes.eeg([LEFT], 13, channels)
    c, twin = (
        scenes.run(volts, tracking=Tracking(kernel=name, particles=2000)) for name in ("c", "numpy")
    )
    assert twin[-1].sources[0].pos_mm == pytest.approx(c[-1].sources[0].pos_mm, abs=within_mm)


@cache
def eventful():
    """A recording at an awkward rate, with a fault, two gaps and a marker, and its result."""
    volts = scenes.eeg([LEFT], 15, channels=19, rate=256)
    volts[4, 3100:3300] = 0
    stretches = [(0, 3000), (3003, 3400), (3500, 3840)]
    return volts, stretches, pushed(volts, stretches)


def pushed(volts, spans):
    pipeline, marker = (
        scenes.pipeline(19, 256, schedule=Schedule(channels=14)),
        Event(12.5, "marker"),
    )
    blocks = (Block(a, volts[:, a:b], events=(marker,) * (a <= 3200 < b)) for a, b in spans)
    return [update for block in blocks for update in pipeline.push(block)]


@settings(max_examples=8)
@given(st.sets(st.integers(0, 3840), max_size=60), st.integers(2900, 3700))
def test_how_the_input_is_cut_changes_nothing(cuts, singly_from):
    volts, stretches, expected = eventful()
    cuts = sorted(cuts | set(range(singly_from, singly_from + 60)))
    spans = [
        span for a, b in stretches for span in pairwise([a, *(c for c in cuts if a < c < b), b])
    ]
    assert pushed(volts, spans) == expected


def test_gaps_and_markers_are_reported_and_the_track_survives():
    updates = eventful()[2]
    assert [(e.t, e.details["samples"]) for e in events(updates, "gap")] == [
        (3000 / 256, 3),
        (3400 / 256, 100),
    ]
    assert [event.t for event in events(updates, "marker")] == [12.5]
    assert [source.id for source in updates[-1].sources] == [1]


def test_no_update_uses_a_sample_at_or_after_its_time():
    volts = scenes.eeg([LEFT], 14)
    whole = scenes.run(volts)
    volts[:, 13 * 250 :] = 1
    assert between(scenes.run(volts), 0, 13) == between(whole, 0, 13)


def test_overload_sheds_updates_from_its_time_on():
    shed = Event(13.0, "overload", {"particles": 4, "stride": 5})
    updates = scenes.pipeline().push(Block(0, scenes.eeg([LEFT]), events=(shed,)))
    assert len({update.sources for update in between(updates, 12.1, 13)}) == 10
    assert len({update.sources for update in between(updates, 14.1, 16)}) == 4
    assert errors_mm(updates[-1], [LEFT])[0] < 5


def test_a_refused_block_names_its_fault_and_loses_nothing():
    volts, pipeline = scenes.eeg([LEFT], 13), scenes.pipeline()
    first = pipeline.push(Block(0, volts[:, :1000]))
    holed = volts[:, 1000:].copy()
    holed[14, 7] = np.nan
    for block, message in (
        (Block(1000, holed), "C3 holds nan at sample 1007"),
        (Block(1000, volts.T), "shape"),
        (Block(990, volts), "next is 1000"),
    ):
        with pytest.raises(InputError, match=message):
            pipeline.push(block)
    assert first + pipeline.push(Block(1000, volts[:, 1000:])) == scenes.run(volts)


def test_impossible_settings_are_refused():
    with pytest.raises(InputError, match="particles"):
        scenes.pipeline(tracking=Tracking(particles=0))
    with pytest.raises(InputError, match="holds no sample"):
        scenes.pipeline(tracking=Tracking(hop_s=0.001))
