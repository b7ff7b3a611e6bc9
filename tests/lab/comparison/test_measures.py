import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from edgeeeg import Block
from edgeeeg.head.cap import locate
from edgeeeg.lab.comparison.changes import against_earlier, student_limit
from edgeeeg.lab.comparison.inputs import WHOLE, compare_around, spectra_in
from edgeeeg.lab.comparison.measures import measures_of
from edgeeeg.lab.comparison.scalp import lobes_of, mirrored_pairs
from edgeeeg.lab.comparison.spectra import HZ
from edgeeeg.lab.epochs import cut_epochs
from tests.lab.comparison.made_up import NAMES, RATE, add_sine, noise, results_of


def whole(results):
    return spectra_in(results, [WHOLE])[0]


def flagged(results, t):
    (comparison,) = compare_around(results, [(t, t + 300)])
    return {change.name for change in comparison.changes if change.beyond_usual}


def test_the_density_is_welchs(tmp_path):
    volts = noise(30)
    ours = whole(results_of(tmp_path / "a", volts)).density.mean(axis=0)
    _, theirs = signal.welch(1e6 * (volts - volts.mean(axis=0)), RATE, nperseg=2 * RATE)
    passed = (HZ >= 4) & (HZ <= 25)  # by the filters
    assert ours[:, passed] == pytest.approx(theirs[:, : len(HZ)][:, passed], rel=0.02)


def test_measures_of_known_rhythms(tmp_path):
    volts = add_sine(noise(40), 9.75, O1=40, O2=-40)
    left = {name: 20 * (-1) ** n for n, name in enumerate(["Fp1", "F7", "F3", "T7", "C3", "P7"])}
    right = {name: 10 * (-1) ** n for n, name in enumerate(["Fp2", "F8", "F4", "T8", "C4", "P8"])}
    volts = add_sine(volts, 20, **left, **right)
    measures = measures_of(whole(results_of(tmp_path / "a", volts, source=(0, 11))))
    assert measures["occipital alpha"] == pytest.approx(40**2 / 2 + 5, rel=0.03)
    assert measures["peak alpha frequency"] == pytest.approx(9.75, abs=0.1)
    six_pairs_of_eight_db = 6 / 8 * 10 * np.log10((200 + 16) / (50 + 16))
    assert measures["beta asymmetry"] == pytest.approx(six_pairs_of_eight_db, abs=0.3)
    assert measures["left temporal sources"] == pytest.approx(100 * 10 / 39)


def test_noise_has_no_alpha_peak_and_its_ratio_is_that_of_the_bands(tmp_path):
    measures = measures_of(whole(results_of(tmp_path / "a", noise(60))))
    assert "peak alpha frequency" not in measures
    assert measures["slow to fast ratio"] == pytest.approx(6.5 / 22, rel=0.15)


def test_only_what_changed_after_an_impact_is_flagged(tmp_path):
    assert flagged(results_of(tmp_path / "same", noise(130)), 60) == set()
    volts = add_sine(noise(130), 6, 60, T7=12, P7=-12, T8=12, P8=-12)
    results = results_of(tmp_path / "slow", volts, source=(60, 130))
    assert flagged(results, 60) == {"temporal theta", "left temporal sources"}


def test_unjudged_time_bad_channels_and_blinks_count_for_nothing(tmp_path):
    volts = add_sine(noise(230), 6, 70, 165, O1=50, O2=-50)
    volts = add_sine(volts, 20, 60, C3=300)
    for second in range(165, 230, 4):
        volts = add_sine(volts, 2, second, second + 1, Fp1=150, Fp2=150, F7=40, F8=40, Fz=40)
    events = [{"t": 60, "kind": "quality", "poor": False, "bad": {"C3": "noisy"}}]
    assert flagged(results_of(tmp_path / "a", volts, events, poor=(70, 165)), 60) == set()
    assert "occipital theta" in flagged(results_of(tmp_path / "b", volts, events), 60)


def test_too_little_judged_time_gives_no_comparison(tmp_path):
    results = results_of(tmp_path / "a", noise(100), poor=(70, 100))
    early, middle, late = compare_around(results, [(t, t + 300) for t in (5, 30, 50)])
    assert (early, late) == (None, None)
    assert (middle.before.judged_s, middle.after.judged_s) == (30, 30)


def test_a_season_flags_by_chance_in_one_recording_of_twenty():
    random = np.random.default_rng(0)
    names = [f"lobe {number}" for number in range(10)]

    def season():
        *earlier, latest = (
            dict(zip(names, 10 ** random.normal(1, 0.3, 10), strict=True)) for _ in range(7)
        )
        return any(change.beyond_usual for change in against_earlier(earlier, latest))

    assert 0.025 < np.mean([season() for _ in range(600)]) < 0.075


def test_three_recordings_do_not_show_what_is_usual():
    (change,) = against_earlier([{"a": 1.0}, {"a": 100.0}, {"a": 10.0}], {"a": 1e9, "b": 1.0})
    assert (change.before, change.usual, change.beyond_usual) == (pytest.approx(10), None, False)


@given(st.floats(5e-4, 0.2), st.integers(3, 300))
def test_students_limit_is_scipys(chance, freedom):
    assert student_limit(chance, freedom) == pytest.approx(stats.t.isf(chance / 2, freedom), 1e-3)


def test_lobes_and_pairs_by_name_and_by_place():
    names = ["AF3", "FC3", "FT7", "CP2", "P7", "P4", "PO7", "Iz", "Cz", "PO8"]
    places_mm = 1e3 * np.array(list(locate(names).values()))
    lobes = "frontal central temporal central temporal parietal occipital occipital central"
    assert lobes_of(names, places_mm) == [*lobes.split(), "occipital"]
    assert lobes_of([f"E{n}" for n in range(10)], places_mm) == lobes_of(names, places_mm)
    assert mirrored_pairs(places_mm) == [(6, 9)]
    assert len(mirrored_pairs(1e3 * np.array(list(locate(NAMES).values())))) == 8


@given(st.lists(st.tuples(st.integers(0, 1), st.integers(1, 9)), max_size=12), st.integers(1, 12))
def test_epochs_are_all_the_unbroken_stretches(gaps_and_lengths, length):
    blocks = []
    for gap, size in gaps_and_lengths:
        start = gap + (blocks[-1].stop if blocks else 0)
        blocks.append(Block(start, np.arange(start, start + size, dtype=float)[None]))
    present = {sample for block in blocks for sample in range(block.start, block.stop)}
    stretches = {start: list(range(start, start + length)) for start in range(-3, 130)}
    found = {start: list(volts[0]) for start, volts in cut_epochs(blocks, stretches, length)}
    assert found == {start: each for start, each in stretches.items() if present >= set(each)}
