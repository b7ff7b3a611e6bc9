import pytest

from tools.soak import soak


@pytest.mark.slow
def test_a_short_soak_with_every_fault_keeps_every_promise(tmp_path):
    outcome = soak(tmp_path, hours=0.13, every_s=25, seed=1)
    assert len(+outcome.faults) == 10 and outcome.figures["samples lost with the board"] > 0
    assert outcome.failures() == []
