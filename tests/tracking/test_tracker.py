"""Sources as brains have them, and the artefacts that are not sources."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgeeeg import Block, Tracking
from edgeeeg.head.frame import unit
from edgeeeg.head.sphere import spiral
from tests import scenes
from tests.scenes import FRONT, LEFT, RIGHT, SPHERE, between, errors_mm

T = np.arange(20 * 250) / 250


def ids(updates):
    return {source.id for update in updates for source in update.sources}


@pytest.mark.parametrize("channels", [8, 32])
@pytest.mark.parametrize("band_hz", [(1, 4), (8, 12), (20, 25)])
def test_a_source_says_its_band(band_hz, channels):
    dipole = replace(LEFT, band_hz=band_hz, moment_nAm=300)
    updates = between(scenes.run(scenes.eeg([dipole], channels=channels)), 13)
    lows_hz, highs_hz = np.transpose([update.sources[0].band_hz for update in updates])
    assert np.median(lows_hz) == pytest.approx(band_hz[0], abs=2.5)
    assert np.median(highs_hz) == pytest.approx(band_hz[1], abs=2.5)


@pytest.mark.parametrize("channels", [8, 32])
def test_one_source_in_two_bands_is_one_track(channels):
    volts = scenes.eeg([LEFT, replace(LEFT, band_hz=(20, 24))], channels=channels)
    assert ids(scenes.run(volts)) == {1}


@pytest.mark.parametrize("channels", [8, 32])
def test_an_identity_outlasts_a_pause_and_a_change_of_frequency(channels):
    before, after = replace(LEFT, off_s=14), replace(LEFT, on_s=18, band_hz=(4, 7), moment_nAm=250)
    updates = scenes.run(scenes.eeg([before, after], 22, channels))
    assert not ids(between(updates, 16.8, 18))
    assert ids(between(updates, 12, 14)) == ids(between(updates, 20)) == {1}


def test_the_most_prominent_source_comes_first():
    louder = replace(RIGHT, on_s=12, moment_nAm=600)
    sources = scenes.run(scenes.eeg([LEFT, louder], 20))[-1].sources
    assert [source.id for source in sources] == [2, 1]


@settings(max_examples=6)
@given(st.sampled_from([8, 19, 32]), st.floats(2.3, 3.5), st.sampled_from([LEFT, RIGHT, FRONT]))
def test_a_stronger_source_is_never_harder_to_report(channels, exponent, dipole):
    dipole = replace(dipole, moment_nAm=10**exponent)
    for update in between(scenes.run(scenes.eeg([dipole], 15, channels)), 13):
        assert errors_mm(update, [dipole])[0] < 30


def test_a_patch_of_cortex_has_an_extent_and_is_not_placed_too_deep():
    centre = unit(np.array([-0.5, 0.2, 0.8]))
    rays = spiral(3000)
    rays = rays[rays @ centre > np.cos(0.025 / 0.07)]
    places_m = SPHERE.centre_m + 0.07 * rays
    head = scenes.head(19)
    pattern = np.einsum("pi,pic->c", rays, SPHERE.lead_field(head.electrodes_m, places_m))
    volts = scenes.eeg(channels=19) + np.outer(pattern / len(rays), scenes.waveform(LEFT, 16))
    by_name = replace(head, error_mm=11.0)
    source = scenes.pipeline(on=by_name).push(Block(0, volts))[-1].sources[0]
    as_a_point = scenes.run(volts)[-1].sources[0]
    middle_mm = 1e3 * places_m.mean(axis=0)
    assert source.extent_mm > 10
    assert np.linalg.norm(source.pos_mm - middle_mm) < np.linalg.norm(as_a_point.pos_mm - middle_mm)


@pytest.mark.parametrize("channels", [8, 19])
@pytest.mark.parametrize("aside_mm", [12, 16, 22])
def test_the_radius_reaches_twins_that_cannot_be_told_apart(aside_mm, channels):
    left = replace(LEFT, pos_mm=(-aside_mm, -30, 90), orientation=(0, 1, 0.3))
    twins = left, replace(left, pos_mm=(aside_mm, -30, 90))
    updates = between(scenes.run(scenes.eeg(twins, channels=channels)), 13)
    radii_mm = [update.sources[0].radius95_mm for update in updates if len(update.sources) == 1]
    assert np.median(radii_mm) > aside_mm


@pytest.mark.parametrize("without", [(), ("Fp1", "Fp2")])
@pytest.mark.parametrize("axis", [0, 2], ids=["glances", "blinks"])
def test_the_eyes_are_never_sources(axis, without):
    head = scenes.head(19)
    rows = [row for row, name in enumerate(head.names) if name not in without]
    eyes_m = np.array([[-0.032, 0.075, 0.0], [0.032, 0.075, 0.0]])
    offsets_m = head.electrodes_m - eyes_m[:, None]
    pattern = (offsets_m[..., axis] / np.linalg.norm(offsets_m, axis=2) ** 3).sum(axis=0)
    wave = 200e-6 * np.exp(-(((T % 2 - 1) / 0.1) ** 2)) * (T > 11)
    volts = scenes.eeg([LEFT], 20, 19) + np.outer(pattern / np.abs(pattern).max(), wave)
    updates = scenes.pipeline(on=head.pick(rows)).push(Block(0, volts[rows]))
    assert ids(updates) == {1}
    assert errors_mm(updates[-1], [LEFT])[0] < 10


def test_muscle_is_never_a_source():
    head, volts = scenes.head(19), scenes.eeg([LEFT], 20, 19)
    for seed, temple in enumerate(["T7", "T8", "F7", "F8"]):
        apart_m = np.linalg.norm(
            head.electrodes_m - head.electrodes_m[head.names.index(temple)], axis=1
        )
        hiss = scenes.waveform(replace(LEFT, band_hz=(15, 110), on_s=13), 20, seed) / 150e-9
        volts += 30e-6 * np.outer(np.exp(-((apart_m / 0.05) ** 2)), hiss)
    updates = scenes.run(volts)
    assert ids(updates) == {1}
    assert errors_mm(updates[-1], [LEFT])[0] < 10


def test_spikes_are_one_source():
    spikes = 1500e-9 * np.exp(-0.5 * ((T % 2 - 1) / 0.011) ** 2) * (T > 11)
    volts = scenes.eeg(seconds=20, channels=19)
    volts += np.outer(scenes.pattern(scenes.head(19), LEFT), spikes)
    updates = scenes.run(volts)
    assert ids(updates) == {1}
    assert errors_mm(between(updates, 19.5)[0], [LEFT])[0] < 8


@pytest.mark.slow
def test_with_eight_electrodes_a_cloud_beats_one_particle():
    rng, errors = np.random.default_rng(0), {1: [], Tracking().particles: []}
    by_name = replace(scenes.head(8), error_mm=11.0)
    for seed in range(16):
        ray = unit(rng.normal(size=3))
        ray[2] = abs(ray[2])
        place = tuple([0, 0, 40] + 66 * ray)
        dipole = replace(LEFT, pos_mm=place, orientation=tuple(rng.normal(size=3)), moment_nAm=250)
        block = Block(0, scenes.eeg([dipole], channels=8, seed=seed))
        for count, found in errors.items():
            pipeline = scenes.pipeline(on=by_name, tracking=Tracking(particles=count))
            sources = [source for u in between(pipeline.push(block), 13) for source in u.sources]
            found += [np.linalg.norm(np.subtract(source.pos_mm, place)) for source in sources]
    one, cloud = map(np.mean, errors.values())
    assert cloud < 0.9 * one
