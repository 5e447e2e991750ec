import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from fastcab.kernels import CellModel
from fastcab.kernels._backends import BACKENDS, kernels_of
from tests.policies.transcription import exponents


@given(st.integers(1, 4), st.integers(1, 5), st.sampled_from(BACKENDS))
def test_features_are_all_monomials_below_the_smoothness(dim, k, backend):
    points = np.array([[2.0], [3.0], [5.0], [7.0]])[:dim]  # primes tell the monomials apart
    expected = sorted((points.T ** exponents(dim, k)).prod(axis=1))[1:]
    out = np.empty((len(expected), 1))
    kernels_of(backend).monomials(points, k - 1, out)
    assert sorted(out[:, 0]) == expected


def fitted_model(seed, size, backend, steps=12):
    rng = np.random.default_rng(seed)
    tables = rng.normal(size=(2, size, 30))
    cells = np.arange(3)
    model = CellModel(
        tables,
        np.array([0, 1, 0]),
        rng.integers(30, size=3),
        np.tile(np.eye(size), (3, 1, 1)),
        np.empty((3, size, size)),
        np.zeros((3, size)),
        *np.empty((2, 3, 30)),
    )
    kernels_of(backend).refresh(model)
    rows = [
        (rng.integers(30, size=3), rng.integers(1, 50, 3), rng.normal(size=3)) for _ in range(steps)
    ]
    for row in rows:
        kernels_of(backend).update(model, cells, *row)
    chosen, n, y = (np.array(column)[:, 1] for column in zip(*rows, strict=True))
    gaps = tables[1].T - tables[1][:, model.baseline[1]]
    return model, gaps, gaps[chosen], n, y


@given(st.integers(0, 999), st.integers(1, 11), st.sampled_from(BACKENDS), st.booleans())
def test_updates_equal_a_ridge_regression(seed, size, backend, refresh):
    model, gaps, design, n, y = fitted_model(seed, size, backend)
    if refresh:
        kernels_of(backend).refresh(model)
    gram = np.eye(size) + design.T * n @ design
    np.testing.assert_allclose(model.inverse[1], np.linalg.inv(gram), atol=1e-9)
    np.testing.assert_allclose(
        model.mean[1], gaps @ np.linalg.solve(gram, design.T @ (n * y)), atol=1e-8
    )
    np.testing.assert_allclose(
        model.variance[1], np.diag(gaps @ np.linalg.solve(gram, gaps.T)), atol=1e-9
    )


@given(st.integers(0, 999), st.sampled_from(BACKENDS))
def test_the_batch_is_the_least_that_doubles_the_determinant(seed, backend):
    model, gaps, *_ = fitted_model(seed, 4, backend)
    (x,), (n,) = kernels_of(backend).select(model, np.array([1]), 30.0, np.full(3, 10**9))
    assert x == np.argmax(model.mean[1] + 30 * np.sqrt(model.variance[1]))
    outer = np.outer(gaps[x], gaps[x])
    gram = model.gram[1]
    assert (
        np.linalg.det(gram + (n - 1) * outer)
        <= 2 * np.linalg.det(gram)
        < np.linalg.det(gram + n * outer)
    )


@pytest.mark.parametrize("radius", [0.01, 0.2, 100.0])
def test_the_ball_constrained_ridge_matches_scipy(radius, backend):
    model, gaps, design, n, y = fitted_model(3, 5, backend)
    kernels_of(backend).confine(model, np.arange(3), radius)
    found = optimize.minimize(
        lambda theta: (n @ (y - design @ theta) ** 2 + theta @ theta) / n.sum(),
        np.zeros(5),
        constraints={"type": "ineq", "fun": lambda theta: 1 - theta @ theta / radius**2},
        tol=1e-14,
    )
    np.testing.assert_allclose(model.mean[1], gaps @ found.x, atol=2e-5)


@given(st.permutations(range(11)), st.integers(1, 11), st.sampled_from(BACKENDS))
def test_an_exact_bracket_finds_the_best_in_one_match_fewer_than_players(order, count, backend):
    strength = np.array(order[:count], float)[:, None]
    players = np.arange(count)
    matches = 0
    while len(players) > 1:
        pairs = strength[kernels_of(backend).pair_up(players)]
        players = kernels_of(backend).winners(players, pairs[:, 1, 0] - pairs[:, 0, 0])
        matches += len(pairs)
    assert (players[0], matches) == (strength.argmax(), count - 1)


def test_noise_has_the_stated_distribution(backend):
    once = np.ones(3000, np.int64)
    often = np.full(1000, 50)
    kernels = kernels_of(backend)
    triangle = stats.triang(0.5, -2, 4)
    assert stats.kstest(kernels.uniform_sums(1, 0, 0, once) / 2**31, triangle.cdf).pvalue > 0.01
    assert stats.kstest(kernels.normal_sums(1, 0, 0, once), "norm").pvalue > 0.01
    sums = kernels.uniform_sums(2, 0, 0, often) / 2**31
    assert sums.var() == pytest.approx(50 * 2 / 3, rel=0.15)
    wins = kernels.wins(3, 0, 0, np.full(3, 40_000), np.array([0.0, 0.3, 1.0]))
    assert wins.tolist() == [0, pytest.approx(12_000, abs=400), 40_000]


@given(st.integers(0, 2**63 - 1), st.lists(st.integers(2, 40_000), min_size=2, max_size=4))
def test_noise_depends_on_seed_query_and_period_alone(seed, counts):
    n = np.array(counts)
    for name, more in ("uniform_sums", []), ("normal_sums", []), ("wins", [np.full(len(n), 0.3)]):
        kernel = {backend: getattr(kernels_of(backend), name) for backend in BACKENDS}
        together = kernel["numba"](seed, 5, 0, n, *more)
        assert kernel["numba"](seed, 6, 0, n[1:], *more)[0] == together[1]
        for draw in kernel.values():
            cut = min(counts) // 2
            parts = draw(seed, 5, 0, 0 * n + cut, *more) + draw(seed, 5, cut, n - cut, *more)
            np.testing.assert_allclose(parts, together, rtol=0, atol=1e-9)


@given(
    st.integers(0, 999), st.integers(1, 400), st.sampled_from([0.0, 0.5, 3.0]), st.integers(-9, 2)
)
def test_the_argmax_is_the_first_of_the_highest_scores(seed, count, width, lift):
    rng = np.random.default_rng(seed)
    mean = rng.integers(-4, 1, count) + float(lift)
    spread = rng.integers(0, 3, count)
    baseline = rng.integers(count)
    mean[baseline] = spread[baseline] = 0
    cell = np.zeros(1, np.int64)
    unused = np.empty((1, 1, 1))
    model = CellModel(
        unused, cell, cell, unused, unused, unused[0], mean[None], spread[None] ** 2.0
    )
    for select in (kernels_of(backend).select for backend in BACKENDS):
        assert select(model, cell, width, cell + 9)[0] == np.argmax(mean + width * spread)
