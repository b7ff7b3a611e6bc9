import pytest

from edgeeeg.core.errors import InputError
from edgeeeg.helmet import wiring
from edgeeeg.helmet.acquisition.source import completed_from
from edgeeeg.settings.config import Config
from edgeeeg.settings.helmet import BoardSection
from edgeeeg.settings.tables import read_table
from hw.relayed.board import SourceDescription

MUSE = SourceDescription(256, ("TP9", "AF7", "AF8", "TP10", "Right AUX ECG"), named=True)
CYTON = SourceDescription(250, ("Fp1", "Fp2", "C3"), named=True, fixed=False)
BIOSEMI = SourceDescription(2048, tuple(f"A{n}" for n in range(1, 129)), True, others=("EX1",))
NAMELESS = SourceDescription(200, ("ch1", "ch2", "ch3"), named=False)


def complete(source, **keys):
    return completed_from(BoardSection(kind="lsl", name="cap", **keys), source)


@pytest.mark.parametrize(
    ("source", "keys", "inputs"),
    [
        (MUSE, {}, MUSE.labels[:4]),
        (MUSE, {"electrodes": ("af8", "TP9")}, ("AF8", "TP9")),
        (CYTON, {"electrodes": ("C3", "Fp1")}, ("Fp1", "Fp2")),
        (NAMELESS, {"electrodes": ("Cz", "Pz")}, ("ch1", "ch2")),
        (BIOSEMI, {"electrodes": ("Cz", "Pz")}, ("A1", "A2")),
        (BIOSEMI, {"electrodes": ("Pz", "ECG"), "inputs": ("a19", "EX1")}, ("A19", "EX1")),
    ],
)
def test_each_electrode_gets_its_channel(source, keys, inputs):
    board = complete(source, **keys)
    assert (board.inputs, board.rate_hz) == (inputs, source.rate_hz)
    assert board.electrodes == keys.get("electrodes", inputs)


@pytest.mark.parametrize(
    ("source", "keys", "said"),
    [
        (MUSE, {"electrodes": ("AF7", "Fp2")}, "no channel Fp2: choose from TP9"),
        (MUSE, {"rate_hz": 250}, "has 256 samples a second"),
        (NAMELESS, {}, "does not name its channels"),
        (NAMELESS, {"electrodes": ("Fz", "Cz", "Pz", "Oz")}, "has 3 EEG channels"),
        (BIOSEMI, {}, "128 EEG channels: list 1 to 64"),
    ],
)
def test_what_would_mislabel_a_channel_is_refused(source, keys, said):
    with pytest.raises(InputError, match=said):
        complete(source, **keys)


@pytest.mark.parametrize(
    ("board", "more", "said"),
    [
        ({"name": None}, {}, "name is missing"),
        ({"emulate": True}, {}, "emulate is for pieeg-8"),
        ({"mac_address": "x"}, {}, "mac_address is for brainflow, not lsl"),
        ({"switch_pins": [5]}, {}, "cannot switch its electrodes"),
        ({}, {"schedule": {"channels": 6}}, "cannot switch its electrodes' power"),
        ({}, {"lsl": {"enabled": True, "name": "cap"}}, "that of the stream which is read"),
    ],
)
def test_what_a_relayed_board_cannot_do_is_refused(board, more, said):
    with pytest.raises(InputError, match=said):
        tables = {"board": {"kind": "lsl", "name": "cap"} | board, **more}
        wiring.check(read_table(tables, Config))


def test_an_absent_stream_is_waited_for():
    answers = iter(["not yet", "still not", MUSE])
    said = []
    config = Config(board=BoardSection(kind="lsl", name="cap"))
    config = wiring.completed(config, lambda _: next(answers), said.append)
    assert said == ["not yet", "still not"] and wiring.manifest_of(config).rate_hz == 256
