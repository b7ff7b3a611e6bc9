"""Faults that users of the Cyton have reported, and our own."""

import random
from itertools import count, pairwise, repeat

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hw.boards import open_board
from hw.cyton.board import SWITCH_EVERY_S
from hw.cyton.packets import PacketFinder
from hw.emulators.converter import CH1SET
from hw.errors import HardwareError
from hw.setup import BoardSetup
from tests.hw.bench import (
    assert_exact,
    gather,
    known,
    lost,
    make_rig,
    rows,
    samples,
    started,
    volts,
)

CYTON = BoardSetup("cyton", 8)
DAISY = BoardSetup("cyton-daisy", 16)
either = pytest.mark.parametrize("setup", [CYTON, DAISY], ids=["cyton", "daisy"])


def packet(counter, body):
    return bytes([0xA0, counter % 256]) + body + b"\xc0"


def framed(stream, cuts=()):
    finder = PacketFinder()
    ends = [0, *sorted(cuts), len(stream)]
    chunks = [stream[start:end] for start, end in pairwise(ends)]
    runs = [found for chunk in chunks for found in finder.feed(chunk, 0.0)] + finder.flush()
    return [found for run in runs for found in enumerate(run.counts(), run.counter)]


def test_every_footer_is_accepted_whatever_mode_the_board_was_left_in():
    rig = make_rig(CYTON)
    rig.dongle.write(b"/2")
    board = open_board(CYTON, rig)
    board.start()
    assert rig.dongle.board.footer == 0xC0  # the mode that has the accelerometer
    batches = gather(board, 0.1)
    for rig.dongle.board.footer in range(0xC0, 0xC7):
        batches += gather(board, 0.1)
    assert lost(batches) == 0 and samples(batches) > 180
    assert_exact(batches)


@given(st.integers(0, 2**32), st.lists(st.integers(0, 1300), max_size=20))
def test_damage_never_gives_a_wrong_packet_and_costs_few(seed, cuts):
    rng = random.Random(seed)
    bodies = [bytes(rng.choices(b"\xa0\xc0$\x01", k=24)) + bytes(6) for _ in range(40)]
    stream = bytearray(b"".join(packet(at, body) for at, body in enumerate(bodies)))
    at = rng.randrange(100, 1000)
    size = rng.choice([1, 2, 5, 32, 33, 34, 66])
    if rng.random() < 0.5:
        del stream[at : at + size]
    else:
        stream[at:at] = rng.randbytes(size)
    found = framed(bytes(stream), cuts)
    assert all(counts == bodies[counter][:24] for counter, counts in found)
    assert len(found) >= 34
    assert found == framed(bytes(stream))


def test_text_between_packets_costs_nothing():
    packets = [packet(at, bytes([at]) * 30) for at in range(6)]
    packets.insert(3, b"Timeout processing multi byte message - please send all at once$$$")
    assert [counter for counter, _ in framed(b"".join(packets))] == list(range(6))


def test_samples_that_imitate_a_run_of_packets_are_not_taken_for_one():
    stream = b"".join(
        packet(at, b"\0\0\0\xc0\xa0" + bytes([at + 100]) + bytes(24)) for at in range(20)
    )
    assert len(framed(stream)) == 20
    assert all(counter < 20 for counter, _ in framed(stream[1:]))


@either
def test_lost_framing_is_counted_exactly(setup):
    rig, board = started(setup)
    number = count()
    harm = {
        50: lambda p: p[:9] + p[10:],
        90: lambda p: p[:9] + b"\xa0" + p[9:],
        130: lambda p: p[20:],
    }
    rig.dongle.damage = lambda p: harm.get(next(number), bytes)(p)
    batches = gather(board, 1)
    assert 3 <= lost(batches) <= 6
    assert_exact(batches)


@either
@pytest.mark.parametrize("burst_s", [0.001, 0.016, 0.5])
@pytest.mark.parametrize("dropped", [1, 3, 200, 255, 256, 259, 512])
def test_dropouts_longer_than_the_counter_are_counted(setup, burst_s, dropped):
    rig, board = started(setup)
    rig.dongle.burst_s = burst_s
    batches = gather(board, 1)
    rig.dongle.drop = dropped
    batches += gather(board, 4)
    (gap,) = [batch for batch in batches if batch.lost]
    assert gap.lost == pytest.approx(dropped * board.rate_hz / 250, abs=1.5)
    assert gap.estimated == (dropped >= 255)
    assert_exact(batches)


@either
@pytest.mark.parametrize("seconds", [0.5, 1.024, 2.5])
def test_a_delay_is_not_a_loss(setup, seconds):
    rig, board = started(setup)
    batches = gather(board, 0.5)
    rig.dongle.stalled_until_s = rig.clock.monotonic() + seconds
    batches += gather(board, seconds + 0.5)
    rig.clock.sleep(seconds)  # and now the reader is late
    batches += gather(board, 0.5)
    assert lost(batches) == 0
    assert samples(batches) / board.rate_hz == pytest.approx(1.5 + 2 * seconds, abs=0.1)
    assert_exact(batches)


