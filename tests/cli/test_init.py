import io

import pytest

from edgeeeg.cli import init
from edgeeeg.helmet import wiring
from edgeeeg.settings.config import load_config
from edgeeeg.settings.layouts import LAYOUTS
from hw import discovery, linux
from hw.clock import FakeClock
from hw.emulators.rig import Rig
from hw.setup import BoardSetup, PanelSetup


@pytest.fixture(autouse=True)
def connect(tmp_path, monkeypatch):
    """Emulated hardware stands where the machine's own would be sought."""

    def connect(board=None, panel=None):
        rig = Rig(board, clock=FakeClock(), panel=panel)
        monkeypatch.setattr(linux, "LinuxBuses", lambda: rig)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(discovery, "dongle_ports", lambda: ["/dev/emulated"])
    connect()
    return connect


@pytest.mark.parametrize(
    ("kind", "channels"), [("pieeg-8", 8), ("pieeg-16", 16), ("cyton", 8), ("cyton-daisy", 16)]
)
def test_the_board_and_the_parts_are_found(edgeeeg, connect, tmp_path, kind, channels):
    connect(BoardSetup(kind, channels), PanelSetup("ssd1306", gauge=True))
    assert edgeeeg("init")[0] == 0
    config = load_config(tmp_path / "edgeeeg.toml")
    assert (config.board.kind, config.board.electrodes) == (kind, LAYOUTS[channels])
    assert config.board.port == ("/dev/emulated" if "cyton" in kind else None)
    assert wiring.panel_setup(config.panel) == PanelSetup("ssd1306", gauge=True)


def test_questions_are_asked_until_their_answers_fit(edgeeeg, tmp_path, monkeypatch):
    answers = ["ganglion", "PiEEG-8", "fp1, T3;ECG  Xx", "", "x", "17", "", "y", "", 'my "logs"']
    monkeypatch.setattr(init, "_is_interactive", lambda: True)
    monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(answers) + "\n"))
    status, _, said = edgeeeg("init")
    config = load_config(tmp_path / "edgeeeg.toml")
    assert status == 0 and "Xx will be logged but not analysed" in said
    assert config.board.electrodes == ("Fp1", "T7", "ECG", "Xx")
    assert wiring.panel_setup(config.panel) == PanelSetup(button_pin=17, accelerometer=True)
    assert config.log.folder == str(tmp_path / 'my "logs"')


@pytest.mark.filterwarnings("ignore:.*pkg_resources", "ignore::DeprecationWarning")
@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("", "say which kind it is, with --kind"),
        ("--kind pieeg-8 --button-pin 26", "GPIO26 is wanted for both"),
        ("--kind pieeg-8 --electrodes Cz,cz", "[board] electrodes has 'cz' 2 times"),
        ("--kind lsl", "with --name"),
        ("--kind brainflow --name ganglion", "does not name its channels"),
        ("--emulate --out absent/a.toml", "there is no folder absent"),
    ],
)
def test_what_would_not_run_is_not_written(edgeeeg, tmp_path, words, said):
    status, _, error = edgeeeg("init", *words.split())
    assert status == 2 and said in error and not list(tmp_path.iterdir())


def test_a_file_is_replaced_only_by_force(edgeeeg, tmp_path):
    (path := tmp_path / "edgeeeg.toml").write_text("# mine")
    assert edgeeeg("init", "--emulate")[0] == 2 and path.read_text() == "# mine"
    assert edgeeeg("init", "--emulate", "--force", "--buzzer-pin", "0")[0] == 0
    assert load_config(path).board.emulate and load_config(path).panel.buzzer_pin == 0


def test_a_file_that_is_replaced_is_kept_beside_the_new_one(edgeeeg, tmp_path):
    olds = [b"[alerts]\nenabled = false\n[web]\nport = 9\n", b"\xff not even text"]
    for number, old in enumerate(olds, 1):
        (tmp_path / "edgeeeg.toml").write_bytes(old)
        status, said, _ = edgeeeg("init", "--force", "--emulate", "--yes")
        assert status == 0 and f"edgeeeg.toml.{number}.bak" in said
    assert edgeeeg("init", "--force", "--emulate", "--yes")[0] == 0  # which changes nothing
    assert [path.read_bytes() for path in sorted(tmp_path.glob("*.bak"))] == olds
