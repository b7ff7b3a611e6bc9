"""Boards that nobody here has. BrainFlow describes them, and packages come as its drivers push."""

import platform
import time
from pathlib import Path

import numpy as np
import pytest

from edgeeeg.settings.config import load_config
from hw.boards import describe_source
from hw.errors import SetupError
from tests.hw.bench import lost, rows
from tests.hw.relayed.test_brainflow import opened

pytestmark = pytest.mark.filterwarnings("ignore:.*pkg_resources", "ignore::DeprecationWarning")


@pytest.fixture
def relay(monkeypatch):
    """The batches of a board whose driver pushes these columns, a hundred packages at a time."""
    from brainflow.board_shim import BoardShim

    for method in ("prepare_session", "start_stream", "release_session"):
        monkeypatch.setattr(BoardShim, method, lambda *_: None)
    monkeypatch.setattr(BoardShim, "is_prepared", lambda _: False)

    def relay(name, stamps, numbers=0, eeg=10.0, other=0):
        with opened(name) as board:
            layout = board._layout
            data = np.zeros((layout["num_rows"], len(stamps)))
            data[layout["timestamp_channel"]] = stamps
            data[layout["package_num_channel"]] = numbers
            data[layout["eeg_channels"]] = eeg
            data[layout.get("other_channels", [])[:1]] = other
            pieces = np.split(data, range(100, len(stamps), 100), axis=1)
            monkeypatch.setattr(BoardShim, "get_board_data", lambda _: pieces.pop(0))
            board.start()
            return board, [batch for _ in range(len(pieces)) for batch in board.read(0)]

    return relay


def stamps_s(samples, rate_hz):
    return time.time() - 10 + np.asarray(samples) / rate_hz


@pytest.mark.parametrize("name", ["ant-neuro-ee-411", "ant-neuro-ee-511"])
def test_an_ant_neuro_gives_volts(relay, name):
    board, batches = relay(name, stamps_s(range(50), 2000), eeg=1e-4)
    assert rows(batches)[0][0] * board.volts_per_count == pytest.approx(100e-6, abs=0.05e-6)


def test_any_other_board_that_gives_volts_is_a_fault_but_a_flat_one_is_not(relay):
    _, batches = relay("enophone", stamps_s(range(400), 250), eeg=1e-4)
    assert "microvolts_per_unit" in batches[-1].warning
    _, batches = relay("enophone", stamps_s(range(400), 250), eeg=0.0)
    assert not any(batch.warning for batch in batches)


@pytest.mark.parametrize("per_second", [1, 1000])
@pytest.mark.parametrize(("name", "rate_hz"), [("crown", 256), ("notion-2", 250)])
def test_stamps_in_seconds_or_milliseconds_give_the_true_gap(relay, name, rate_hz, per_second):
    sent = [*range(600), *range(640, 1200)]
    _, batches = relay(name, stamps_s(sent, rate_hz) * per_second)
    assert list(rows(batches)) == sent


@pytest.mark.parametrize(
    ("name", "rate_hz", "per_packet", "wrap"),
    [
        ("muse-2", 256, 12, 2**16),
        ("muse-2-bled", 256, 12, 2**16),
        ("muse-s-bled", 256, 12, 2**16),
        ("muse-2016-bled", 256, 12, 2**16),
        ("explore-4-chan", 250, 33, 256),
        ("explore-8-chan", 250, 16, 256),
        ("explore-plus-8-chan", 250, 16, 256),
        ("explore-plus-32-chan", 250, 4, 256),
    ],
)
def test_a_gap_that_the_stamps_are_spread_over_is_counted(relay, name, rate_hz, per_packet, wrap):
    packets = np.array([*range(100), *range(110, 200)])
    arrivals_s = stamps_s(np.append(0, packets + 1) * per_packet, rate_hz)
    shares = np.arange(1, len(packets) * per_packet + 1) / per_packet
    spread_s = np.interp(shares, range(len(arrivals_s)), arrivals_s)
    _, batches = relay(name, spread_s, numbers=np.repeat((packets - 105) % wrap, per_packet))
    assert lost(batches) == 10 * per_packet
    assert 100 * per_packet not in rows(batches) and 110 * per_packet in rows(batches)


@pytest.mark.parametrize("name", ["crown", "notion-1", "ant-neuro-ee-430"])
def test_a_trigger_is_logged_once_however_long_it_is_held(relay, name):
    codes = np.zeros(300)
    codes[95:105], codes[105], codes[200] = 7, 3, 7
    rate_hz = describe_source("brainflow", name).rate_hz
    _, batches = relay(name, stamps_s(range(300), rate_hz), other=codes)
    markers = [marker for batch in batches for marker in batch.markers]
    assert [marker.text for marker in markers] == ["7", "3", "7"]
    apart_s = markers[2].monotonic_s - markers[1].monotonic_s
    assert apart_s == pytest.approx(95 / rate_hz, abs=0.05)


def test_a_muses_fifth_electrode_is_no_trigger(relay):
    _, batches = relay("muse-2", stamps_s(range(12), 256), other=np.arange(12))
    assert not any(batch.markers for batch in batches)


def test_a_pieeg_is_sent_to_our_own_driver():
    with pytest.raises(SetupError, match='kind = "pieeg-8"'):
        describe_source("brainflow", "PIEEG_BOARD")


def test_a_pi_is_told_why_it_cannot_read_some_boards_and_can_read_the_examples(monkeypatch):
    example = load_config(Path(__file__).parents[3] / "examples/brainflow.toml")
    assert describe_source("brainflow", "unicorn").named
    monkeypatch.setattr(platform, "machine", lambda: "aarch64")
    assert len(describe_source("brainflow", example.board.name).labels) == 8
    for name in ("unicorn", "ant-neuro-ee-411"):
        with pytest.raises(SetupError, match="not supplied for a 64-bit Pi"):
            describe_source("brainflow", name)
