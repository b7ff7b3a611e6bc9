from copy import deepcopy
from ctypes import ArgumentError

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import fft, optimize, signal, stats

from edgeeeg.cleaning.seconds import cosines
from edgeeeg.kernel import native
from edgeeeg.kernel.load import load_kernel
from edgeeeg.kernel.native import Native
from edgeeeg.kernel.records.particles import Swarm
from edgeeeg.kernel.records.samples import Cascade, Samples
from edgeeeg.kernel.records.seconds import Levels
from edgeeeg.kernel.records.sources import LeadField, WhitePatch
from edgeeeg.kernel.sizes import COLUMNS, HEAVIEST, TERMS
from edgeeeg.kernel.twin import Twin
from tests.kernel import cases
from tools.benchmark.calls import NAMES, Call

every_set = pytest.mark.parametrize(
    "kernel", list(map(Native, Native().available)), ids=Native().available
)
rngs = st.integers(0, 2**32).map(np.random.default_rng)
caps = st.integers(6, 65)
weights_ = st.lists(st.integers(0, HEAVIEST), min_size=1, max_size=40).filter(any).map(np.array)


def outcome(kernel, call):
    name, arguments = call.fresh()
    returned = getattr(kernel, name)(*arguments)
    if name == "weigh":  # it spoils the scores
        return cases.numbers(arguments[-1].weights)
    return cases.numbers([returned, *arguments])


def agree(kernel, name, *arguments, rtol=1e-4, atol=1e-4):
    """Within these shares of each number, and of the largest in its array."""
    call = Call(name, arguments)
    pairs = zip(outcome(kernel, call), outcome(Twin(), call), strict=True)
    for (what, ours), (_, theirs) in pairs:
        largest = np.nanmax(np.abs(theirs.astype(float)), initial=0)
        np.testing.assert_allclose(
            ours, theirs, rtol, atol * largest, err_msg=f"{name}: {what}", strict=True
        )


TRACKED = [(8, 0.0, "msv"), (19, 11.0), (32, 0.0), (32, 6.0)]


@pytest.mark.parametrize("case", TRACKED)
def test_the_calls_of_tracking_are_the_twins(case):
    for name, arguments in cases.tracking_calls(*case):
        if name != "move":  # in single precision a draw can fall on the other side
            in_singles = name in ("add_frame", "separate", "score", "weigh", "moment", "average")
            within = 1e-3 if in_singles else 1e-6
            agree(Native(), name, *arguments, rtol=within, atol=within)


def test_those_are_calls_of_every_kind():
    assert {call.name for case in TRACKED for call in cases.tracking_calls(*case)} == set(NAMES)


@pytest.mark.parametrize("kernel", [Native(), Twin()], ids=["c", "numpy"])
def test_the_filter_is_scipys_in_any_pieces(kernel):
    sections = signal.butter(4, (1, 40), "band", fs=250, output="sos")
    samples = np.random.default_rng(0).normal(size=(300, 5))
    cascade = Cascade(count=4, channels=5, sections=sections, state=np.zeros((4, 2, 5)))
    expected = signal.sosfilt(sections, samples, axis=0)
    for piece in np.split(samples, [1, 120]):
        kernel.filter(cascade, Samples.of(piece))
    np.testing.assert_allclose(samples, expected, atol=1e-12)


