from dataclasses import replace

import numpy as np
import pytest

from edgeeeg import Block, Cleaning, Pipeline, Settings
from tests import scenes
from tests.scenes import LEFT, between, errors_mm, events

HISS = np.random.default_rng(0).normal(size=(3, 750))
T = np.arange(750) / 250
FAULTS = {
    "flat": ("flat", lambda volts: 0.02),
    "dead": ("flat", lambda volts: 0),
    "railed": ("railed", lambda volts: np.clip(volts + 0.1875, None, 0.1875)),
    "hissing": ("noisy", lambda volts: volts + 40e-6 * HISS[0]),
    "loose": ("noisy", lambda volts: volts + 300e-6 * np.sin(2 * np.pi * 2 * T)),
    "popping": ("noisy", lambda volts: volts + 500e-6 * np.exp(-(T % 0.7) / 0.1)),
}


@pytest.mark.parametrize("channels", [8, 32])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_channel_drops_out_and_comes_back_without_making_a_source(fault, channels):
    reason, spoil = FAULTS[fault]
    head = scenes.head(channels)
    volts = scenes.eeg(seconds=22, channels=channels)
    row = head.names.index("C3")
    span = slice(3013, 3763)
    volts[row, span] = spoil(volts[row, span])
    settings = Settings(cleaning=Cleaning(reference="own", baseline_s=10))
    rails = [(-0.1875, 0.1875)] * channels
    updates = Pipeline(head, 250, settings, rails_v=rails).push(Block(0, volts))
    assert {"C3": reason} in [event.details["bad"] for event in events(updates, "quality")]
    assert all(sum(u.good) == channels - 1 and not u.good[row] for u in between(updates, 12.5, 15))
    assert all(updates[-1].good)
    assert not any(update.sources for update in updates)


def test_a_track_outlives_three_failing_channels():
    volts = scenes.eeg([LEFT], seconds=20)
    volts[[5, 14, 27], 3500:4250] += 100e-6 * HISS
    updates = between(scenes.run(volts), 12.5)
    assert min(sum(update.good) for update in updates) == 29
    assert max(errors_mm(update, [LEFT])[0] for update in updates) < 8
    assert {update.sources[0].id for update in updates} == {1}


def under_c3(channels):
    head = scenes.head(channels)
    ray = (head.electrodes_m[head.names.index("C3")] - scenes.SPHERE.centre_m) / 0.09
    return replace(
        LEFT, pos_mm=tuple(1e3 * (scenes.SPHERE.centre_m + 0.068 * ray)), orientation=tuple(ray)
    )


@pytest.mark.parametrize("channels", [19, 32])
def test_a_shallow_source_does_not_cost_its_electrode(channels):
    under = under_c3(channels)
    updates = between(scenes.run(scenes.eeg([under], channels=channels)), 12.5)
    assert np.mean([all(update.good) for update in updates]) > 0.9
    assert errors_mm(updates[-1], [under])[0] < updates[-1].sources[0].radius95_mm


def test_the_reference_electrode_is_kept_and_a_dead_one_is_not():
    volts = scenes.eeg([LEFT])
    usual = scenes.run(volts)[-1]
    to_cz = scenes.run(volts - volts[15])[-1]
    assert to_cz.sources[0].pos_mm == pytest.approx(usual.sources[0].pos_mm, abs=0.1)
    volts[15] = 0
    assert [event.details["bad"] for event in events(scenes.run(volts), "quality")][-1] == {
        "Cz": "flat"
    }


def test_too_few_channels_are_called_poor_with_the_duration():
    pipeline = scenes.pipeline(8)
    volts = scenes.eeg(seconds=18, channels=8)
    updates = pipeline.push(Block(0, volts[:, :3000]))
    updates += pipeline.push(Block(3000, volts[:, 3000:3750], valid=np.arange(8) > 3))
    updates += pipeline.push(Block(3750, volts[:, 3750:]))
    assert {update.state for update in between(updates, 13, 15)} == {"poor"}
    first, *_, last = events(updates, "quality")
    assert first.details["bad"] == dict.fromkeys(["Fp1", "Fp2", "C3", "C4"], "no contact")
    assert not last.details["poor"]
    assert last.details["poor_s"] == pytest.approx(3, abs=0.5)
