"""The population's norm: its statistics, and the noise that stands for it on any cap."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import welch

from edgeeeg import Cleaning, InputError, build_head
from edgeeeg.cleaning.baseline import Baseline
from edgeeeg.formats.norm import is_norm, load_norm, save_norm
from edgeeeg.population.fit import Sitting, fit_norm
from edgeeeg.population.norm import EDGES_HZ, EYES, NORM_FILE, shipped_norm
from edgeeeg.population.places import PLACES

ALPHA = int(np.searchsorted(EDGES_HZ, 10))


def density_db(baseline, low_hz, high_hz):
    hz, density = welch(baseline.volts, baseline.rate_hz, nperseg=round(4 * baseline.rate_hz))
    return 10 * np.log10(density[:, (low_hz <= hz) & (hz <= high_hz)].mean(axis=1))


def sitting(person, eyes, sizes_uv, head):
    volts = (
        1e-6 * sizes_uv[:, None] * np.random.default_rng(person).normal(size=(len(sizes_uv), 8000))
    )
    return Sitting.of(str(person), eyes, Baseline(head.names, volts, 200, (1, 40)), head)


def test_the_shipped_norm_is_small_and_knows_that_closed_eyes_bring_alpha_at_the_back():
    assert NORM_FILE.stat().st_size < 200_000
    opened, closed = load_norm(NORM_FILE).mean_db[:, ALPHA]
    back, front = PLACES.index("O1"), PLACES.index("F3")
    assert closed[back] > opened[back] + 3
    assert closed[back] > closed[front]


@pytest.mark.parametrize("rate_hz", [128, 200, 1000])
def test_its_noise_has_the_spectrum_that_it_states_at_any_rate(rate_hz):
    norm = replace(shipped_norm(), spread_db=np.zeros_like(shipped_norm().spread_db))
    baseline = norm.baseline(build_head(PLACES), Cleaning(rate_hz=rate_hz))
    stated_db = norm.mean_db[:, ALPHA].max(axis=0)
    assert density_db(baseline, 10.25, 10.75) == pytest.approx(stated_db, abs=3)
    stated_db = norm.mean_db[:, np.searchsorted(EDGES_HZ, 20)].max(axis=0)
    assert density_db(baseline, 20.25, 23.75) == pytest.approx(stated_db, abs=1)


def test_its_noise_goes_through_the_users_filters():
    head = build_head(PLACES)
    usual, narrow = (shipped_norm().baseline(head, Cleaning(lowpass_hz=hz)) for hz in (40, 15))
    assert density_db(narrow, 4, 8) == pytest.approx(density_db(usual, 4, 8), abs=0.1)
    assert (density_db(narrow, 30, 35) < density_db(usual, 30, 35) - 30).all()


def test_a_bipolar_channel_has_the_power_of_its_electrodes_difference():
    chain = ["Fp1", "F7", "T7", "P7", "O1", "O2", "P8", "T8", "F8", "Fp2"]
    pairs = list(zip(chain, chain[1:] + chain[:1], strict=True))
    single = shipped_norm().baseline(build_head(chain), Cleaning())
    bipolar = shipped_norm().baseline(build_head(["-".join(pair) for pair in pairs]), Cleaning())
    derived = single.volts - np.roll(single.volts, -1, axis=0)
    assert bipolar.volts.std(axis=1) == pytest.approx(derived.std(axis=1), rel=0.05)


def test_an_electrode_between_the_places_is_as_loud_as_they_are_and_no_copy_of_them():
    head = build_head([*PLACES, "CP5"])
    volts = shipped_norm().baseline(head, Cleaning()).volts
    around = [head.names.index(name) for name in ("T7", "C3", "P7", "P3")]
    assert volts[-1].std() == pytest.approx(volts[around].std(), rel=0.25)
    unexplained = np.linalg.lstsq(volts[1:-1].T - volts[:1].T, volts[-1] - volts[0])[1][0]
    assert unexplained > 0.05 * volts[-1] @ volts[-1]


def test_a_fit_finds_the_mean_and_the_spread_of_made_up_people_and_is_saved_whole(tmp_path):
    head = build_head(PLACES)
    gains_db = np.array([-6, -3, 0, 3, 6])
    sizes_uv = 10 * 10 ** (gains_db[:, None] / 20) * np.ones(19)
    norm = fit_norm(sitting(n, eyes, sizes_uv[n], head) for n in range(5) for eyes in EYES)
    white_db = 10 * np.log10(10e-6**2 / 100 * 18 / 19)  # over 100 Hz, in the average reference
    assert norm.mean_db[:, 1:].mean() == pytest.approx(white_db, abs=0.2)
    assert norm.spread_db.mean() == pytest.approx(gains_db.std(ddof=1), abs=0.2)
    save_norm(norm, path := tmp_path / "norm.npz")
    assert is_norm(path)
    assert np.array_equal(load_norm(path).correlations, norm.correlations)


def test_too_few_people_and_a_damaged_file_are_refused(tmp_path):
    with pytest.raises(InputError, match="only 1 people have their eyes open"):
        fit_norm([sitting(0, "open", np.ones(19), build_head(PLACES))])
    save_norm(replace(shipped_norm(), mean_db=np.ones(3)), path := tmp_path / "norm.npz")
    with pytest.raises(InputError, match="damaged"):
        load_norm(path)
