"""A wrong unit or gain is reported, and a loud or a silent moment is not taken for one."""

from dataclasses import replace

import numpy as np
import pytest

from edgeeeg import Block, Pipeline
from tests.alerts.wearer import RATE_HZ, add, resting
from tools.alerts import additions as a
from tools.alerts.trials import CAP_8, Eeg


def doubts(eeg, times=1.0):
    pipeline = Pipeline(eeg.head, eeg.rate_hz)
    updates = pipeline.push(Block(0, times * eeg.volts))
    events = [event for update in updates for event in update.events] + pipeline.finish()
    texts = [event.details["text"] for event in events if event.kind == "gain-doubt"]
    assert pipeline.doubt == next(iter(texts), None)
    return texts


@pytest.mark.parametrize("seconds", [5, 8, 20])
@pytest.mark.parametrize(("times", "words"), [(10, "times the size"), (0.1, "1/")])
def test_a_factor_of_ten_is_reported_once(seconds, times, words):
    (text,) = doubts(resting(seconds, CAP_8), times)
    assert words in text and "unit" in text and "gain" in text


def test_a_seizure_a_loud_start_and_a_helmet_on_the_table_are_no_wrong_gain():
    assert not doubts(add(resting(18), a.seizure))
    eeg = resting(18)
    eeg.volts[:, : 8 * RATE_HZ] *= 10
    assert not doubts(eeg)
    hiss = np.random.default_rng(0).normal(0, 0.7e-6, eeg.volts.shape)
    assert not doubts(replace(eeg, volts=hiss))


def test_electrodes_that_take_long_to_settle_neither_feign_a_wrong_gain_nor_hide_one():
    eeg = resting(65, CAP_8)
    eeg.volts[:, : 25 * RATE_HZ] *= 15
    assert [len(doubts(eeg, times)) for times in (0.1, 1, 10)] == [1, 0, 1]


@pytest.mark.parametrize(
    "name", ["rest/H03-open", "healthy/S001R01", "everyday/dasps-S03", "siena/PN05-2_baseline"]
)
def test_real_people_are_doubted_only_at_the_wrong_size(data, name):
    eeg = Eeg.load(data / f"{name}.edf").cut(0, 18)
    assert [len(doubts(eeg, times)) for times in (0.1, 1, 10)] == [1, 0, 1]