def test_a_host_that_stalls_twice_running_invents_no_gap(monkeypatch):
    rig, board = started(CYTON)
    batches = gather(board, 0.5)
    read = rig.dongle.read
    with monkeypatch.context() as patch:  # stalled between reading and looking at the clock
        patch.setattr(rig.dongle, "read", lambda seconds: (read(seconds), rig.clock.sleep(1))[0])
        batches += board.read(0.05)
    rig.clock.sleep(1)
    batches += gather(board, 1)
    assert lost(batches) == 0


def test_a_buffer_that_overflows_has_its_gap_after_its_old_packets():
    rig, board = started(CYTON)
    batches = gather(board, 0.5)
    number = count()
    rig.dongle.damage = lambda p: b"" if 124 <= next(number) < 700 else p
    rig.clock.sleep(2.8)
    batches += gather(board, 1)
    assert lost(batches) == 577
    assert_exact(batches)


@either
def test_channel_commands_are_batched_and_rationed_and_each_gap_is_known(setup):
    rig, board = started(setup)
    batches = gather(board, 1)
    for turn in range(60):
        board.power([at == 0 or (at + turn) % 7 < 3 for at in range(setup.channels)])
        batches += gather(board, 0.1)
    gaps = [batch for batch in batches if batch.lost]
    assert rig.dongle.board.starts - 1 == len(gaps) == 6 / SWITCH_EVERY_S
    assert all(gap.estimated and gap.lost / board.rate_hz < 0.1 for gap in gaps)
    for index, row in rows(batches).items():
        assert abs(row[0] - known(index, 0)) <= 3 * known(1, 0)
    for batch in batches:
        assert [any(batch.channel(at)) for at in range(1, setup.channels)] == list(
            batch.powered[1:]
        )


def test_the_emulator_restarts_its_counter_on_a_command_while_streaming():
    rig, _ = started(CYTON)
    rig.clock.sleep(0.2)
    rig.dongle.write(b"3")
    rig.dongle.read(0)
    assert rig.dongle.read(0.012) == b""
    rig.clock.sleep(0.05)
    assert rig.dongle.read(0)[:2] == b"\xa0\x00"


@pytest.mark.parametrize("seconds", [120, pytest.param(3600, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("burst_s", "speed"), [(0.016, 1.01), (0.5, 0.99)])
def test_bursts_and_a_wrong_rate_are_no_loss_and_the_true_rate_shows(seconds, burst_s, speed):
    rig = make_rig(CYTON, repeat([0.0] * 8))
    rig.dongle.board.speed = speed
    board = open_board(CYTON, rig)
    board.start()
    rig.dongle.burst_s = burst_s
    first = gather(board, 1)[-1]
    total = 0
    for _ in range(seconds):
        (last,) = board.read(1)
        assert last.lost == 0
        total += last.samples
    assert total / (last.monotonic_s - first.monotonic_s) == pytest.approx(250 * speed, rel=3e-4)


@either
def test_a_board_left_streaming_dollar_signs_is_taken_over(setup):
    dollars = [0x242424] * setup.channels
    rig, _ = started(setup, repeat(volts(dollars, setup)))
    rig.clock.sleep(1)
    board = open_board(setup, rig)
    assert board.identity.startswith("Cyton, firmware v3.1.2, ADS1299 ID 3E")
    board.start()
    batches = gather(board, 0.2)
    assert lost(batches) == 0
    assert all(row == dollars for row in rows(batches).values())


def test_a_board_that_is_off_is_reported_as_such():
    rig = make_rig(CYTON)
    rig.dongle.board_on = False
    with pytest.raises(HardwareError, match="off or out of range"):
        open_board(CYTON, rig)


def test_a_bare_terminator_is_no_banner(monkeypatch):
    rig = make_rig(CYTON)
    monkeypatch.setattr(rig.dongle.board, "receive", lambda *_: "$$$")
    with pytest.raises(HardwareError, match="no Cyton answers"):
        open_board(CYTON, rig)


def test_a_missing_daisy_is_refused_and_an_unwanted_one_is_detached():
    with pytest.raises(HardwareError, match="no Daisy"):
        open_board(DAISY, make_rig(CYTON))
    rig = make_rig(DAISY)
    rig.scalp.rate_hz = 250
    board = open_board(CYTON, rig)
    board.start()
    assert_exact(gather(board, 0.2))


def test_a_six_channel_converter_is_refused():
    rig = make_rig(CYTON)
    rig.converters[0].id = 0x3D
    with pytest.raises(HardwareError, match="ID 3D"):
        open_board(CYTON, rig)


def test_a_gain_that_did_not_take_is_refused():
    setup = BoardSetup("cyton-daisy", 16, gain=8)
    rig = make_rig(setup)
    rig.converters[1].stuck = {CH1SET + 2}
    with pytest.raises(HardwareError, match="40 60 40"):
        open_board(setup, rig).start()


@pytest.mark.parametrize("stray", ["\x9d", "\n7$\x01"])
def test_stray_bytes_after_the_defaults_are_allowed(stray):
    rig = make_rig(CYTON)
    rig.dongle.board.after_defaults = stray
    board = open_board(CYTON, rig)
    board.start()
    assert_exact(gather(board, 0.2))
    board.power([False] + [True] * 7)
    assert not gather(board, 0.5)[-1].powered[0]
    board.stop()