@given(rngs, st.integers(1, 70), st.integers(50, 260), st.booleans())
def test_a_seconds_spectra_are_scipys_and_its_medians_numpys(rng, channels, length, tied):
    volts = rng.normal(size=(length, channels))
    if tied:
        volts = volts[:, rng.integers(min(3, channels), size=channels)].copy()
    good = rng.random(channels) < 0.8
    good[0] = True
    levels = Levels(
        length=length,
        channels=channels,
        slow_start=2,
        slow_end=16,
        cosines=cosines(length),
        good=good,
        volts=volts.copy(),
        scratch=volts.copy(),
        spectra=np.ones((channels, COLUMNS)),
    )
    Native().measure(levels)
    centred = volts[:, good] - volts[:, good].mean(axis=1, keepdims=True)
    expected = fft.dct(centred.T, norm="ortho")[:, 1:50] / np.sqrt(length)
    np.testing.assert_allclose(levels.spectra[good, 1:50], expected, atol=1e-12)
    assert not levels.spectra[~good].any()
    slow = (expected[:, 1:15] ** 2).sum(axis=1)
    assert levels.slow_v2 == pytest.approx(np.quantile(slow, 0.5, method="higher"))


@given(rngs, caps, st.integers(1, 40), st.integers(1, 20))
def test_frames_are_the_twins(rng, channels, length, fresh):
    window = cases.window(rng, channels)[0]
    agree(Native(), "add_frame", window, 40 - length, 40, min(fresh, length), 4)


@given(rngs, caps, st.lists(st.floats(40, 3000), max_size=2))
def test_components_are_the_twins(rng, channels, prominences):
    window = cases.window(rng, channels, prominences)[0]
    searched = int(rng.integers(1, window.bands + 1))
    agree(Native(), "separate", window, searched, 15.0, 0.01, 3, atol=1e-3)


@given(rngs, st.integers(8, 65))
def test_components_are_the_patterns_that_were_put_in_the_strongest_first(rng, channels):
    window, patterns = cases.window(rng, channels, (400, 3000, 1000))
    assert Native().separate(window, window.bands, 15.0, 0.01, 6) == 3
    alike = np.vecdot(window.patterns[:3, :channels], patterns[[1, 2, 0]])
    np.testing.assert_allclose(np.abs(alike), 1, atol=0.015)
    np.testing.assert_allclose(window.prominences[:3].max(axis=1), (3000, 1000, 400), rtol=0.15)


@every_set
@given(rngs, caps)
def test_scores_are_the_twins_up_to_full_scale(kernel, rng, channels):
    posterior = cases.at_full_scale(cases.posterior(rng, channels))
    cloud = np.arange(40, dtype=np.uint16)
    agree(kernel, "score", posterior, cloud, atol=0)
    agree(kernel, "moment", posterior, 0)
    swarm = Swarm.of(cloud, rng.integers(HEAVIEST, size=40), 0)
    swarm.scores = Twin.score(posterior, cloud) + 3
    agree(kernel, "weigh", posterior, swarm)


def test_a_score_is_the_log_density_of_students_distribution():
    posterior = cases.posterior(np.random.default_rng(0), 9)
    table, whitener = posterior.table, posterior.whitener.transpose(0, 2, 1).reshape(-1, 8)
    fields = table.fields @ (whitener * posterior.unit) * table.gains[:, None, None]
    # SciPy's has the same shape, with the allowance as its degrees of freedom.
    shapes = np.eye(8) + fields.mT @ fields
    densities = [stats.multivariate_t(shape=s, df=4).logpdf(posterior.pattern) for s in shapes]
    scores = Native().score(posterior, np.arange(40, dtype=np.uint16))
    assert np.ptp(scores - table.log_priors - densities) < 1e-3


@every_set
def test_moves_are_the_twins(kernel):
    rng = np.random.default_rng(1)
    posterior = cases.posterior(rng, snr=1.0)
    start = cases.swarm(rng, posterior, 200, 8)
    ours = deepcopy(start)
    theirs = deepcopy(start)
    kernel.move(posterior, ours)
    Twin.move(posterior, theirs)
    assert (ours.particles != start.particles).mean() > 0.5
    # In single precision a draw can fall on the other side.
    assert (ours.particles == theirs.particles).mean() >= 0.99
    np.testing.assert_allclose(ours.scores, Twin.score(posterior, ours.particles), atol=1e-4)


