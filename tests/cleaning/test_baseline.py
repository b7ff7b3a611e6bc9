from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from edgeeeg import Block, Cleaning, InputError, Pipeline, Settings
from edgeeeg.formats.baseline import load_baseline, save_baseline
from edgeeeg.inverse.whitening import whitener
from tests import scenes
from tests.scenes import LEFT, RIGHT, between, errors_mm


def learnt(volts):
    pipeline = scenes.pipeline(len(volts))
    pipeline.push(Block(0, volts))
    return pipeline.baseline


def test_whitening_makes_other_background_white_in_any_reference():
    first, later = np.hsplit(scenes.eeg(seconds=20), 2)
    noise = learnt(first).noise(scenes.head())
    good = np.arange(32) != 5
    matrix = whitener(noise.with_head_error, good, noise.blind(good), loading=0)
    assert np.abs(matrix.sum(axis=1)).max() < 1e-9 * np.abs(matrix).max()
    assert not matrix[:, 5].any()
    white = np.cov(matrix @ learnt(later).volts)
    assert np.linalg.eigvalsh(white).max() < 2
    assert white.trace() == pytest.approx((matrix @ noise.covariance * matrix).sum(), rel=0.15)


def test_learning_waits_for_clean_signal():
    volts = scenes.eeg(seconds=16)
    volts[:, 500:1250] = 0
    assert 13 < next(u.t for u in scenes.run(volts) if u.state == "tracking") < 14


def test_a_baseline_serves_on_another_day_with_other_electrodes_failing():
    before, today = np.hsplit(scenes.eeg([replace(LEFT, on_s=13)], 20), 2)
    before[[3, 14]] = 1e-3
    today[[7, 20]] = 1e-3
    baseline = learnt(before)
    assert len(baseline.names) == 30
    updates = Pipeline(scenes.head(), 250, baseline=baseline).push(Block(0, today))
    assert not any(update.sources for update in between(updates, 0, 3))
    assert sum(updates[-1].good) == 30
    assert errors_mm(updates[-1], [LEFT])[0] < 5


def test_what_the_unmixing_removes_is_no_source_and_moves_no_other():
    unwanted = scenes.pattern(scenes.head(), RIGHT)
    unwanted -= unwanted.mean()
    unmixing = np.eye(32) - np.outer(unwanted, unwanted) / (unwanted @ unwanted)
    baseline = replace(learnt(scenes.eeg(seconds=10)), unmixing=unmixing)
    updates = Pipeline(scenes.head(), 250, baseline=baseline).push(
        Block(0, scenes.eeg([LEFT, RIGHT]))
    )
    assert errors_mm(updates[-1], [LEFT])[0] < 5


def test_a_baseline_for_other_settings_or_channels_is_refused():
    baseline = learnt(scenes.eeg(seconds=10, channels=8))
    with pytest.raises(InputError, match="only 8 of these 32"):
        Pipeline(scenes.head(), 250, baseline=baseline)
    with pytest.raises(InputError, match="cleaned to"):
        Pipeline(scenes.head(8), 250, Settings(cleaning=Cleaning(lowpass_hz=30)), baseline)


def test_a_saved_baseline_comes_back_whole(tmp_path):
    baseline = replace(
        learnt(scenes.eeg(seconds=10, channels=8)),
        wearer="p07",
        unmixing=np.eye(8),
        saved_unix_s=5.0,
    )
    save_baseline(baseline, tmp_path / "b")
    np.testing.assert_equal(vars(load_baseline(tmp_path / "b")), vars(baseline))


def test_version_1_still_opens():
    baseline = load_baseline(Path(__file__).with_name("baseline-v1.npz"))
    assert (baseline.names, baseline.wearer) == (scenes.head(8).names, "p07")
    assert (baseline.seconds, baseline.band_hz, baseline.saved_unix_s) == (2, (1, 40), 1.8e9)
    assert 4e-6 < baseline.volts.std() < 12e-6
    assert (baseline.unmixing == np.eye(8)).all()


def test_damage_and_the_future_are_named(tmp_path):
    whole = Path(__file__).with_name("baseline-v1.npz").read_bytes()
    for content in (whole[:-100], whole[:3000] + bytes(50) + whole[3050:]):
        (tmp_path / "b").write_bytes(content)
        with pytest.raises(InputError, match=r"damaged|not a saved baseline"):
            load_baseline(tmp_path / "b")
    np.savez(tmp_path / "new.npz", edgeeeg_baseline=2)
    with pytest.raises(InputError, match="version 2: upgrade"):
        load_baseline(tmp_path / "new.npz")
