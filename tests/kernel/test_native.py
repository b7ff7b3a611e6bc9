import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, signal

from edgeeeg.kernel import native
from edgeeeg.kernel.interface import HIGH, LOCAL, ORIENTATION
from edgeeeg.kernel.load import load_kernel
from edgeeeg.kernel.native import Native
from edgeeeg.kernel.twin import Twin
from tests.kernel import cases

every_set = pytest.mark.parametrize(
    "kernel", list(map(Native, Native().available)), ids=Native().available
)
rngs = st.integers(0, 2**32).map(np.random.default_rng)
widths = st.sampled_from([16, 32, 48, 64])


@every_set
@given(rngs, widths, st.integers(0, 9))
def test_products_are_exact_up_to_full_scale(kernel, rng, width, rows):
    a = cases.full_scale(width)
    b = np.vstack([a, cases.vectors(rng, rows, width, length=32767)])
    assert (kernel.dots(a, b) == a.astype(np.int64) @ b.T.astype(np.int64)).all()


@pytest.mark.parametrize("kernel", [Native(), Twin()], ids=["c", "numpy"])
def test_the_filter_is_scipys_in_any_pieces(kernel):
    sections = signal.butter(4, (1, 40), "band", fs=250, output="sos")
    samples, state = np.random.default_rng(0).normal(size=(300, 5)), np.zeros((4, 2, 5))
    expected = signal.sosfilt(sections, samples, axis=0)
    for piece in np.split(samples, [1, 120]):
        kernel.filter(sections, state, piece)
    np.testing.assert_allclose(samples, expected, atol=1e-12)


@given(rngs, st.integers(5, 64))
def test_the_subspace_is_the_twins_and_ends_at_the_eigenvectors(rng, width):
    vectors, values = (
        np.linalg.qr(rng.normal(size=(width, width))).Q,
        1 + 1000 * 0.6 ** np.arange(width),
    )
    scatter, rank = vectors * values @ vectors.T, min(width, 8)
    ours, theirs = np.eye(rank, width), np.eye(rank, width)
    np.testing.assert_allclose(Native().turn(scatter, ours, 3), Twin.turn(scatter, theirs, 3))
    np.testing.assert_allclose(ours, theirs, atol=1e-8)
    np.testing.assert_allclose(Native().turn(scatter, ours, 60), values[:rank])
    np.testing.assert_allclose(np.abs(ours @ vectors), np.eye(rank, width), atol=1e-6)


@every_set
@given(rngs, widths, st.integers(1, 5))
def test_scores_and_scans_are_the_twins(kernel, rng, width, slots):
    posterior = cases.posterior(rng, width=width)
    cloud = cases.particles(rng, posterior, slots=slots)
    np.testing.assert_allclose(
        kernel.score(posterior, cloud), Twin.score(posterior, cloud), atol=1e-7
    )
    scans = (each.scan(posterior, cloud[0], 2, 3) for each in (kernel, Twin))
    np.testing.assert_allclose(*scans, rtol=1e-6)


@every_set
def test_moves_are_the_twins(kernel):
    rng = np.random.default_rng(1)
    posterior = cases.posterior(rng, penalty=4.0)
    start, births = cases.particles(rng, posterior, 200), cases.births(rng, posterior)
    ours, theirs, uniforms = start.copy(), start.copy(), rng.random((200, 5, 5))
    scores = kernel.move(posterior, births, ours, uniforms)
    Twin.move(posterior, births, theirs, uniforms)
    assert (ours != start).any(axis=(1, 2)).mean() > 0.5
    # The kernel weighs directions in single precision, so a draw can fall on the other side.
    assert (ours == theirs).all(axis=(1, 2)).mean() >= 0.99
    np.testing.assert_allclose(scores, Twin.score(posterior, ours), atol=1e-7)


@given(rngs, st.integers(1, 5), st.integers(20, 64))
def test_least_squares_is_the_twins(rng, count, width):
    terms, ours, data = cases.least_squares(rng, count, width)
    theirs = ours.copy()
    explained = Native().refine(terms, ours, data, 1e-3)
    assert explained == pytest.approx(Twin.refine(terms, theirs, data, 1e-3))
    np.testing.assert_allclose(ours, theirs, rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize("wall", [0.4, 0.1])
def test_least_squares_finds_scipys_constrained_minimum(wall):
    (terms,), dipoles, data = cases.least_squares(np.random.default_rng(2), 1)
    dipoles[:, HIGH] = wall
    powers = [
        (i, j, n - i - j) for n in range(4) for i in range(n, -1, -1) for j in range(n - i, -1, -1)
    ]

    def residual(x):
        pattern = np.append(x[3:], 1) @ np.tensordot((x[:3] ** powers).prod(axis=1), terms, 1)
        return (data - np.outer(data @ pattern, pattern) / (pattern @ pattern)).ravel()

    best = optimize.least_squares(
        residual, np.zeros(5), bounds=([-0.4] * 3 + [-9] * 2, [wall] * 3 + [9] * 2)
    )
    Native().refine([terms], dipoles, data, 1e-9)
    assert (dipoles[0, 0] == wall) == (wall == 0.1)
    np.testing.assert_allclose(dipoles[0, LOCAL], best.x[:3], atol=1e-3)
    assert np.linalg.norm(dipoles[0, ORIENTATION]) == pytest.approx(1)


def test_a_wrong_array_is_refused_before_c_sees_it():
    with pytest.raises(ValueError, match="contiguous"):
        Native().filter(np.zeros((1, 6)), np.zeros((1, 2, 4)), np.zeros((4, 9)).T)
    with pytest.raises(ValueError, match="width"):
        Native().dots(np.zeros((1, 80), np.int16), np.zeros((1, 80), np.int16))


def test_c_is_the_default_and_its_absence_is_loud(monkeypatch):
    assert isinstance(load_kernel(), Native)
    monkeypatch.setattr(native, "find_spec", lambda name: None)
    with pytest.warns(RuntimeWarning, match="C KERNEL CANNOT LOAD"):
        assert load_kernel().name == "numpy"