@given(weights_, st.integers(1, 60), st.integers(1, 9), rngs)
def test_resampling_is_the_twins_exactly(weights, count, thresholds, rng):
    assert (Native().msv(weights, count) == Twin.msv(weights, count)).all()
    ours, theirs, uniforms = weights.copy(), weights.copy(), rng.random(len(weights))
    ancestors = Native().psr(ours, thresholds, uniforms)
    assert (ancestors == Twin.psr(theirs, thresholds, uniforms)).all()
    assert (ours == theirs).all()


@given(rngs, st.sampled_from([1, 2, 30, 64, 300, 2000]), st.integers(6, 70), st.booleans())
def test_patches_of_any_cloud_are_the_twins(rng, count, channels, flat):
    points_m = 0.05 * rng.normal(size=(3, count)) * [[1], [1], [0 if flat else 1]]
    field = LeadField(
        count=count,
        channels=channels,
        width=8,
        points_m=points_m,
        table=rng.integers(-32767, 32768, (count, 3, channels), np.int16),
        scale=rng.uniform(1, 2, count),
        whitener=rng.normal(size=(channels, 8)),
        scratch=np.zeros((2, count)),
    )
    agree(Native(), "nearest", field, *0.05 * rng.normal(size=3))
    patch = WhitePatch(width=8, terms=np.zeros((TERMS, 3, 8)))
    agree(Native(), "fit_patch", field, int(rng.integers(count)), patch, rtol=1e-5, atol=1e-5)


@given(rngs, st.integers(1, 5), st.integers(20, 64))
def test_least_squares_is_the_twins(rng, count, width):
    agree(Native(), "refine", *cases.least_squares(rng, count, width), 1e-3, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("wall", [0.4, 0.1])
def test_least_squares_finds_scipys_constrained_minimum(wall):
    fit, target = cases.least_squares(np.random.default_rng(2), 1)
    (dipole,) = fit.dipoles
    dipole.patch.high = (wall,) * 3
    terms = dipole.patch.terms
    data = np.array([each.white[:32] * each.information**0.5 for each in target.components])
    powers = [
        (i, j, n - i - j) for n in range(4) for i in range(n, -1, -1) for j in range(n - i, -1, -1)
    ]

    def residual(x):
        pattern = np.append(x[3:], 1) @ np.tensordot((x[:3] ** powers).prod(axis=1), terms, 1)
        return (data - np.outer(data @ pattern, pattern) / (pattern @ pattern)).ravel()

    best = optimize.least_squares(
        residual, np.zeros(5), bounds=([-0.4] * 3 + [-9] * 2, [wall] * 3 + [9] * 2)
    )
    Native().refine(fit, target, 1e-9)
    assert (dipole.position_m[0] == wall) == (wall == 0.1)
    np.testing.assert_allclose(dipole.position_m, best.x[:3], atol=1e-3)
    assert np.linalg.norm(dipole.orientation) == pytest.approx(1)


def test_a_wrong_array_is_refused_before_c_sees_it():
    with pytest.raises(ValueError, match="contiguous"):
        Samples.of(np.zeros((4, 9)).T)
    with pytest.raises(ValueError, match=r"state as \(1, 2, 4\)"):
        Cascade(count=1, channels=4, state=np.zeros((1, 2, 3)))
    with pytest.raises(ArgumentError, match="Samples"):
        Native().filter(Cascade(), Cascade())
    with pytest.raises(ArgumentError, match="contiguous int64"):
        Native().msv(np.ones(3), 3)
    with pytest.raises(ValueError, match="width"):
        cases.window(np.random.default_rng(0), 80)


def test_c_is_the_default_and_its_absence_is_loud(monkeypatch):
    assert isinstance(load_kernel(), Native)
    monkeypatch.setattr(native, "find_spec", lambda name: None)
    with pytest.warns(RuntimeWarning, match="C KERNEL CANNOT LOAD"):
        assert load_kernel().name == "numpy"
