import errno
import json
import math

import pytest

from edgeeeg.formats.log.card import claim
from edgeeeg.helmet import doctor, wiring
from hw.clock import FakeClock
from tests.helmet.helmets import EIGHT, config
from tools.simulated_helmet import FaultyCard

PANEL = {"display": "ssd1306", "accelerometer": True, "gauge": True}


@pytest.fixture(autouse=True)
def instant_machine(monkeypatch):
    monkeypatch.setattr(doctor, "time", FakeClock())


@pytest.fixture
def failures(tmp_path):
    def examine(harm, *args, **sections):
        helmet = config(tmp_path, *args, panel=PANEL, **sections)
        rig, card = wiring.quiet_buses(helmet, FakeClock()), FaultyCard()
        harm(rig, card)
        found = {f.check: f.text for f in doctor.examine(helmet, rig, card) if not f.passed}
        assert not list(tmp_path.iterdir())
        return found

    return examine


def test_a_sound_helmet_passes_every_check(tmp_path, edgeeeg):
    (path := tmp_path / "helmet.toml").write_text(
        f"[board]\nkind = 'cyton'\nemulate = true\nelectrodes = {EIGHT}\n[log]\nfolder = 'a/b'"
    )
    status, out, _ = edgeeeg("doctor", "--config", path, "--json")
    checks = {finding["check"] for finding in json.loads(out) if finding["passed"]}
    assert status == 0 and not (tmp_path / "a").exists()
    assert checks >= {"board", "test signal", "noise", "card speed", "headroom", *EIGHT}


def test_a_missing_board_fails_with_its_fix_and_the_rest_is_still_checked(tmp_path, edgeeeg):
    (path := tmp_path / "helmet.toml").write_text(
        f"[board]\nkind = 'cyton'\nport = '{tmp_path}/tty'\nelectrodes = {EIGHT}\n"
        "[log]\nfolder = '.'"
    )
    status, out, _ = edgeeeg("doctor", "--config", path)
    assert status == 1 and "plug the dongle in" in out and "pass  headroom" in out


def test_each_broken_part_is_named(failures):
    def harm(rig, card):
        rig.scalp.ohms[1], rig.scalp.ohms[4] = math.inf, 2e6
        del rig.bus.devices[0x53]
        card.free = 10**6

    found = failures(harm, "pieeg-8")
    assert set(found) == {"Fp2", "P7", "accelerometer", "card room"}
    assert found["Fp2"].startswith("open: ") and "reseat" in found["P7"]


def test_a_dead_bus_a_read_only_card_and_an_unknown_cap(failures):
    def harm(rig, card):
        rig.chips[0].stuck_at, card.error = 0xFF, errno.EROFS

    assert set(failures(harm, "pieeg-8", list("abcdefgh"))) == {"board", "card", "head"}


def test_a_slow_card_and_a_slow_machine(failures, monkeypatch):
    seconds = iter(range(10**6))
    monkeypatch.setattr(doctor, "time", type("Slow", (), {"monotonic": seconds.__next__}))
    assert set(failures(lambda rig, card: None)) == {"card speed", "headroom"}


@pytest.mark.parametrize(("late_s", "passed"), [(0.0001, True), (0.003, False)])
def test_late_wake_ups_fail(monkeypatch, late_s, passed):
    class Late(FakeClock):
        def sleep(self, seconds):
            super().sleep(seconds + late_s)

    monkeypatch.setattr(doctor, "time", Late())
    assert doctor.latency(250).passed == passed


def test_a_slow_i2c_bus(failures, monkeypatch, tmp_path_factory):
    monkeypatch.setattr(doctor, "I2C_DEVICES", devices := tmp_path_factory.mktemp("sys"))
    (node := devices / "i2c-1" / "of_node").mkdir(parents=True)
    (node / "clock-frequency").write_bytes((100_000).to_bytes(4, "big"))
    assert failures(lambda rig, card: None)["I2C speed"].startswith("100 kHz: add dtparam")


def test_the_board_is_not_taken_from_a_running_daemon(failures, tmp_path):
    with claim(tmp_path):
        assert set(failures(lambda rig, card: None)) == {"daemon"}
