import json

import numpy as np
import pytest

from tests.head.worlds import (
    ELECTRODES_M,
    NAMES,
    PLACES_MM,
    noisy,
    patterns,
    write_positions,
    write_recording,
)

T = np.arange(1500) / 250
SOURCE = np.outer(patterns()[0], 50e-9 * np.sin(2 * np.pi * 10 * T) * (T >= 3))
VOLTS = noisy(SOURCE, 20, np.random.default_rng(0))


@pytest.fixture
def fit(tmp_path, edgeeeg):
    def run(*flags, volts=VOLTS, per_metre=1):
        (tmp_path / "eeg.bdf").unlink(missing_ok=True)
        file = write_recording(tmp_path / "eeg.bdf", volts)
        cap = write_positions(tmp_path / "cap.tsv", ELECTRODES_M * per_metre)
        return edgeeeg("fit", file, "--electrodes", cap, "--head", "sphere", *flags)

    return run


def only_dipole(result):
    assert result[0] == 0, result
    (dipole,) = json.loads(result[1])["dipoles"]
    return dipole


def test_a_window_is_fitted_through_offsets_and_hum(fit):
    mixing = np.random.default_rng(1).normal(size=(32, 2)) * [1e-2, 1e-4]
    volts = VOLTS + mixing @ [T**0, np.sin(2 * np.pi * 50 * T)]
    result = fit("--from", 4, "--to", 5, "--json", "--noise", 0.5, 2.5, volts=volts)
    assert only_dipole(result)["pos_mm"] == pytest.approx(PLACES_MM[0], abs=1)
    assert only_dipole(result)["moment_nAm"] == pytest.approx(50 / np.sqrt(2), rel=0.03)
    assert 0 < json.loads(result[1])["residual_variance"] < 0.01


@pytest.mark.parametrize("flags", [[], ["--no-filter"]])
def test_one_sample_is_fitted_without_delay(fit, flags):
    dipole = only_dipole(fit("--from", 4.024, "--to", 4.024, "--json", *flags))
    assert dipole["moment_nAm"] == pytest.approx(50, rel=0.1)


def test_the_files_unit_and_the_reference_change_nothing(fit):
    window = "--from", 4, "--to", 5, "--dipoles", 1, "--json"
    usual = only_dipole(fit(*window))["pos_mm"]
    for per_metre, reference in ((100, "Cz"), (1000, "C3")):
        result = fit(*window, volts=VOLTS - VOLTS[NAMES.index(reference)], per_metre=per_metre)
        assert (only_dipole(result)["pos_mm"], result[2]) == (pytest.approx(usual, abs=0.01), "")


def test_a_dead_channel_is_left_out_aloud(fit):
    volts = VOLTS + np.random.default_rng(1).normal(size=1500) * 1e-5
    volts[NAMES.index("P4")] = 0
    result = fit("--from", 4, "--to", 5, "--json", volts=volts)
    assert only_dipole(result)["pos_mm"] == pytest.approx(PLACES_MM[0], abs=1)
    assert "P4" in result[2]


@pytest.mark.slow
def test_real_eeg_gives_no_huge_dipoles_that_cancel(data, edgeeeg):
    out = edgeeeg("fit", data / "healthy/S001R02.edf", "--from", 10, "--to", 12, "--json")[1]
    assert max(dipole["moment_nAm"] for dipole in json.loads(out)["dipoles"]) < 2000


def test_people_get_a_table(fit):
    assert "left " in fit("--from", 4, "--to", 5, "--dipoles", 1, "--random-conductivity")[1]


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--from 5 --to 4", "start first"),
        ("--from nan --to 4", "start first"),
        ("--from 5 --to 9", "from 0 to 6 s"),
        ("--from -1 --to 1", "from 0 to 6 s"),
        ("--from 4 --to 5 --noise 0 0.05", "longer stretch"),
        ("--from 4 --to 5 --dipoles 6", "--dipoles"),
    ],
)
def test_mistakes_exit_2(fit, flags, reason):
    status, out, error = fit(*flags.split(), "--json")
    assert (status, out, reason in error) == (2, "", True)
