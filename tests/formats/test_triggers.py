import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgeeeg.core.samples import Block
from edgeeeg.formats.triggers import TriggerLine, with_triggers

RATE = 250


def found(runs, block=10_000):
    """The markers' samples and texts, from (code, samples) three times over."""
    codes = np.repeat(*np.transpose(runs * 3)).astype(float)
    line = TriggerLine.survey([codes], RATE)
    blocks = [Block(at, codes[None, at : at + block]) for at in range(0, len(codes), block)]
    events = [event for each in with_triggers(blocks, 0, line, RATE) for event in each.events]
    return [(round(event.t * RATE), event.details["text"]) for event in events]


LINES = {
    "pulses of one sample": ([(0, 20), (5, 1), (0, 9), (4, 1)], [(20, "5"), (30, "4")]),
    "a key's bit falls back": ([(0, 20), (5, 5), (133, 5), (5, 5)], [(20, "5"), (25, "133")]),
    "a key outlasts the code": (
        [(0, 20), (128, 5), (0, 5), (5, 5), (133, 5), (128, 5)],
        [(20, "128"), (30, "5"), (35, "128")],
    ),
    "a code while a key is held": (
        [(0, 20), (5, 5), (0, 5), (128, 5), (133, 5), (128, 5)],
        [(20, "5"), (30, "128"), (35, "5")],
    ),
    "bits rise and fall apart": (
        [(0, 20), (1, 1), (5, 8), (4, 1), (0, 10), (1, 8), (0, 5), (4, 8)],
        [(20, "5"), (40, "1"), (53, "4")],
    ),
    "a lower code follows at once": ([(0, 20), (5, 5), (2, 5)], [(20, "5"), (25, "2")]),
    "stuck bits": ([(0xFF00, 20), (0xFF05, 20)], [(20, "65285")]),
    "a line that rests high": ([(255, 90), (5, 4), (255, 90), (6, 4)], [(90, "5"), (184, "6")]),
    "codes that stay": ([(2, 20), (1, 20), (3, 20), (1, 20)], [(20, "1"), (40, "3"), (60, "1")]),
}


@pytest.mark.parametrize("name", LINES)
def test_each_event_counts_once(name):
    runs, expected = LINES[name]
    period = sum(length for _, length in runs)
    assert [event for event in found(runs) if event[0] < period] == expected


@given(st.sampled_from(list(LINES)), st.integers(2, 50))
def test_the_blocks_change_nothing(name, block):
    assert found(LINES[name][0], block) == found(LINES[name][0])
