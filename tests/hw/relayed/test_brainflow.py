"""The real library, on its own synthetic board and on the emulated Cyton."""

from contextlib import closing
from itertools import count

import numpy as np
import pytest

from hw.boards import describe_source, open_board
from hw.errors import HardwareError, SetupError
from hw.linux import LinuxBuses
from hw.setup import BoardSetup
from tests.hw.bench import known, lost, rows, samples
from tests.hw.relayed.isolation import isolated
from tests.hw.test_linux import on_a_pty

pytestmark = pytest.mark.filterwarnings("ignore:.*pkg_resources", "ignore::DeprecationWarning")


def opened(name, **options):
    source = describe_source("brainflow", name)
    channels = len(source.labels)
    setup = BoardSetup(
        "brainflow", channels, source.rate_hz, name=name, inputs=source.labels, **options
    )
    return closing(open_board(setup, LinuxBuses()))


def take(board, count):
    batches = []
    while samples(batches) < count:
        batches += board.read(0.05)
    return batches


def test_boards_are_described_without_being_reached():
    assert describe_source("brainflow", "Muse 2")[:4] == (
        (256, ("TP9", "AF7", "AF8", "TP10"), True, True)
    )
    assert describe_source("brainflow", "GANGLION_BOARD")[:3] == (
        (200, ("ch1", "ch2", "ch3", "ch4"), False)
    )
    with pytest.raises(SetupError, match="did you mean unicorn"):
        describe_source("brainflow", "unicron")
    with pytest.raises(SetupError, match="no EEG channels"):
        describe_source("brainflow", "emotibit")


@isolated
def test_the_synthetic_board_arrives_as_brainflow_itself_writes_it(tmp_path):
    with opened("synthetic") as board:
        board._session.add_streamer(f"file://{tmp_path}/own.csv:w")
        board.start()
        batches = take(board, 100)
        board._session.insert_marker(7)
        batches += take(board, 300)
    own = np.loadtxt(tmp_path / "own.csv")[:400]
    ours_uv = np.array(list(rows(batches).values()))[:400] * board.volts_per_count * 1e6
    np.testing.assert_allclose(ours_uv, own[:, 1:17], atol=0.51e6 * board.volts_per_count, rtol=0)
    assert [marker.text for batch in batches for marker in batch.markers] == ["7"]


@isolated
def test_lost_packages_are_counted_and_an_absent_board_is_named(tmp_path):
    for kind, channels, dropped in [("cyton", 8, 7), ("cyton-daisy", 16, 6)]:
        number = count()

        def drop(packet, number=number, dropped=dropped):
            return b"" if 100 <= next(number) < 100 + dropped else packet

        with (
            on_a_pty(BoardSetup(kind, channels), drop) as port,
            opened(kind, gain=24, connection={"serial_port": port}) as board,
        ):
            board.start()
            batches = take(board, 150)
        assert lost(batches) == dropped * 8 // channels
        for index, row in rows(batches).items():
            assert row[:8] == [known(index, channel) for channel in range(8)]
    with pytest.raises(HardwareError, match=r"cannot reach cyton \(unable to open port\)"):
        opened("cyton", connection={"serial_port": str(tmp_path / "absent")})


@isolated
def test_half_a_daisy_sample_is_a_gap_and_shifts_no_other():
    number = count()

    def drop(packet):
        return b"" if next(number) in (100, 151, 200, 201, 202) else packet

    with (
        on_a_pty(BoardSetup("cyton-daisy", 16), drop) as port,
        opened("cyton-daisy", gain=24, connection={"serial_port": port}) as board,
    ):
        board.start()
        found = rows(take(board, 150))
    assert sorted(set(range(150)) - set(found)) == [50, 75, 100, 101]
    for index, row in found.items():
        assert row[:8] == [known(index, channel) for channel in range(8)]
        assert index == 0 or row[8:] == [known(index - 1, channel) for channel in range(8, 16)]
